"""How far the robots were from the plan, by the team's clock and by the wall's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..solvers.models import Array
from ..submit.record import MISSION
from ..submit.robot import TIME_STEP
from ..submit.trace import Trace
from .course import VAGUE, Course
from .logged import LoggedRun, Tracking

BEHIND = 0.1  # the share of its duration by which a mission may overrun without a word


def with_tracking(run: LoggedRun, trace: Trace, course: Course, reference: Array) -> LoggedRun:
    scheduled = np.nan * reference if course.scheduled is None else course.scheduled
    errors = np.linalg.norm((course.poses - np.array([reference, scheduled]))[..., :2], axis=-1)  # (2, M, T)
    robots = tuple(Tracking(*_spread(team), *_spread(wall)) for team, wall in zip(*errors, strict=True))
    (rms, worst), (wall_rms, wall_worst) = map(_spread, errors)
    run = replace(run, tracking=robots, tracking_error=worst, tracking_rms=rms)
    run = replace(run, wall_error=wall_worst, wall_rms=wall_rms)
    run = replace(run, planned_seconds=round(trace.steps * TIME_STEP, 3) or None)
    after, clock = trace.ticks[trace.phases > MISSION], trace.clock[trace.phases == MISSION]
    through = len(after) and len(clock) and clock[-1] >= trace.steps - VAGUE and run.outcome != "safety stop"
    if not (through and course.timed):
        return run
    took = round(float(course.times[after[0] - course.first_tick]), 3)
    run = replace(run, mission_seconds=took)
    if run.planned_seconds and wall_worst and took > (1 + BEHIND) * run.planned_seconds:
        behind = (
            f"The plan's {run.planned_seconds:.1f} s took {took:.1f} s, and by the wall clock a robot was up "
            f"to {wall_worst:.2f} m from its place."
        )
        run = replace(run, summary=f"{run.summary} {behind}")
    return run


def _spread(errors: Array) -> tuple[float | None, float | None]:
    """The root mean square and the worst."""
    known = errors[np.isfinite(errors)]
    return (float(np.sqrt(np.mean(known**2))), float(known.max())) if len(known) else (None, None)
