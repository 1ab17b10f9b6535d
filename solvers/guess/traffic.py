"""The other agents as one agent meets them.

Time is counted in ticks, in which an agent moves a small part of the separation, and limits are checked at
whole ticks. A contact is a broken limit: too near another agent, too far from a linked one, or out of lane.
A set of contacts is a bit mask, in which agent j is bit `j % LANE`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compiler import kernel
from ..models import Array, Indices
from ..problem import Problem
from .clock import Clock
from .roadmap import Roadmap
from .scene import spatial_bounds

LANE = 62  # the bit of an agent's own lane
UNKNOWN = -1


class Traffic(NamedTuple):
    tracks: Array  # (M, T+1, 3), the position at each tick
    rests: Indices  # (M,), the tick from which the track stands still
    lasts: Indices  # (M,), the last tick at which the agent counts: T, unless it is yet to be routed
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
    def empty(cls, problem: Problem, roadmap: Roadmap, clock: Clock, slack: float) -> Traffic:
        """No routes yet. The margin, `slack` separations, shrinks for pairs that start or end within it."""
        starts, goals = roadmap.points[roadmap.starts], roadmap.points[roadmap.goals]
        first, last = (np.linalg.norm(ends[:, None] - ends, axis=-1) for ends in (starts, goals))
        least = problem.separation.least
        # Two agents that are this far apart at two ticks keep their distance between them.
        gap = max((1.0 + slack) * least, math.hypot(least, clock.stride)) if least else 0.0
        gaps = np.minimum(gap, (1.0 - 1e-6) * np.minimum(first, last))
        reaches = np.full_like(gaps, math.inf)
        i, j = problem.links.pairs.T
        reach = problem.links.reach - slack * min(problem.separation.least, problem.links.reach)
        reaches[i, j] = reaches[j, i] = np.maximum(reach, (1.0 + 1e-6) * np.maximum(first, last)[i, j])
        steps = np.clip(problem.lanes.steps, 0, problem.steps)
        windows = np.column_stack([np.floor(clock.ticks[steps[:, 0]]), np.ceil(clock.ticks[steps[:, 1]])])
        windows[steps[:, 1] == problem.steps, 1] = clock.horizon
        windows[~np.isfinite(problem.lanes.boxes).any(axis=(1, 2))] = 0
        return cls(
            tracks=np.repeat(starts[:, None], clock.horizon + 1, axis=1),
            rests=np.zeros(problem.agents, np.int64),
            lasts=np.full(problem.agents, -1, np.int64),
            gaps=gaps,
            reaches=reaches,
            lanes=spatial_bounds(problem.lanes.boxes),
            windows=np.minimum(windows, clock.horizon).astype(np.int64),
            visits=np.full((len(roadmap.points), problem.agents, 2), UNKNOWN, np.int64),
            sight=float(gaps.max() + roadmap.lengths.max(initial=0.0)),
            stride=float(clock.stride),
        )


def squared(tracks: Array, j: int, tick: int, x: float, y: float, z: float) -> float:
    x, y, z = tracks[j, tick, 0] - x, tracks[j, tick, 1] - y, tracks[j, tick, 2] - z
    return x * x + y * y + z * z


def astray(lanes: Array, i: int, x: float, y: float, z: float) -> float:
    """How far a point is outside agent i's lane, beyond rounding."""
    below = max(lanes[i, 0, 0] - x, lanes[i, 0, 1] - y, lanes[i, 0, 2] - z)
    return max(below, x - lanes[i, 1, 0], y - lanes[i, 1, 1], z - lanes[i, 1, 2]) - 1e-9


def timeline(
    traffic: Traffic, i: int, node: int, x: float, y: float, z: float, spells: Indices, intervals: Indices
) -> int:
    """Split time into intervals in which agent i, standing on `node`, has the same contacts.

    Writes rows of first tick, last tick and contacts into `intervals` and returns their number. Fills in the
    node's `visits`. `spells` is scratch space for each contact's first tick, end and bit.
    """
    tracks, visits = traffic.tracks, traffic.visits
    horizon = tracks.shape[1] - 1
    count = 0
    for j in range(len(tracks)):
        if j == i or traffic.lasts[j] < 0:
            continue
        rest = traffic.rests[j]
        if visits[node, j, 0] == UNKNOWN:
            first, last, tick = horizon + 1, -1, 0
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
            first, last = 0, traffic.lasts[j]
        touching = False
        for tick in range(first, min(last, rest) + 1):
            distance = squared(tracks, j, tick, x, y, z)
            if touching == (distance < least or distance > most):
                continue
            if touching:
                spells[count - 1, 1] = tick
            elif count + 1 < len(spells):
                spells[count, 0], spells[count, 1], spells[count, 2] = tick, last + 1, j % LANE
                count += 1
            else:
                break
            touching = not touching
    if astray(traffic.lanes, i, x, y, z) > 0.0:
        spells[count, 0], spells[count, 1], spells[count, 2] = (
            traffic.windows[i, 0],
            traffic.windows[i, 1] + 1,
            LANE,
        )
        count += 1

    used, first = 0, 0
    while first <= horizon:
        following, contacts = horizon + 1, 0
        for s in range(count):
            if spells[s, 0] > first:
                following = min(following, spells[s, 0])
            elif spells[s, 1] > first:
                following = min(following, spells[s, 1])
                contacts |= 1 << spells[s, 2]
        intervals[used, 0], intervals[used, 1], intervals[used, 2] = first, following - 1, contacts
        used, first = used + 1, following
    return used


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
        first, last = 0, min(traffic.lasts[j], max(traffic.rests[i], traffic.rests[j]))
        if j == i:
            first, last = traffic.windows[i, 0], traffic.windows[i, 1]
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
