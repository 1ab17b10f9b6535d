"""The reservation table: where the other agents are, and the intervals in which each node is safe from them.

Time is counted in ticks, in which an agent moves a small part of the separation, and limits are checked at
whole ticks. A conflict is a broken limit: too near another agent, too far from a linked one, or out of lane.
A set of conflicts is a bit mask, in which agent j is bit `j % LANE`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ...compiler import kernel
from ...models import Array, Indices
from ...problem import Problem
from ..clock import SearchClock
from ..free_space import spatial_bounds
from ..graph import Graph
from ..heap import pop, push
from ..legs import TourLeg

LANE = 62  # the bit of an agent's own lane
UNKNOWN = -1
LONG = 5.0  # a wait is long if an agent could drive this many separations in it


class Events(NamedTuple):
    """A heap of the ticks at which the conflicts on one node begin and end."""

    moments: Array
    changes: Indices  # twice the conflict's bit, plus one where it begins
    tallies: Indices  # (LANE + 1,), the open conflicts of each bit


class Reservations(NamedTuple):
    positions: Array  # (M, T+1, 3), the position at each tick
    rests: Indices  # (M,), the tick from which the agent stands still
    lasts: Indices  # (M,), the last tick at which the agent counts: the stage's, once it is routed
    stage: Indices  # (2,), the first tick at which routes may change, and the last at which they meet
    gaps: Array  # (M, M), the least distance of each pair
    reaches: Array  # (M, M), the most, infinite without a link
    lanes: Array  # (M, 2, 3)
    windows: Indices  # (M, 2), the ticks between which the lane holds
    visits: Indices  # (N, M, 2), the first and last tick with each agent in sight of each node, or UNKNOWN
    sight: float  # an agent farther than this from a node is clear of all the node's edges
    stride: float  # the most that an agent moves in a tick

    @classmethod
    def empty(
        cls,
        problem: Problem,
        roadmap: Graph,
        nodes: Indices,
        legs: Sequence[Sequence[TourLeg]],
        clock: SearchClock,
        slack: float,
    ) -> Reservations:
        """No routes yet, from `nodes`. The margin, `slack` separations, shrinks where pairs stand near."""
        starts, least = roadmap.points[nodes], problem.separation.least
        goals = roadmap.points[[own[-1].targets[0] for own in legs]]
        goals[[own[-1].center is None for own in legs]] = math.nan
        first, last = (cdist(ends, ends) for ends in (starts, goals))
        # Two agents that are this far apart at two ticks keep their distance between them.
        gap = max((1.0 + slack) * least, math.hypot(least, clock.stride)) if least else 0.0
        nearest = np.fmin(first, last)
        if problem.tasks:
            _neighbouring_stops(legs, least, gap, LONG * least / clock.stride / clock.step, nearest)
        gaps = np.minimum(gap, (1.0 - 1e-6) * nearest)
        reaches = np.full_like(gaps, math.inf)
        i, j = problem.links.pairs.T
        reach = problem.links.reach - slack * min(least, problem.links.reach)
        reaches[i, j] = reaches[j, i] = np.maximum(reach, (1.0 + 1e-6) * np.fmax(first, last)[i, j])
        steps = np.clip(problem.lanes.steps, 0, problem.steps)
        windows = np.column_stack([np.floor(clock.ticks[steps[:, 0]]), np.ceil(clock.ticks[steps[:, 1]])])
        windows[steps[:, 1] == problem.steps, 1] = clock.horizon
        windows[~problem.lanes.bounded] = 0
        return cls(
            positions=np.repeat(starts[:, None], clock.horizon + 1, axis=1),
            rests=np.zeros(problem.agents, np.int64),
            lasts=np.full(problem.agents, -1, np.int64),
            stage=np.array([0, clock.horizon], np.int64),
            gaps=gaps,
            reaches=reaches,
            lanes=spatial_bounds(problem.lanes.boxes),
            windows=np.minimum(windows, clock.horizon).astype(np.int64),
            visits=np.full((len(roadmap.points), problem.agents, 2), UNKNOWN, np.int64),
            sight=float(gaps.max() + roadmap.lengths.max(initial=0.0)),
            stride=float(clock.stride),
        )


def _neighbouring_stops(
    legs: Sequence[Sequence[TourLeg]], least: float, gap: float, long: float, nearest: Array
) -> None:
    """Lower `nearest` (M, M) to the distance of two stops that can be held at once, within `gap`.

    On stops without a window or a `long` wait, agents take turns and keep their margin.
    """
    stops = {
        (i, *leg.center)
        for i, own in enumerate(legs)
        for leg in own
        if leg.center is not None and (leg is own[-1] or leg.before < math.inf or leg.wait > long)
    }
    table = np.array(sorted(stops)).reshape(-1, 4)
    agents, centers = table[:, 0].astype(int), table[:, 1:]
    a, b = KDTree(centers).query_pairs(gap, output_type="ndarray").T
    apart = np.linalg.norm(centers[a] - centers[b], axis=1)
    apart[apart < (1.0 - 1e-9) * least] = math.inf
    np.minimum.at(nearest, (agents[a], agents[b]), apart)
    np.minimum(nearest, nearest.T, out=nearest)


def squared(positions: Array, j: int, tick: int, x: float, y: float, z: float) -> float:
    x, y, z = positions[j, tick, 0] - x, positions[j, tick, 1] - y, positions[j, tick, 2] - z
    return x * x + y * y + z * z


def astray(lanes: Array, i: int, x: float, y: float, z: float) -> float:
    """How far a point is outside agent i's lane, beyond rounding."""
    below = max(lanes[i, 0, 0] - x, lanes[i, 0, 1] - y, lanes[i, 0, 2] - z)
    return max(below, x - lanes[i, 1, 0], y - lanes[i, 1, 1], z - lanes[i, 1, 2]) - 1e-9


