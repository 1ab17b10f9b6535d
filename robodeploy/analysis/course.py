"""A run from the start of its mission's clock, step by step beside its plan. M robots, T steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array, Indices
from ..submit.record import MISSION, SETTLE
from ..submit.robot import TIME_STEP, wrap
from ..submit.trace import Trace

VAGUE = 30  # ticks lost before the mission's first, beyond which its start is not known
BRIDGED = 8  # a gap of up to this many steps is interpolated: a thinned record, or a lost pose


@dataclass(frozen=True, eq=False)
class Course:
    """NaN marks the steps that are lost."""

    first_tick: int
    poses: Array  # (M, T, 3)
    commands: Array  # (M, T, 2)
    reference: Array | None  # (M, T, 3); None without a plan, or where the run ended before its mission began
    times: Array  # (T,), seconds from its first step
    scheduled: Array | None = None  # (M, T, 3), the plan at those times; None also where they are not known
    timed: bool = False  # whether its first step is known to be the mission's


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


def times_of(trace: Trace, ticks: Indices) -> Array:
    """Beyond the record's ends, each tick takes its usual time."""
    late = np.interp(ticks, trace.ticks, trace.seconds - TIME_STEP * trace.ticks)
    return np.asarray(TIME_STEP * ticks + late)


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


def course_of(trace: Trace, planned: Array | None, lost_after: int = 0) -> Course:
    """The trace's seconds are those by which its robots moved. `lost_after` ticks follow its last row."""
    poses, commands = (bridged(every_tick(trace, values)) for values in (trace.poses, trace.commands))
    poses[..., 2] = wrap(poses[..., 2])
    poses, commands = (
        np.pad(values, ((0, 0), (0, lost_after), (0, 0)), constant_values=np.nan)
        for values in (poses, commands)
    )
    following = np.flatnonzero((trace.phases == MISSION) | (trace.phases == SETTLE))
    first, timed = _start(trace, int(following[0])) if len(following) else (int(trace.ticks[0]), False)
    steps = np.arange(first, poses.shape[1])
    times = times_of(trace, steps) - times_of(trace, steps[:1])
    reference = scheduled = None
    if planned is not None and len(following):
        clock = np.where(trace.phases[following] == SETTLE, planned.shape[1] - 1, trace.clock[following])
        reference = reference_at(planned, np.interp(steps, trace.ticks[following], clock))
        # Where the mission's last lines are lost, the plan has gone on by some steps that nobody knows.
        if np.diff(trace.ticks[following[-1] :][:2]).sum() > BRIDGED + 1:
            reference[:, trace.ticks[following[-1]] + 1 - first :] = np.nan
        scheduled = reference_at(planned, times / TIME_STEP) if timed else None
    return Course(first, poses[:, first:], commands[:, first:], reference, times, scheduled, timed)


def _start(trace: Trace, row: int) -> tuple[int, bool]:
    """The mission's first tick, and whether that is known. If not, it is the earliest that it can be."""
    earliest, tick = int(trace.ticks[row - 1]) + 1 if row else 0, int(trace.ticks[row])
    if tick - earliest > VAGUE:
        return earliest, False
    # Where its first line is lost, the plan's clock still tells about when it began.
    return max(tick - round(trace.clock[row]), earliest), True
