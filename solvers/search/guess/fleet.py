"""Every agent's route on one roadmap, and the breaches among them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...models import Array, Indices
from ...problem import Problem
from .clock import Clock
from .legs import Leg
from .navigator import CALL, Errand, Navigator
from .roadmap import Roadmap, distances
from .route import HEADING, POINT, Route, Stay
from .scene import Mask
from .traffic import LANE, UNKNOWN, Traffic, breaches

UNLIMITED = 1 << 30
LANE_PRICE = 4  # of leaving the lane, against a first contact with an agent


@dataclass(frozen=True)
class Detour:
    """On leg `leg`, go to `node` first, and stay there until tick `hold`."""

    leg: int
    node: int
    hold: int


class Fleet:
    def __init__(
        self,
        problem: Problem,
        roadmap: Roadmap,
        starts: Indices,
        legs: Sequence[Sequence[Leg]],
        clock: Clock,
        slack: float,
        setoff: float,
        poll: Callable[[], None],
    ) -> None:
        """The agents leave the nodes `starts` at tick `setoff`. `slack` is their margin, as a share."""
        self.problem, self.roadmap, self.starts, self.legs, self.clock = problem, roadmap, starts, legs, clock
        agents, heading = problem.agents, problem.model.heading
        self.traffic = Traffic.empty(problem, roadmap, starts, legs, clock, slack)
        trails = max((len(leg.remaining) for own in legs for leg in own if leg.trail), default=0)
        self.navigator = Navigator(roadmap, self.traffic, clock, trails, poll)
        self.routes: dict[int, Route] = {}
        self.depths = np.zeros((agents, agents))  # each pair's worst breach; lanes are on the diagonal
        self.moments = np.zeros((agents, agents), np.int64)  # and its tick
        self.prices = np.ones((agents, agents), np.int64)  # of a contact
        np.fill_diagonal(self.prices, LANE_PRICE)
        knots = np.zeros((agents, 1, 6))
        knots[:, 0, POINT] = roadmap.points[starts]
        knots[:, 0, HEADING] = 0.0 if heading is None else problem.starts[:, heading]
        # What each agent keeps of its route when that is found again.
        self.settled = 0.0  # legs that end by this tick are settled
        self.free: list[Route] = []  # the route that each agent would take alone
        self._pasts = [Route(knots[i], [Stay(0.0, 0.0, setoff, int(starts[i]))]) for i in range(agents)]

    @property
    def effort(self) -> int:
        return self.navigator.effort

    @property
    def until(self) -> int:
        """The last tick of the stage. Later legs are only pencilled in, and meet nobody."""
        return int(self.traffic.stage[1])

    def advance(self, settled: float, until: int) -> None:
        """Begin a stage. The legs that end by tick `settled` stay as they are."""
        begins = [route.stays[route.leg_at(settled)].turn for route in self.routes.values()]
        self.settled, self.traffic.stage[:] = settled, (math.floor(min(begins, default=0.0)), until)

    def withdraw(self, i: int, grace: int, since: float = 0.0) -> None:
        """Drop the legs of agent i that end after tick `since`. It keeps its spot for `grace` more ticks."""
        if route := self.routes.pop(i, None):
            self._pasts[i] = route.before(route.leg_at(max(since, self.settled)))
        past = self._pasts[i]
        self._track(i, past, past.end)
        self.traffic.lasts[i] = min(math.ceil(past.end) + grace, self.until - 1)
        self.depths[i] = self.depths[:, i] = 0.0

    def assign(self, i: int, route: Route) -> None:
        self.routes[i] = route
        traffic = self.traffic
        self._track(i, route, route.rest)
        traffic.lasts[i] = self.until
        breaches(traffic, i, self.depths[i], self.moments[i])
        self.depths[i, traffic.lasts < self.until] = 0.0
        self.depths[:, i], self.moments[:, i] = self.depths[i], self.moments[i]
        self.navigator.effort += CALL

    def find(
        self, i: int, budget: int = UNLIMITED, detour: Detour | None = None, pace: float = 1.0
    ) -> Route | None:
        """Agent i's best route past the others, unless its contacts would cost more than `budget`."""
        past, first = self._pasts[i], len(self._pasts[i].stays) - 1
        errands = [*map(Errand, self.legs[i][first:-1]), Errand(self._last_leg(i), self.clock.horizon)]
        if detour:
            leg = errands[detour.leg - first].leg
            targets = np.array([detour.node])
            onward = leg.remaining - leg.remaining[detour.node]
            remaining = (
                np.where(onward < 0, math.inf, onward) if leg.trail else distances(self.roadmap, targets)
            )
            errands.insert(
                detour.leg - first,
                Errand(Leg(targets, remaining, trail=leg.trail), max(detour.hold, 1), True),
            )
        prices = np.ones(LANE + 1, np.int64)
        np.maximum.at(prices, np.arange(self.problem.agents) % LANE, self.prices[i])
        prices[LANE] = self.prices[i, i]
        choosy = self.problem.tasks is not None and not self.problem.tasks.formations
        route = self.navigator.route(i, past, errands, budget, prices, pace, choosy)
        if route and len(route.stays) <= len(self.legs[i]):
            return route.continued(self.free[i])
        if route is None or choosy or detour or route.end <= self.clock.deadline:
            return route
        if abs(route.knots[-1, HEADING] - route.knots[-2, HEADING]) <= math.pi / 2:
            return route
        # Late, and facing the wrong way on arrival: it may be quicker to set off the other way round.
        other = self.navigator.route(i, past, errands, 0, prices, pace, True)
        return other if other and len(other.stays) == len(route.stays) and other.end < route.end else route

    def blocks(self, i: int) -> bool:
        """Whether agent i has a tour, and a goal that is in the way of another's path."""
        *tour, last = self.legs[i]
        if not tour or last.center is None or self.until < self.clock.horizon:
            return False
        return any(
            np.linalg.norm(leg.trail.roadmap.points - last.center, axis=1).min() < self.traffic.gaps[i, j]
            for j, own in enumerate(self.legs)
            for leg in own
            if leg.trail and j != i
        )

    def burden(self) -> int:
        """The price of all breaches."""
        broken = np.where(self.depths > 0, self.prices, 0)
        return int(broken.sum() + broken.trace()) // 2

    def finish(self) -> float:
        """The tick at which the last agent is done."""
        return max(route.end for route in self.routes.values())

    def dues(self, i: int, route: Route) -> list[tuple[float, float]]:
        """When agent i arrives, and by when it must: for good, and on each stop with a window."""
        stops = zip(route.stays[1:], self.legs[i], strict=True)
        windows = [(stay.begin, leg.before * self.clock.step) for stay, leg in stops if leg.before < math.inf]
        return [(route.end, self.clock.deadline), *windows]

    def lateness(self, routes: dict[int, Route]) -> float:
        """The share by which the routes would have to be faster than they can."""
        dues = [due for i, route in routes.items() for due in self.dues(i, route)]
        return max(0.0, *(self.clock.squeeze * tick / max(due, 1e-9) - 1.0 for tick, due in dues))

    def _track(self, i: int, route: Route, rest: float) -> None:
        traffic, first = self.traffic, self.traffic.stage[0]
        still = max(first, min(math.ceil(rest), self.until))
        traffic.tracks[i, first:still] = route.at(np.arange(first, still, dtype=np.float64))
        traffic.tracks[i, still : self.until + 1] = route.at(np.array([still]))
        traffic.rests[i], traffic.visits[:, i, 0] = still, UNKNOWN

    def _last_leg(self, i: int) -> Leg:
        """An agent that may end anywhere leaves free what those without a route have yet to visit."""
        leg = self.legs[i][-1]
        waiting = [j for j in range(self.problem.agents) if j != i and j not in self.routes]
        if leg.center is not None or not waiting or not self.traffic.lasts.max() >= 0:
            return leg
        targets = leg.targets[~self._needed[waiting][:, leg.targets].any(axis=0)]
        remaining = distances(self.roadmap, targets)
        if math.isinf(remaining[self._pasts[i].stays[-1].node]):
            return leg
        return replace(leg, targets=targets, remaining=remaining)

    @functools.cached_property
    def _needed(self) -> Mask:
        """(M, N): the nodes from which another agent would block each agent's stops, paths or goal."""
        needed = np.zeros((self.problem.agents, len(self.roadmap.points)), bool)
        for row, own in zip(needed, self.legs, strict=True):
            points: list[Array] = [leg.trail.roadmap.points for leg in own if leg.trail]
            if points := points + [leg.center for leg in own if leg.center is not None]:
                away = KDTree(np.vstack(points)).query(self.roadmap.points)[0]
                row[:] = away < self.traffic.gaps.max() + self.clock.stride
        return needed
