"""Tells the cameras' faults from the robots' motion. T rows of a record, M robots.

A pose may repeat for some ticks while its robot drives on, or leap away for some ticks and back. A push is
neither: it takes the robot there over several ticks, or leaves it there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..solvers.models import Array, Indices
from ..submit.robot import HALF_AXLE, TIME_STEP, WHEEL_LIMIT, WHEEL_RADIUS, Flags, wrap
from ..submit.trace import Trace

TOP_SPEED = 1.1 * WHEEL_LIMIT * WHEEL_RADIUS
TOP_TURN_RATE = TOP_SPEED / HALF_AXLE
NOISE = (0.005, 0.04)  # metres and radians by which two poses of a standing robot may differ
LONGEST_FAULT = 12  # ticks
LONGEST_MENDED = 30  # ticks of faults in a row that are interpolated; more leave a gap
STEADY_LEAPS = 3  # so many in a row and in one direction are a fast push


def periods(trace: Trace) -> Array:
    """(T-1,): the longest that robots may have had from each row to the next, by either clock.

    A time stamp is taken after its poses, so a freeze may show one row away from the motion.
    """
    ticks = np.diff(trace.ticks)
    late = np.pad(np.fmax(np.diff(trace.seconds) - TIME_STEP * ticks, 0), 1)
    return np.asarray(TIME_STEP * ticks + np.maximum.reduce([late[:-2], late[1:-1], late[2:]]))


def faults(trace: Trace) -> tuple[Flags, Flags]:
    """(T, M) each: the poses that are stale, and those that jumped."""
    stale, jumped = np.zeros((2, *trace.poses.shape[:2]), bool)
    if len(trace.ticks) > 2:
        spans = periods(trace)
        for robot, poses in enumerate(trace.poses.transpose(1, 0, 2)):
            steps = np.diff(poses, axis=0)
            steps[:, 2] = wrap(steps[:, 2])
            stale[:, robot] = _stale(trace.ticks, steps)
            jumped[:, robot] = _jumped(trace.ticks, steps, spans) & ~stale[:, robot]
    return stale, jumped


def mended(trace: Trace, faulty: Flags) -> Trace:
    """With the faulty poses interpolated between their neighbours, or NaN where those are far off."""
    poses = np.where(faulty[..., None], np.nan, trace.poses)
    for robot in np.flatnonzero(faulty.any(axis=0)):
        good, bad = np.flatnonzero(np.isfinite(poses[:, robot]).all(axis=1)), np.flatnonzero(faulty[:, robot])
        if not len(good):
            continue
        bad = bad[(good[0] < bad) & (bad < good[-1])]
        before, after = (good[np.searchsorted(good, bad) + side] for side in (-1, 0))
        change = poses[after, robot] - poses[before, robot]
        change[:, 2] = wrap(change[:, 2])
        first, last = trace.ticks[before], trace.ticks[after]
        filled = poses[before, robot] + change * ((trace.ticks[bad] - first) / (last - first))[:, None]
        filled[:, 2] = wrap(filled[:, 2])
        poses[bad, robot] = np.where((last - first <= LONGEST_MENDED)[:, None], filled, np.nan)
    return replace(trace, poses=poses)


def _stale(ticks: Indices, steps: Array) -> Flags:
    """Repeats that end in a step which makes up for them. A robot that stood sets off gently."""
    found = np.zeros(len(ticks), bool)
    sizes = np.hypot(steps[:, 0], steps[:, 1]) / NOISE[0] + abs(steps[:, 2]) / NOISE[1]
    edges = np.flatnonzero(np.diff(sizes == 0, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        if first and last < len(sizes) and ticks[last] - ticks[first] <= LONGEST_FAULT:
            following = sizes[last + 1] if last + 1 < len(sizes) else 0.0
            found[first + 1 : last + 1] = sizes[last] > max(1.4 * min(sizes[first - 1], following), 1.0)
    return found


def _jumped(ticks: Indices, steps: Array, spans: Array) -> Flags:
    """Poses between two leaps that no robot can make, or between one and a place where the other may hide."""
    found = np.zeros(len(ticks), bool)
    leaps = (np.hypot(steps[:, 0], steps[:, 1]) > TOP_SPEED * spans + NOISE[0]) | (
        abs(steps[:, 2]) > TOP_TURN_RATE * spans + NOISE[1]
    )
    onward = leaps[:-1] & leaps[1:] & ((steps[:-1, :2] * steps[1:, :2]).sum(axis=1) > NOISE[0] ** 2)
    for first, last in np.flatnonzero(np.diff(onward, prepend=False, append=False)).reshape(-1, 2):
        leaps[first : last + 1] &= last + 1 - first < STEADY_LEAPS
    blind = (spans > 2 * np.median(spans)) | ~np.isfinite(steps).all(axis=1)
    # Step k leads from row k to row k + 1. The record's two ends may hide a leap too.
    seen, hidden = np.flatnonzero(leaps), np.concatenate([[-1], np.flatnonzero(blind), [len(steps)]])

    def within_reach(step: int, others: Indices) -> list[slice]:
        nearest = [*others[others < step][-1:], *others[others > step][:1]]
        between = (slice(min(step, other) + 1, max(step, other) + 1) for other in nearest)
        return [rows for rows in between if np.ptp(ticks[rows]) < LONGEST_FAULT]

    for step in seen.tolist():
        for rows in within_reach(step, seen) or within_reach(step, hidden):
            found[rows] = True
    return found
