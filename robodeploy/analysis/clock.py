"""Which clock a run's robots lived by: real ones move by the wall's, and a simulator's by the tick."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..submit.robot import HALF_AXLE, TIME_STEP, wrap
from ..submit.trace import Trace

SURE = 5  # standard errors
LEAST_PACE = 0.02  # m/s, of the faster wheel


def in_robots_time(trace: Trace, *, on_testbed: bool) -> Trace:
    """With the seconds for which the robots moved."""
    if len(trace.ticks) and np.isfinite(trace.seconds).all() and (on_testbed or _follows_wall(trace)):
        return replace(trace, seconds=np.maximum.accumulate(trace.seconds))
    return replace(trace, seconds=np.asarray(TIME_STEP * trace.ticks))


def _follows_wall(trace: Trace) -> bool:
    """Whether robots went farther in the ticks that took longer. The clock's mean rate tells nothing."""
    ticks, steps = np.diff(trace.ticks), np.diff(trace.poses, axis=0)
    if len(ticks) < 3:
        return False
    paces = np.hypot(np.hypot(steps[..., 0], steps[..., 1]), HALF_AXLE * wrap(steps[..., 2])) / ticks[:, None]
    periods = np.maximum(np.diff(trace.seconds) / ticks, 1e-4)
    usual = (paces[:-2] + paces[2:]) / 2
    moving = (usual > LEAST_PACE * TIME_STEP) & np.isfinite(paces[1:-1])
    expected = (usual * (2 * periods[1:-1] / (periods[:-2] + periods[2:]) - 1).clip(max=10)[:, None])[moving]
    found = (paces[1:-1] - usual)[moving]
    if not (weight := expected @ expected):
        return False
    slope = expected @ found / weight
    return bool(slope > max(0.3, SURE * np.std(found - slope * expected) / np.sqrt(weight)))
