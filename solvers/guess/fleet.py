"""Every agent's route on one roadmap, and the breaches among them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Problem
from .clock import Clock
from .roadmap import Roadmap, distances
from .route import Route
from .traffic import LANE, UNKNOWN, Traffic, breaches
from .wayfinding import Knot, Query, Scratch, knots, search

UNLIMITED = 1 << 30
CALL = 50  # the effort of a step outside the search, in labels


@dataclass(frozen=True)
class Detour:
    """Go to `node` first, and stay there until tick `hold`."""

    node: int
    hold: int


class Fleet:
    def __init__(
        self,
        problem: Problem,
        roadmap: Roadmap,
        remaining: Sequence[Array],
        clock: Clock,
        slack: float,
        poll: Callable[[], None],
    ) -> None:
        """`remaining` is each agent's distance to its goal from each node; `slack` its margin, as a share."""
        self.problem, self.roadmap, self.remaining, self.clock, self.poll = (
            problem,
            roadmap,
            remaining,
            clock,
            poll,
        )
        agents, nodes = problem.agents, len(roadmap.points)
        self.traffic = Traffic.empty(problem, roadmap, clock, slack)
        self.routes: dict[int, Route] = {}
        self.depths = np.zeros((agents, agents))  # each pair's worst breach; lanes are on the diagonal
        self.moments = np.zeros((agents, agents), np.int64)  # and its tick
        self.prices = np.ones((agents, agents), np.int64)  # of a contact
        np.fill_diagonal(self.prices, 4)
        self.effort = 0  # labels expanded, the measure of work
        self._scratch = Scratch.empty(nodes, agents)

    def withdraw(self, i: int, grace: int) -> None:
        """Drop agent i's route. The others keep clear of its start up to tick `grace`."""
        self.routes.pop(i, None)
        traffic = self.traffic
        traffic.tracks[i] = self.roadmap.points[self.roadmap.starts[i]]
        traffic.rests[i], traffic.lasts[i], traffic.visits[:, i, 0] = (
            0,
            min(grace, self.clock.horizon),
            UNKNOWN,
        )
        self.depths[i] = self.depths[:, i] = 0.0

    def assign(self, i: int, route: Route) -> None:
        self.routes[i] = route
        traffic, horizon = self.traffic, self.clock.horizon
        rest = min(math.ceil(route.rest), horizon)
        traffic.tracks[i, :rest], traffic.tracks[i, rest:] = (
            route.at(np.arange(rest, dtype=np.float64)),
            route.points[-1],
        )
        traffic.rests[i], traffic.lasts[i] = rest, horizon
        traffic.visits[:, i, 0] = UNKNOWN
        breaches(traffic, i, self.depths[i], self.moments[i])
        self.depths[i, traffic.lasts < horizon] = 0.0
        self.depths[:, i], self.moments[:, i] = self.depths[i], self.moments[i]
        self.effort += CALL

    def find(
        self, i: int, budget: int = UNLIMITED, detour: Detour | None = None, pace: float = 1.0
    ) -> Route | None:
        """Agent i's best route past the others, unless its contacts would cost more than `budget`."""
        start, heading = int(self.roadmap.starts[i]), self.problem.model.heading
        first = (0.0, start, 0.0 if heading is None else float(self.problem.starts[i, heading]))
        route = self._route(i, [first], budget, detour, pace)
        if route is None or detour or route.end <= self.clock.deadline:
            return route
        if abs(route.headings[-1] - route.headings[-2]) <= math.pi / 2:
            return route
        # Late, and facing the wrong way on arrival: it may be quicker to set off the other way round.
        turn = float(route.headings[1]) - first[2]
        turn -= math.copysign(math.pi, turn)
        turned = (abs(turn) * self.clock.turning, start, first[2] + turn)
        other = self._route(i, [first, turned], 0, None, pace)
        return other if other and other.end < route.end else route

    def burden(self) -> int:
        """The price of all breaches."""
        broken = np.where(self.depths > 0, self.prices, 0)
        return int(broken.sum() + broken.trace()) // 2

    def finish(self) -> float:
        """The tick at which the last agent is done."""
        return max(route.end for route in self.routes.values())

    def _route(
        self, i: int, prefix: list[Knot], budget: int, detour: Detour | None, pace: float
    ) -> Route | None:
        """The best way on from the knots `prefix`."""
        problem, roadmap, clock = self.problem, self.roadmap, self.clock
        prices = np.ones(LANE + 1, np.int64)
        np.maximum.at(prices, np.arange(problem.agents) % LANE, self.prices[i])
        prices[LANE] = self.prices[i, i]
        legs = [(int(roadmap.goals[i]), clock.horizon, self.remaining[i])]
        if detour:
            legs.insert(0, (detour.node, detour.hold, distances(roadmap, detour.node)))
        rows, time, speed = list(prefix), prefix[-1][0], pace * clock.stride
        for target, hold, remaining in legs:
            self.poll()
            _, source, angle = rows[-1]
            query = Query(
                i, source, time, angle, target, hold, budget, speed, clock.turning, remaining, prices
            )
            label, cost, expanded = search(roadmap, self.traffic, query, self._scratch)
            self.effort += expanded + CALL
            if label < 0:
                return None
            rows += knots(self._scratch, label)
            time, budget = max(rows[-1][0], float(hold)), budget - cost
        rest, node, angle = rows[-1]
        turn, heading = 0.0, problem.model.heading
        if heading is not None and math.isfinite(problem.arrival.heading_tolerances[i]):
            turn = math.remainder(problem.goals[i, heading] - angle, math.tau)
        times, nodes, headings = np.array([*rows, (rest + abs(turn) * clock.turning, node, angle + turn)]).T
        return Route(times, roadmap.points[nodes.astype(int)], headings)
