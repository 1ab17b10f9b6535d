"""The other agents as one agent meets them.

Time is counted in ticks, in which an agent moves a small part of the separation, and limits are checked at
whole ticks. A contact is a broken limit: too near another agent, too far from a linked one, or out of lane.
A set of contacts is a bit mask, in which agent j is bit `j % LANE`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compiler import compiled
from ..models import Array, Indices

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


@compiled
def squared(tracks: Array, j: int, tick: int, x: float, y: float, z: float) -> float:
    x, y, z = tracks[j, tick, 0] - x, tracks[j, tick, 1] - y, tracks[j, tick, 2] - z
    return x * x + y * y + z * z


@compiled
def astray(lanes: Array, i: int, x: float, y: float, z: float) -> float:
    """How far a point is outside agent i's lane, beyond rounding."""
    below = max(lanes[i, 0, 0] - x, lanes[i, 0, 1] - y, lanes[i, 0, 2] - z)
    return max(below, x - lanes[i, 1, 0], y - lanes[i, 1, 1], z - lanes[i, 1, 2]) - 1e-9


@compiled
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
            first, last, tick = horizon + 1, -1, np.int64(0)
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


@compiled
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
