"""Every agent's route on one roadmap, and the conflicts among them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models import Indices
from ...problem import Problem
from ..clock import SearchClock
from ..graph import Graph, distances
from ..legs import TourLeg
from ..request import Poll
from ..route import HEADING, POINT, Route, Stay
from .reservations import LANE, UNKNOWN, Reservations, deepest_conflicts
from .tours import CALL, Subgoal, TourPlanner

UNLIMITED = 1 << 30
LANE_PRICE = 4  # of leaving the lane, against a first conflict with an agent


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
        roadmap: Graph,
        starts: Indices,
        legs: Sequence[Sequence[TourLeg]],
        clock: SearchClock,
        slack: float,
        setoff: float,
        poll: Poll,
    ) -> None:
        """The agents leave the nodes `starts` at tick `setoff`. `slack` is their margin, as a share."""
        self.problem, self.roadmap, self.starts, self.legs, self.clock = problem, roadmap, starts, legs, clock
        agents, heading = problem.agents, problem.model.heading
        self.reservations = Reservations.empty(problem, roadmap, starts, legs, clock, slack)
        tracks = max((len(leg.remaining) for own in legs for leg in own if leg.track), default=0)
        self.planner = TourPlanner(roadmap, self.reservations, clock, tracks, poll)
        # The ticks that an agent needs to turn and get out of another's way.
        self.headway = math.ceil(
            problem.separation.least / clock.stride + 0.5 * math.pi * clock.turnings.max()
        )
        self.routes: dict[int, Route] = {}
        self.depths = np.zeros((agents, agents))  # each pair's worst conflict; lanes are on the diagonal
        self.moments = np.zeros((agents, agents), np.int64)  # and its tick
        self.prices = np.ones((agents, agents), np.int64)  # of a conflict
        np.fill_diagonal(self.prices, LANE_PRICE)
        knots = np.zeros((agents, 1, 6))
        knots[:, 0, POINT] = roadmap.points[starts]
        knots[:, 0, HEADING] = 0.0 if heading is None else problem.starts[:, heading]
        self.settled = 0.0  # legs that end by this tick are settled
        self.free: list[Route] = []  # the route that each agent would take alone
        # What each agent keeps of its route when that is found again.
        self._pasts = [Route(knots[i], [Stay(0.0, 0.0, setoff, int(starts[i]))]) for i in range(agents)]

    @property
    def work(self) -> int:
        return self.planner.work

    @property
    def until(self) -> int:
        """The last tick of the stage. Later legs are only pencilled in, and meet nobody."""
        return int(self.reservations.stage[1])

    def advance(self, settled: float, until: int) -> None:
        """Begin a stage. The legs that end by tick `settled` stay as they are."""
        begins = [route.stays[route.leg_at(settled)].turn for route in self.routes.values()]
        self.settled, self.reservations.stage[:] = settled, (math.floor(min(begins, default=0.0)), until)

    def withdraw(self, i: int, hold: int, since: float = 0.0) -> None:
        """Drop the legs of agent i that end after tick `since`. It keeps its spot for `hold` ticks."""
        if route := self.routes.pop(i, None):
            self._pasts[i] = route.before(route.leg_at(max(since, self.settled)))
        past = self._pasts[i]
        self._reserve(i, past, past.end)
        self.reservations.lasts[i] = min(math.ceil(past.end) + hold, self.until - 1)
        self.depths[i] = self.depths[:, i] = 0.0

    def assign(self, i: int, route: Route) -> None:
        self.routes[i] = route
        reservations = self.reservations
        self._reserve(i, route, route.rest)
        reservations.lasts[i] = self.until
        deepest_conflicts(reservations, i, self.depths[i], self.moments[i])
        self.depths[i, reservations.lasts < self.until] = 0.0
        self.depths[:, i], self.moments[:, i] = self.depths[i], self.moments[i]
        self.planner.work += CALL

    def find(
        self, i: int, budget: int = UNLIMITED, detour: Detour | None = None, pace: float = 1.0
    ) -> Route | None:
        """Agent i's best route past the others, unless its conflicts would cost more than `budget`."""
        past, first = self._pasts[i], len(self._pasts[i].stays) - 1
        subgoals = [*map(Subgoal, self.legs[i][first:-1]), Subgoal(self.legs[i][-1], self.clock.horizon)]
        if detour:
            leg = subgoals[detour.leg - first].leg
            targets = np.array([detour.node])
            onward = leg.remaining - leg.remaining[detour.node]
            remaining = (
                np.where(onward < 0, math.inf, onward) if leg.track else distances(self.roadmap, targets)
            )
            aside = TourLeg(track=leg.track, targets=targets, remaining=remaining)
            subgoals.insert(detour.leg - first, Subgoal(aside, max(detour.hold, 1), True))
        prices = np.ones(LANE + 1, np.int64)
        np.maximum.at(prices, np.arange(self.problem.agents) % LANE, self.prices[i])
        prices[LANE] = self.prices[i, i]
        both_gears = self.problem.tasks is not None and not self.problem.tasks.formations
        route = self.planner.route(i, past, subgoals, budget, prices, pace, both_gears)
        if route and len(route.stays) <= len(self.legs[i]):
            return route.continued(self.free[i])
        if route is None or both_gears or detour or route.end <= self.clock.deadline:
            return route
        if abs(route.knots[-1, HEADING] - route.knots[-2, HEADING]) <= math.pi / 2:
            return route
        # Late, and facing the wrong way on arrival: it may be quicker to set off the other way round.
        other = self.planner.route(i, past, subgoals, 0, prices, pace, True)
        return other if other and len(other.stays) == len(route.stays) and other.end < route.end else route

    def blocks(self, i: int) -> bool:
        """Whether agent i has a tour, and a goal that is in the way of another's path."""
        *tour, last = self.legs[i]
        if not tour or last.center is None or self.until < self.clock.horizon:
            return False
        return any(
            np.linalg.norm(leg.track.graph.points - last.center, axis=1).min() < self.reservations.gaps[i, j]
            for j, own in enumerate(self.legs)
            for leg in own
            if leg.track and j != i
        )

    def penalty(self) -> int:
        """The price of all conflicts."""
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

    def _reserve(self, i: int, route: Route, rest: float) -> None:
        reservations, first = self.reservations, self.reservations.stage[0]
        still = max(first, min(math.ceil(rest), self.until))
        reservations.positions[i, first:still] = route.at(np.arange(first, still, dtype=np.float64))
        reservations.positions[i, still : self.until + 1] = route.at(np.array([still]))
        reservations.rests[i], reservations.visits[:, i, 0] = still, UNKNOWN
