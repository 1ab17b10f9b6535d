"""The other agents as one agent meets them.

Time is counted in ticks, in which an agent moves a small part of the separation, and limits are checked at
whole ticks. A contact is a broken limit: too near another agent, too far from a linked one, or out of lane.
A set of contacts is a bit mask, in which agent j is bit `j % LANE`.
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
from .clock import Clock
from .heap import pop, push
from .legs import Leg
from .roadmap import Roadmap
from .scene import spatial_bounds

LANE = 62  # the bit of an agent's own lane
UNKNOWN = -1
LONG = 5.0  # a wait is long if an agent could drive this many separations in it


class Spells(NamedTuple):
    """Scratch space: a heap of the ticks at which the contacts on one node begin and end."""

    moments: Array
    changes: Indices  # twice the contact's bit, plus one where it begins
    tallies: Indices  # (LANE + 1,), the open contacts of each bit


class Traffic(NamedTuple):
    tracks: Array  # (M, T+1, 3), the position at each tick
    rests: Indices  # (M,), the tick from which the track stands still
    lasts: (
        Indices  # (M,), the last tick at which the agent counts: the stage's, unless it is yet to be routed
    )
    stage: Indices  # (2,), the first tick at which routes may change, and the last at which they meet
    gaps: Array  # (M, M), the least distance of each pair
    reaches: Array  # (M, M), the most, infinite without a link
    lanes: Array  # (M, 2, 3)
    windows: Indices  # (M, 2), the ticks between which the lane holds
    visits: (
        Indices  # (N, M, 2), the first and last tick at which each agent is in sight of each node, or UNKNOWN
    )
    sight: float  # an agent farther than this from a node is clear of all the node's edges
    stride: float  # the most that an agent moves in a tick

    @classmethod
    def empty(
        cls,
        problem: Problem,
        roadmap: Roadmap,
        nodes: Indices,
        legs: Sequence[Sequence[Leg]],
        clock: Clock,
        slack: float,
    ) -> Traffic:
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
            tracks=np.repeat(starts[:, None], clock.horizon + 1, axis=1),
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
    legs: Sequence[Sequence[Leg]], least: float, gap: float, long: float, nearest: Array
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


def squared(tracks: Array, j: int, tick: int, x: float, y: float, z: float) -> float:
    x, y, z = tracks[j, tick, 0] - x, tracks[j, tick, 1] - y, tracks[j, tick, 2] - z
    return x * x + y * y + z * z


def astray(lanes: Array, i: int, x: float, y: float, z: float) -> float:
    """How far a point is outside agent i's lane, beyond rounding."""
    below = max(lanes[i, 0, 0] - x, lanes[i, 0, 1] - y, lanes[i, 0, 2] - z)
    return max(below, x - lanes[i, 1, 0], y - lanes[i, 1, 1], z - lanes[i, 1, 2]) - 1e-9


def timeline(
    traffic: Traffic, i: int, node: int, x: float, y: float, z: float, spells: Spells, intervals: Indices
) -> int:
    """Split time into intervals in which agent i, standing on `node`, has the same contacts.

    Writes rows of first tick, last tick and contacts into `intervals` and returns their number. Fills in the
    node's `visits`.
    """
    tracks, visits, (moments, changes, tallies) = traffic.tracks, traffic.visits, spells
    horizon = tracks.shape[1] - 1
    count = 0
    for j in range(len(tracks)):
        if j == i or traffic.lasts[j] < 0:
            continue
        rest = max(min(traffic.rests[j], traffic.lasts[j]), traffic.stage[0])
        if visits[node, j, 0] == UNKNOWN:
            first, last, tick = horizon + 1, -1, traffic.stage[0]
            while True:
                beyond = math.sqrt(squared(tracks, j, tick, x, y, z)) - traffic.sight
                if beyond < 0.0:
                    first, last = min(first, tick), horizon if tick == rest else tick
                if tick == rest:
                    break
                # No crossing of the circle of sight is nearer than this many ticks.
                tick = min(rest, tick + max(1, int(min(abs(beyond) / traffic.stride, horizon))))
            visits[node, j, 0], visits[node, j, 1] = first, last
        first, last = visits[node, j, 0], min(visits[node, j, 1], traffic.lasts[j])
        least, most = traffic.gaps[i, j] ** 2, traffic.reaches[i, j] ** 2
        if most < math.inf:
            first, last = traffic.stage[0], traffic.lasts[j]
        touching, tick = False, first
        while tick <= min(last, rest) and count + 4 <= len(changes):
            distance = squared(tracks, j, tick, x, y, z)
            if touching != (distance < least or distance > most):
                touching = not touching
                push(moments, changes, count, tick, 2 * (j % LANE) + touching)
                count += 1
            distance = math.sqrt(distance)
            unchanged = min(abs(distance - traffic.gaps[i, j]), abs(distance - traffic.reaches[i, j]))
            tick += max(1, int(min(unchanged / traffic.stride, horizon)))
        if touching:
            push(moments, changes, count, last + 1, 2 * (j % LANE))
            count += 1
    if astray(traffic.lanes, i, x, y, z) > 0.0:
        push(moments, changes, count, traffic.windows[i, 0], 2 * LANE + 1)
        push(moments, changes, count + 1, traffic.windows[i, 1] + 1, 2 * LANE)
        count += 2

    used, first, contacts = 0, 0, 0
    while True:
        while count > 0 and moments[0] <= first:
            change = pop(moments, changes, count)
            bit, count = change >> 1, count - 1
            tallies[bit] += 2 * (change & 1) - 1
            contacts = contacts | 1 << bit if tallies[bit] > 0 else contacts & ~(1 << bit)
        if first > horizon:
            return used
        if used == 0 or intervals[used - 1, 2] != contacts:
            intervals[used, 0], intervals[used, 2] = first, contacts
            used += 1
        first = int(moments[0]) if count > 0 else horizon + 1
        intervals[used - 1, 1] = first - 1


