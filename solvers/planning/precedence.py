"""The earliest times at which the agents can drive their paths, each giving way to the same others as before.

These are the earliest start times in a temporal plan graph (Hoenig and others, 2016), whose edges are found
as they are needed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..models import Array, Indices

FREE, WHOLE, TOGETHER = range(3)  # a point is passed at any time, at a whole step, or by all at one step
NEVER = 1 << 60


class Paths(NamedTuple):
    """Times are in steps. The agents keep their distances if all pass their points k together."""

    points: Array  # (M, K+1, d)
    durations: Array  # (M, K), the least time from each point to the next
    earliest: Array  # (M, K+1)
    marks: NDArray[np.int8]  # (M, K+1): FREE, WHOLE or TOGETHER
    linked: NDArray[np.bool_]  # (M, M)
    least: float
    reach: float
    stride: float  # the longest line between two points


def earliest_times(paths: Paths, quiet: Indices, ties: Indices, times: Array) -> None:
    """Fills `times` (M, K+1): an agent comes to a point once all who were in its way before have moved on.

    `quiet` (M, M) starts as zeros, and holds the first point at which a pair can matter again. `ties` (T, 2)
    is room for the pairs that move in step. Its excess is left to the solver.
    """
    agents = len(times)
    for k in range(1, times.shape[1]):
        for i in range(agents):
            times[i, k] = max(times[i, k - 1] + paths.durations[i, k - 1], paths.earliest[i, k])
        tied = 0
        for i in range(agents):
            for j in range(agents):
                if quiet[i, j] <= k and i != j:
                    last = last_in_the_way(paths, quiet, times, i, j, k)
                    if 0 <= last < k - 1:
                        times[i, k] = max(times[i, k], times[j, last + 1])
                    elif last == k - 1 and tied < len(ties):
                        ties[tied, 0], ties[tied, 1] = i, j
                        tied += 1
        while held_back(paths.marks[:, k], ties[:tied], times[:, k]):
            pass


def held_back(marks: NDArray[np.int8], ties: Indices, times: Array) -> bool:
    """One pass over the rules between the agents' times at one point. Whether it delayed anyone."""
    latest, changed = 0.0, False
    for i in range(len(times)):
        latest = max(latest, times[i])
    for i in range(len(times)):
        if marks[i] != FREE:
            whole = float(math.ceil((latest if marks[i] == TOGETHER else times[i]) - 1e-9))
            times[i], changed = whole, changed or whole > times[i]
    for tie in range(len(ties)):
        if times[ties[tie, 0]] < times[ties[tie, 1]] - 1e-9:
            times[ties[tie, 0]], changed = times[ties[tie, 1]], True
    return changed


def last_in_the_way(paths: Paths, quiet: Indices, times: Array, i: int, j: int, k: int) -> int:
    """The last point of agent j before k that bars agent i's point k, or -1 if j has left it in time anyway.

    A pair that already breaks a limit may keep the distance that it has.
    """
    now = distance(paths.points[i, k], paths.points[j, k])
    least, reach = (
        min(paths.least, now - 1e-9),
        max(paths.reach, now + 1e-9) if paths.linked[i, j] else np.inf,
    )
    point, spare = k - 1, min(now - paths.least, (paths.reach if paths.linked[i, j] else np.inf) - now)
    while point >= 0 and (point == k - 1 or times[j, point + 1] > times[i, k]):
        apart = distance(paths.points[i, k], paths.points[j, point])
        room = min(apart - least, reach - apart)
        if room < 0.0:
            return point
        spare = min(spare, 0.5 * room)  # which holds for the points that are passed over too
        point -= 1 + int(min(0.5 * room / paths.stride, k))
    quiet[i, j] = k + int(min(0.5 * spare / paths.stride, NEVER))
    return -1


def distance(a: Array, b: Array) -> float:
    squared = 0.0
    for c in range(len(a)):
        squared += (a[c] - b[c]) ** 2
    return math.sqrt(squared)
