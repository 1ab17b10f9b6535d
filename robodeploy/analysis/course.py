"""A run from the start of its mission's clock, step by step beside its plan. M robots, T steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array
from ..submit.record import MISSION, SETTLE
from ..submit.robot import wrap
from ..submit.trace import Trace

BRIDGED = 8  # a gap of up to this many steps is interpolated: a thinned record, or a lost pose


@dataclass(frozen=True, eq=False)
class Course:
    """NaN marks the steps that are lost."""

    first_tick: int
    poses: Array  # (M, T, 3)
    commands: Array  # (M, T, 2)
    reference: Array | None  # (M, T, 3); None without a plan, or where the run ended before its mission began
    times: Array | None = None  # (T,), by which its tasks were judged


def bridge(values: Array, angle: bool = False) -> Array:
    """One series with its short gaps interpolated. An angle comes back unwrapped."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return values
    steps = np.arange(len(values))
    filled = np.interp(steps, known, np.unwrap(values[known]) if angle else values[known], np.nan, np.nan)
    after = np.minimum(np.searchsorted(known, steps), len(known) - 1)
    long = known[after] - known[np.maximum(after - 1, 0)] > BRIDGED + 1
    return np.where(long & ~np.isfinite(values), np.nan, filled)


def every_tick(trace: Trace, values: Array) -> Array:
    """Recorded rows (T, ...) on all ticks from 0, NaN where there is no row."""
    rows = np.full((trace.ticks[-1] + 1, *values.shape[1:]), np.nan)
    rows[trace.ticks] = values
    return rows


def bridged(rows: Array) -> Array:
    """Poses or commands, (T, M, .), as (M, T, .) with short gaps interpolated."""
    return np.array(
        [
            [bridge(series, axis == 2) for axis, series in enumerate(robot)]
            for robot in rows.transpose(1, 2, 0)
        ]
    ).transpose(0, 2, 1)


def reference_at(planned: Array, clock: Array) -> Array:
    """The plan's states (M, K+1, 3) at fractional steps (T,)."""
    clock = np.clip(clock, 0, planned.shape[1] - 1)
    before = np.minimum(clock.astype(int), planned.shape[1] - 2)
    return planned[:, before] + (clock - before)[:, None] * (planned[:, before + 1] - planned[:, before])


def course_of(trace: Trace, planned: Array | None) -> Course:
    poses, commands = (bridged(every_tick(trace, values)) for values in (trace.poses, trace.commands))
    poses[..., 2] = wrap(poses[..., 2])
    following = np.flatnonzero((trace.phases == MISSION) | (trace.phases == SETTLE))
    if not len(following):
        return Course(int(trace.ticks[0]), poses[:, trace.ticks[0] :], commands[:, trace.ticks[0] :], None)
    ticks, clock = trace.ticks[following], trace.clock[following]
    # Where the mission's first lines are lost, its clock still tells about when it began.
    first = int(max(ticks[0] - (clock[0] if trace.phases[following[0]] == MISSION else 0), 0))
    reference = None
    if planned is not None:
        clock = np.where(trace.phases[following] == SETTLE, planned.shape[1] - 1, clock)
        reference = reference_at(planned, np.interp(np.arange(first, poses.shape[1]), ticks, clock))
    return Course(first, poses[:, first:], commands[:, first:], reference)
