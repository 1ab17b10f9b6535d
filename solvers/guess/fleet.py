"""Every agent's route on one roadmap, and the breaches among them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Guess, Problem
from .clock import Clock
from .roadmap import Roadmap, distances
from .scene import spatial_bounds
from .search import Query, Workspace, knots, search
from .traffic import LANE, UNKNOWN, Traffic, breaches

UNLIMITED = 1 << 30


@dataclass(frozen=True)
class Route:
    times: Array  # in ticks; the agent moves and turns steadily between them
    points: Array  # (len(times), 3)
    headings: Array
    rest: float  # when it reaches the goal for good; the last turn follows

    def at(self, ticks: Array) -> Array:
        return np.stack([np.interp(ticks, self.times, axis) for axis in self.points.T], axis=-1)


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
        self.traffic = _traffic(problem, roadmap, clock, slack)
        self.routes: dict[int, Route] = {}
        self.depths = np.zeros((agents, agents))  # each pair's worst breach; lanes are on the diagonal
        self.moments = np.zeros((agents, agents), np.int64)  # and its tick
        self.prices = np.ones((agents, agents), np.int64)  # of a contact
        np.fill_diagonal(self.prices, 4)
        self.effort = 0  # labels expanded, the measure of work
        self._workspace = Workspace.empty(nodes, agents)
        self._ticks = np.arange(clock.horizon + 1.0)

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
        traffic.tracks[i] = route.at(self._ticks)
        traffic.rests[i], traffic.lasts[i] = min(math.ceil(route.rest), horizon), horizon
        traffic.visits[:, i, 0] = UNKNOWN
        breaches(traffic, i, self.depths[i], self.moments[i])
        self.depths[i, traffic.lasts < horizon] = 0.0
        self.depths[:, i], self.moments[:, i] = self.depths[i], self.moments[i]
        self.effort += 200

    def find(
        self, i: int, budget: int = UNLIMITED, detour: Detour | None = None, pace: float = 1.0
    ) -> Route | None:
        """Agent i's best route past the others, unless its contacts would cost more than `budget`."""
        problem, roadmap, clock = self.problem, self.roadmap, self.clock
        prices = np.ones(LANE + 1, np.int64)
        np.maximum.at(prices, np.arange(problem.agents) % LANE, self.prices[i])
        prices[LANE] = self.prices[i, i]
        legs = [(int(roadmap.goals[i]), clock.horizon, self.remaining[i])]
        if detour:
            legs.insert(0, (detour.node, detour.hold, distances(roadmap, detour.node)))
            self.effort += len(roadmap.points) // 4
        heading = problem.model.heading
        rows = [(0.0, int(roadmap.starts[i]), 0.0 if heading is None else float(problem.starts[i, heading]))]
        time, speed = 0.0, pace * clock.stride
        for target, hold, remaining in legs:
            self.poll()
            source, angle = int(rows[-1][1]), rows[-1][2]
            query = Query(
                i, source, time, angle, target, hold, budget, speed, clock.turning, remaining, prices
            )
            label, cost, expanded = search(roadmap, self.traffic, query, self._workspace)
            self.effort += expanded + 100
            if label < 0:
                return None
            rows += knots(self._workspace, label)
            time, budget = max(rows[-1][0], float(hold)), budget - cost
        rest, node, angle = rows[-1]
        if heading is not None and math.isfinite(problem.heading_tolerances[i]):
            turn = math.remainder(problem.goals[i, heading] - angle, math.tau)
            rows.append((rest + abs(turn) * clock.turning, node, angle + turn))
        times, nodes, headings = np.array(rows).T
        return Route(times, roadmap.points[nodes.astype(int)], headings, rest)

    def alone(self, i: int) -> Route | None:
        """Agent i's best route if there were no others."""
        lasts = self.traffic.lasts.copy()
        self.traffic.lasts[:] = -1
        try:
            return self.find(i)
        finally:
            self.traffic.lasts[:] = lasts

    def burden(self) -> int:
        """The price of all breaches."""
        broken = np.where(self.depths > 0, self.prices, 0)
        return int(broken.sum() + broken.trace()) // 2

    def haste(self) -> float:
        """How much faster than planned the routes must be driven to meet the deadline."""
        return max(1.0, max(route.times[-1] for route in self.routes.values()) / self.clock.deadline)

    def guess(self) -> Guess:
        routes = [self.routes[i] for i in range(self.problem.agents)]
        ticks = self.clock.ticks * self.haste()
        positions = np.array([route.at(ticks)[:, : self.problem.model.dimensions] for route in routes])
        if self.clock.turning == 0:
            return Guess(_smooth(positions))
        return Guess(positions, np.array([np.interp(ticks, route.times, route.headings) for route in routes]))


def _traffic(problem: Problem, roadmap: Roadmap, clock: Clock, slack: float) -> Traffic:
    """No routes yet. The margins shrink for pairs that start or end within them."""
    starts, goals = roadmap.points[roadmap.starts], roadmap.points[roadmap.goals]
    first, last = (np.linalg.norm(ends[:, None] - ends, axis=-1) for ends in (starts, goals))
    gaps = np.minimum((1.0 + slack) * problem.separation, (1.0 - 1e-6) * np.minimum(first, last))
    reaches = np.full_like(gaps, math.inf)
    i, j = problem.links.T
    ends = (1.0 + 1e-6) * np.maximum(first, last)[i, j]
    reaches[i, j] = reaches[j, i] = np.maximum(
        problem.reach - slack * min(problem.separation, problem.reach), ends
    )
    steps = np.clip(problem.lane_steps, 0, problem.steps)
    windows = np.column_stack([np.floor(clock.ticks[steps[:, 0]]), np.ceil(clock.ticks[steps[:, 1]])])
    windows[steps[:, 1] == problem.steps, 1] = clock.horizon
    windows[~np.isfinite(problem.lanes).any(axis=(1, 2))] = 0
    return Traffic(
        tracks=np.repeat(starts[:, None], clock.horizon + 1, axis=1),
        rests=np.zeros(problem.agents, np.int64),
        lasts=np.full(problem.agents, -1, np.int64),
        gaps=gaps,
        reaches=reaches,
        lanes=spatial_bounds(problem.lanes),
        windows=np.minimum(windows, clock.horizon).astype(np.int64),
        visits=np.full((len(roadmap.points), problem.agents, 2), UNKNOWN, np.int32),
        sight=float(gaps.max() + roadmap.lengths.max(initial=0.0)),
        stride=float(clock.stride),
    )


def _smooth(positions: Array) -> Array:
    """Round the corners with two moving averages over a sixteenth of the steps. The ends stay."""
    half = positions.shape[1] // 32
    for _ in range(2):
        padded = np.pad(positions, ((0, 0), (half + 1, half), (0, 0)), "reflect", reflect_type="odd")
        sums = padded.cumsum(axis=1)
        positions = (sums[:, 2 * half + 1 :] - sums[:, : -2 * half - 1]) / (2 * half + 1)
    return positions
