"""From rounds to ticks. Agents keep their order on each node, and otherwise go as early as they can.

This is MAPF-POST (Hoenig and others, 2016). An agent turns on the spot and then drives, each for whole ticks.
Where a tick is a step, its route is exactly a roll-out of the dynamics.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...compiler import kernel
from ...models import Array, Indices
from ..clock import SearchClock
from ..route import HEADING, POINT, PROGRESS, TICK, Route, Stay
from .connectors import Connectors
from .graph import NONE, Lattice, Nodes

TURNED, DEPARTURE, ARRIVAL, FACING = range(4)


class Moves(NamedTuple):
    """Those of all agents, round by round."""

    agents: Indices
    rounds: Indices
    tails: Nodes
    heads: Nodes
    times: Array  # (moves, 4): the ticks at which the agent has TURNED, departs and arrives; and its FACING


def _whole(ticks: float) -> float:
    return np.ceil(ticks - 1e-9)


def steer(speeds: Array, turning: float, heading: float, x: float, y: float, z: float) -> tuple[float, ...]:
    """The heading on which an agent covers a span soonest, and the ticks that it turns and drives."""
    length, best = math.sqrt(x * x + y * y + z * z), (heading, math.inf, math.inf)
    for gear in range(2):
        turn = (math.atan2(y, x) + gear * math.pi - heading + math.pi) % math.tau - math.pi
        if speeds[gear] > 0.0:
            turned, driven = _whole(abs(turn) * turning), max(1.0, _whole(length / speeds[gear]))
            if turned + driven < best[1] + best[2]:
                best = (heading + turn, turned, driven)
    return best


class Timing:
    def __init__(
        self,
        lattice: Lattice,
        clock: SearchClock,
        gap: float,
        ends: tuple[Connectors, Connectors],
        headings: Array,
        setoff: float,
    ) -> None:
        """`headings` (2, M) are those at the start and, or NaN, at the goal. Agents keep `gap` at corners."""
        self.lattice, self.clock, self.gap, self.setoff = lattice, clock, gap, setoff
        (self.on, self.off), self.headings = ends, headings
        middles = (self.off.terminals + lattice.points[self.off.nodes]) / 2
        edges = lattice.points[lattice.neighbours] - lattice.points[:, None]
        edge = np.linalg.norm(edges[lattice.neighbours != NONE], axis=1).max(initial=0.0)
        self._beside = KDTree(lattice.points).query_ball_point(middles, gap + (edge + self.off.lengths) / 2)

    def routes(self, walks: Nodes) -> list[Route]:
        points, on, off, agents = self.lattice.points, self.on, self.off, len(walks)
        ready, headings = np.full(agents, self.setoff), self.headings[0].copy()
        entering = self._connect(on, points[on.nodes] - on.terminals, ready, headings, ready)
        ready[:] = ready.max()
        rounds, movers = np.nonzero(np.diff(walks).T)
        moves = Moves(
            movers.copy(),
            rounds.copy(),
            walks[movers, rounds],
            walks[movers, rounds + 1],
            np.empty((len(movers), 4)),
        )
        exits, busy = np.full(len(points), NONE), np.zeros(len(points))
        _time(self.lattice, moves, self.clock.speeds, self.clock.turnings, self.gap, ready, headings, exits)
        for nodes in (moves.tails, moves.heads):
            np.maximum.at(busy, nodes, moves.times[:, ARRIVAL])
        quiet = np.array([busy[nodes].max(initial=entering[:, ARRIVAL].max()) for nodes in self._beside])
        leaving = self._connect(off, off.terminals - points[off.nodes], ready, headings, quiet)

        order = np.split(
            np.argsort(movers, kind="stable"), np.bincount(movers, minlength=agents).cumsum()[:-1]
        )
        routes = []
        for i, own in enumerate(order):
            first, last = int(on.lengths[i] > 0), int(off.lengths[i] > 0)
            times = np.vstack([entering[i : i + first], moves.times[own], leaving[i : i + last]])
            way = np.vstack(
                [
                    on.terminals[i : i + first],
                    points[np.append(walks[i, 0], moves.heads[own])],
                    off.terminals[i : i + last],
                ]
            )
            way[-1], way[0] = off.terminals[i], on.terminals[i]
            routes.append(self._route(i, way, times))
        return routes

    def _connect(
        self, connectors: Connectors, spans: Array, ready: Array, headings: Array, quiet: Array
    ) -> Array:
        """The times of the moves along `spans`, from `quiet` on. Updates `ready` and `headings`."""
        times, moving = np.zeros((len(spans), 4)), np.flatnonzero(connectors.lengths)
        departures, durations = np.zeros((2, len(spans)))
        for i, group in zip(moving, connectors.groups[moving], strict=True):
            headings[i], turned, driven = steer(
                self.clock.speeds[i], self.clock.turnings[i], headings[i], *spans[i]
            )
            times[i, TURNED], times[i, FACING] = ready[i] + turned, headings[i]
            departures[group] = max(departures[group], times[i, TURNED], quiet[i])
            durations[group] = max(durations[group], driven)
        times[moving, DEPARTURE] = departures[connectors.groups[moving]]
        ready[moving] = times[moving, ARRIVAL] = (departures + durations)[connectors.groups[moving]]
        return times

    def _route(self, i: int, way: Array, times: Array) -> Route:
        """Through the points `way`, with the `times` of the moves between them, and a last turn."""
        knots = np.zeros((3 * len(times) + 2, PROGRESS + 1))
        knots[1:-1, TICK], knots[:, POINT] = times[:, :FACING].ravel(), np.repeat(way, 3, axis=0)[:-1]
        knots[0, HEADING], knots[1:-1, HEADING] = self.headings[0, i], np.repeat(times[:, FACING], 3)
        turn = np.nan_to_num((self.headings[1, i] - knots[-2, HEADING] + math.pi) % math.tau - math.pi)
        end = knots[-1, TICK] = knots[-2, TICK] + _whole(abs(turn) * self.clock.turnings[i])
        knots[-1, HEADING] = knots[-2, HEADING] + turn
        return Route(knots, [Stay(0.0, 0.0, self.setoff, NONE), Stay(end, end, end, NONE)])


def _span(points: Array, moves: Moves, m: int) -> tuple[float, float, float]:
    u, v = moves.tails[m], moves.heads[m]
    return points[v, 0] - points[u, 0], points[v, 1] - points[u, 1], points[v, 2] - points[u, 2]


def _follow(points: Array, moves: Moves, gap: float, m: int, ahead: int) -> float:
    """When move m may begin, into the node that the move `ahead` leaves.

    Their distances from that node must add up to the gap, or round a corner to its diagonal.
    """
    (x, y, z), (a, b, c), times = _span(points, moves, m), _span(points, moves, ahead), moves.times
    own, other = abs(x + y + z), abs(a + b + c)
    needed = gap * (1.0 if x * a + y * b + z * c > 0.0 else math.sqrt(2.0))
    duration, theirs = times[m, ARRIVAL], times[ahead, ARRIVAL]
    early = theirs * max(0.0, needed - own) / other
    late = theirs - duration + duration * max(0.0, needed - other) / own
    return times[ahead, DEPARTURE] + min(_whole(max(early, late)), theirs)


@kernel
def _time(
    lattice: Lattice,
    moves: Moves,
    speeds: Array,
    turnings: Array,
    gap: float,
    ready: Array,
    headings: Array,
    exits: Indices,
) -> None:
    """`exits` (N,) is the last move out of each node. Until the end, ARRIVAL holds a move's duration."""
    times, first = moves.times, 0
    while first < len(times):
        end = first
        while end < len(times) and moves.rounds[end] == moves.rounds[first]:
            i, (x, y, z) = moves.agents[end], _span(lattice.points, moves, end)
            headings[i], turned, times[end, ARRIVAL] = steer(speeds[i], turnings[i], headings[i], x, y, z)
            times[end, TURNED], times[end, DEPARTURE], times[end, FACING] = (
                ready[i] + turned,
                -1.0,
                headings[i],
            )
            exits[moves.tails[end]], end = end, end + 1
        left = end - first
        while left > 0:  # each after the one that it follows; what then remains is in rings
            before = left
            for m in range(first, end):
                ahead = exits[moves.heads[m]]
                if times[m, DEPARTURE] < 0.0 and (ahead == NONE or times[ahead, DEPARTURE] >= 0.0):
                    free = 0.0 if ahead == NONE else _follow(lattice.points, moves, gap, m, ahead)
                    times[m, DEPARTURE], left = max(times[m, TURNED], free), left - 1
            for m in range(first, end if left == before else first):
                departure, duration, link = 0.0, 0.0, m
                for _ in range(left if times[m, DEPARTURE] < 0.0 else 0):
                    departure, duration = (
                        max(departure, times[link, TURNED]),
                        max(duration, times[link, ARRIVAL]),
                    )
                    link = exits[moves.heads[link]]
                    if link == m:
                        break
                while times[link, DEPARTURE] < 0.0:
                    times[link, DEPARTURE], times[link, ARRIVAL] = departure, duration
                    link, left = exits[moves.heads[link]], left - 1
        for m in range(first, end):
            ready[moves.agents[m]] = times[m, DEPARTURE] + times[m, ARRIVAL]
        first = end
    for m in range(len(times)):
        times[m, ARRIVAL] += times[m, DEPARTURE]