def intervals_of(
    reservations: Reservations,
    i: int,
    node: int,
    x: float,
    y: float,
    z: float,
    events: Events,
    intervals: Indices,
) -> int:
    """Split time into intervals in which agent i, standing on `node`, has the same conflicts.

    Writes rows of first tick, last tick and conflicts into `intervals` and returns their number. Fills in the
    node's `visits`.
    """
    positions, visits, (moments, changes, tallies) = reservations.positions, reservations.visits, events
    horizon = positions.shape[1] - 1
    count = 0
    for j in range(len(positions)):
        if j == i or reservations.lasts[j] < 0:
            continue
        rest = max(min(reservations.rests[j], reservations.lasts[j]), reservations.stage[0])
        if visits[node, j, 0] == UNKNOWN:
            first, last, tick = horizon + 1, -1, reservations.stage[0]
            while True:
                beyond = math.sqrt(squared(positions, j, tick, x, y, z)) - reservations.sight
                if beyond < 0.0:
                    first, last = min(first, tick), horizon if tick == rest else tick
                if tick == rest:
                    break
                # No crossing of the circle of sight is nearer than this many ticks.
                tick = min(rest, tick + max(1, int(min(abs(beyond) / reservations.stride, horizon))))
            visits[node, j, 0], visits[node, j, 1] = first, last
        first, last = visits[node, j, 0], min(visits[node, j, 1], reservations.lasts[j])
        least, most = reservations.gaps[i, j] ** 2, reservations.reaches[i, j] ** 2
        if most < math.inf:
            first, last = reservations.stage[0], reservations.lasts[j]
        touching, tick = False, first
        while tick <= min(last, rest) and count + 4 <= len(changes):
            distance = squared(positions, j, tick, x, y, z)
            if touching != (distance < least or distance > most):
                touching = not touching
                push(moments, changes, count, tick, 2 * (j % LANE) + touching)
                count += 1
            distance = math.sqrt(distance)
            unchanged = min(
                abs(distance - reservations.gaps[i, j]), abs(distance - reservations.reaches[i, j])
            )
            tick += max(1, int(min(unchanged / reservations.stride, horizon)))
        if touching:
            push(moments, changes, count, last + 1, 2 * (j % LANE))
            count += 1
    if astray(reservations.lanes, i, x, y, z) > 0.0:
        push(moments, changes, count, reservations.windows[i, 0], 2 * LANE + 1)
        push(moments, changes, count + 1, reservations.windows[i, 1] + 1, 2 * LANE)
        count += 2

    used, first, conflicts = 0, 0, 0
    while True:
        while count > 0 and moments[0] <= first:
            change = pop(moments, changes, count)
            bit, count = change >> 1, count - 1
            tallies[bit] += 2 * (change & 1) - 1
            conflicts = conflicts | 1 << bit if tallies[bit] > 0 else conflicts & ~(1 << bit)
        if first > horizon:
            return used
        if used == 0 or intervals[used - 1, 2] != conflicts:
            intervals[used, 0], intervals[used, 2] = first, conflicts
            used += 1
        first = int(moments[0]) if count > 0 else horizon + 1
        intervals[used - 1, 1] = first - 1