def in_sight(traffic: Traffic, i: int, node: int, begin: float, near: Indices) -> int:
    """List in `near` the agents that matter to i if it leaves `node` after `begin`; return their number."""
    count = 0
    for j in range(len(near)):
        seen = traffic.visits[node, j, 1] >= begin or traffic.reaches[i, j] < math.inf
        if seen and j != i and traffic.lasts[j] >= begin:
            near[count] = j
            count += 1
    return count


def crossing(
    traffic: Traffic,
    i: int,
    near: Indices,
    count: int,
    points: Array,
    u: int,
    v: int,
    start: float,
    end: float,
) -> int:
    """Agent i's contacts with its lane and the first `count` agents of `near`, on its way from u to v."""
    first, last = int(start) + 1, int(end)
    if first > last:
        return 0
    rate = 1.0 / (end - start)
    x, y, z = points[u, 0], points[u, 1], points[u, 2]
    dx, dy, dz = rate * (points[v, 0] - x), rate * (points[v, 1] - y), rate * (points[v, 2] - z)
    contacts = 0
    for n in range(count):
        j = near[n]
        least, most = traffic.gaps[i, j] ** 2, traffic.reaches[i, j] ** 2
        if most == math.inf and (traffic.visits[u, j, 0] > last or traffic.visits[u, j, 1] < first):
            continue
        for tick in range(first, min(last, traffic.lasts[j]) + 1):
            t = tick - start
            if not least <= squared(traffic.tracks, j, tick, x + t * dx, y + t * dy, z + t * dz) <= most:
                contacts |= 1 << (j % LANE)
                break
    for tick in range(max(first, traffic.windows[i, 0]), min(last, traffic.windows[i, 1]) + 1):
        t = tick - start
        if astray(traffic.lanes, i, x + t * dx, y + t * dy, z + t * dz) > 0.0:
            contacts |= 1 << LANE
    return contacts


@kernel
def breaches(traffic: Traffic, i: int, depths: Array, ticks: Indices) -> None:
    """Agent i's worst breach of a limit with each agent, and its tick; its own entry is its lane's."""
    tracks = traffic.tracks
    for j in range(len(tracks)):
        worst, when = 0.0, 0
        first = traffic.stage[0]
        last = min(traffic.lasts[j], max(traffic.rests[i], traffic.rests[j], first))
        if j == i:
            first, last = max(traffic.windows[i, 0], first), min(traffic.windows[i, 1], traffic.stage[1])
        for tick in range(first, last + 1):
            x, y, z = tracks[i, tick, 0], tracks[i, tick, 1], tracks[i, tick, 2]
            if j == i:
                depth = astray(traffic.lanes, i, x, y, z)
            else:
                distance = math.sqrt(squared(tracks, j, tick, x, y, z))
                depth = max(0.999 * traffic.gaps[i, j] - distance, distance - 1.001 * traffic.reaches[i, j])
            if depth > worst:
                worst, when = depth, tick
        depths[j], ticks[j] = worst, when
