"""Whether a row of positions makes sense as one robot's motion. `times` is None where rows have no clock."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from ..solvers.models import Array, Indices

LEAP = 6  # times longer and faster than the usual step, for a step to be a leap
DETOUR = 2  # the same for a step to a placeholder that is also out of the way
NEAR = 5  # steps on either side that say what is usual there. Fewer rows are too few to judge
SLIGHT = 0.05  # of a trajectory's size: a shorter step is never a leap
GLITCH = 3  # rows that a tracker may put in a wrong place before it finds the robot again
SHORTER = 3  # times, for one order of the rows to be the true one beside another
STRAIGHT_ON = 0.3  # radians between two steps
REMOTE = 5  # times the size of all else: a coordinate that goes so far away is none
MOST_IN_TURN = 50  # robots that are looked for in rows that take turns


def steps_of(points: Array) -> Array:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def way(points: Array) -> float:
    return float(np.nansum(steps_of(points)))


def usual(values: Array) -> Array:
    """For each step, the median of all that move, or of those just before or after it if that is more."""
    medians = np.median(sliding_window_view(np.pad(values, NEAR), NEAR), axis=1)
    return np.maximum(np.median(values[values > 0]), np.maximum(medians[: -NEAR - 1], medians[NEAR + 1 :]))


def leaps(points: Array, times: Array | None) -> Indices:
    """The rows that are reached by a step far longer, and far faster, than is usual."""
    steps = steps_of(points)
    if np.count_nonzero(steps) <= NEAR:
        return np.zeros(0, int)
    far = (steps > LEAP * usual(steps)) & (steps > SLIGHT * np.ptp(points, axis=0).max())
    if times is not None and far.any():
        speeds = steps / np.maximum(np.diff(times), 1e-9)
        far &= speeds > LEAP * usual(speeds)
    return np.flatnonzero(far) + 1


def goes_straight_on(points: Array, row: int) -> bool:
    """A path of points may give a straight stretch by its ends alone."""
    moves = np.diff(points[max(row - 2, 0) : row + 2], axis=0) @ [1, 1j]
    return bool(moves.all() and (np.abs(np.angle(moves[1:] / moves[:-1])) < STRAIGHT_ON).all())


def lost(points: Array, times: Array | None, alone: bool) -> NDArray[np.bool_]:
    """The rows in which a tracker had lost the robot, or which a program never filled in."""
    gone = placeholders(points, times, alone)
    if times is not None:
        rows = np.flatnonzero(~gone)
        for first, end in itertools.pairwise(leaps(points[rows], times[rows])):
            before, away, after = points[rows[[first - 1, first, end]]]
            back = SHORTER * np.linalg.norm(after - before) < np.linalg.norm(away - before)
            gone[rows[first:end]] |= back and end - first <= GLITCH and not gone[rows[first - 1]]
    return gone


def placeholders(points: Array, times: Array | None, alone: bool) -> NDArray[np.bool_]:
    """Rows at (0, 0), (-1, -1), (999, 999) or the like, which the robot could not have reached."""
    x, y = points.T
    marked = (x == y) & ((x == 0) | (x == -1) | (np.abs(x) >= 99))
    gone, real = np.zeros(len(points), bool), points[~marked]
    runs = np.flatnonzero(np.diff(np.pad(marked, 1))).reshape(-1, 2)
    if not len(runs) or len(real) < max(NEAR, GLITCH * len(runs)):  # or the origin is one of a few corners
        return gone
    clock = np.arange(len(points)) if times is None else times
    steps, spans = steps_of(real), np.maximum(np.diff(clock[~marked]), 1e-9)
    for first, end in runs:
        edges = np.array([row for row in (first, end) if 0 < row < len(points)])
        jumps = np.linalg.norm(points[edges] - points[edges - 1], axis=1)
        at = np.count_nonzero(~marked[:first])
        near = slice(max(at - NEAR - 1, 0), at + NEAR)
        speed = np.median((steps / spans)[near])
        if steps.any():  # or it stands here, and then only its pace elsewhere can tell
            speed = max(speed, np.median((steps / spans)[steps > 0]))
        ends = points[[first - 1, end % len(points)]]
        detour = len(edges) == 2 and jumps.sum() > DETOUR * way(ends)
        reach = (
            (DETOUR if detour else LEAP)
            * speed
            * np.maximum(clock[edges] - clock[edges - 1], np.median(spans))
        )
        may_be_home = alone and times is None and len(edges) == end - first == 1  # a path from the origin
        stands = not steps.any() and (len(edges) == 1 or end - first > GLITCH or len(real) < 4 * NEAR)
        gone[first:end] = (jumps > reach).all() and not may_be_home and not stands
    return gone


def in_turn(points: Array) -> int:
    """How many robots take turns in these rows. Each is then far smoother than the whole."""
    counts = range(2, min(len(points) // NEAR, MOST_IN_TURN) + 1)
    strides = {count: np.linalg.norm(points[count:] - points[:-count], axis=1).mean() for count in counts}
    count = min(strides, key=strides.__getitem__, default=1)
    if not 0 < SHORTER * strides.get(count, 0) < steps_of(points).mean():  # laps repeat as well, but exactly
        return 1
    # One robot that sweeps an area gains ground with every row, or comes by its own track again.
    gains = np.diff(points, axis=0) @ (points[count:] - points[:-count]).mean(axis=0)
    sweeps = gains.min() > gains.max() / 2 > 0 or (count > 2 and pdist(points[:count]).min() < strides[count])
    return 1 if sweeps else count


def is_noise(values: Array) -> bool:
    """A coordinate whose next value has little to do with its last."""
    return len(values) > 2 * NEAR and np.abs(np.diff(values)).mean() > 0.7 * values.std() > 0


def is_ring(positions: Array) -> bool:
    """Columns x, y, x, y, ... of robots that circle the origin, each where another's velocity points."""
    radii = np.hypot(positions[:, ::2], positions[:, 1::2])
    return radii.shape[1] > 2 and bool(np.ptp(radii, axis=1).max() < 0.02 * radii.max())