def in_sight(reservations: Reservations, i: int, node: int, begin: float, near: Indices) -> int:
    """List in `near` the agents that matter to i if it leaves `node` after `begin`; return their number."""
    count = 0
    for j in range(len(near)):
        seen = reservations.visits[node, j, 1] >= begin or reservations.reaches[i, j] < math.inf
        if seen and j != i and reservations.lasts[j] >= begin:
            near[count] = j
            count += 1
    return count


def crossing(
    reservations: Reservations,
    i: int,
    near: Indices,
    count: int,
    points: Array,
    u: int,
    v: int,
    start: float,
    end: float,
) -> int:
    """Agent i's conflicts with its lane and the first `count` agents of `near`, on its way from u to v."""
    first, last = int(start) + 1, int(end)
    if first > last:
        return 0
    rate = 1.0 / (end - start)
    x, y, z = points[u, 0], points[u, 1], points[u, 2]
    dx, dy, dz = rate * (points[v, 0] - x), rate * (points[v, 1] - y), rate * (points[v, 2] - z)
    conflicts = 0
    for n in range(count):
        j = near[n]
        least, most = reservations.gaps[i, j] ** 2, reservations.reaches[i, j] ** 2
        if most == math.inf and (reservations.visits[u, j, 0] > last or reservations.visits[u, j, 1] < first):
            continue
        for tick in range(first, min(last, reservations.lasts[j]) + 1):
            t = tick - start
            if (
                not least
                <= squared(reservations.positions, j, tick, x + t * dx, y + t * dy, z + t * dz)
                <= most
            ):
                conflicts |= 1 << (j % LANE)
                break
    for tick in range(max(first, reservations.windows[i, 0]), min(last, reservations.windows[i, 1]) + 1):
        t = tick - start
        if astray(reservations.lanes, i, x + t * dx, y + t * dy, z + t * dz) > 0.0:
            conflicts |= 1 << LANE
    return conflicts


@kernel
def deepest_conflicts(reservations: Reservations, i: int, depths: Array, ticks: Indices) -> None:
    """Agent i's deepest conflict with each agent, and its tick; its own entry is its lane's."""
    positions = reservations.positions
    for j in range(len(positions)):
        worst, when = 0.0, 0
        first = reservations.stage[0]
        last = min(reservations.lasts[j], max(reservations.rests[i], reservations.rests[j], first))
        if j == i:
            first, last = (
                max(reservations.windows[i, 0], first),
                min(reservations.windows[i, 1], reservations.stage[1]),
            )
        for tick in range(first, last + 1):
            x, y, z = positions[i, tick, 0], positions[i, tick, 1], positions[i, tick, 2]
            if j == i:
                depth = astray(reservations.lanes, i, x, y, z)
            else:
                distance = math.sqrt(squared(positions, j, tick, x, y, z))
                depth = max(
                    0.999 * reservations.gaps[i, j] - distance, distance - 1.001 * reservations.reaches[i, j]
                )
            if depth > worst:
                worst, when = depth, tick
        depths[j], ticks[j] = worst, when