def oddities(tracks: list[Array]) -> Iterator[tuple[int, int, str]]:
    """A robot, an axis, and how it is unlike the rest, as counters, flags, clocks, gauges and noise are."""
    series = {(robot, axis): each[:, axis] for robot, each in enumerate(tracks) for axis in (0, 1)}
    moving = {key: each for key, each in series.items() if len(each) > 2 * NEAR and np.ptp(each) > 0}
    smooth = max((np.ptp(each) for each in moving.values() if not is_noise(each)), default=np.inf)
    fine = any((each % 1).any() for each in moving.values())
    for key, each in moving.items():
        if is_noise(each) and np.ptp(each) > SLIGHT * smooth:
            yield *key, "is noise"
        if fine and not (each % 1).any() and (len(tracks) > 1 or not np.diff(each).all()):
            yield *key, "has whole numbers only"
    if len(tracks) < 2:
        return
    lows, highs = (np.array([bound(each, axis=0) for each in tracks]) for bound in (np.min, np.max))
    for robot, axis in np.ndindex(lows.shape):
        low, high = np.delete(lows[:, axis], robot).min(), np.delete(highs[:, axis], robot).max()
        rest = max(high - low, highs[:, 1 - axis].max() - lows[:, 1 - axis].min(), 1)
        beyond = max(highs[robot, axis] - high, low - lows[robot, axis]) > REMOTE * rest
        nearest = np.maximum(highs, -lows)[:, axis].min()  # to the origin, of all robots
        if beyond or lows[robot, axis] > 2 * REMOTE * max(nearest, (highs - lows).max(), 1):
            yield robot, axis, "is far from all the others"
