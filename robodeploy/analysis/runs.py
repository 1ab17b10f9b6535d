"""From logs to verdicts."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..planfile import Plan, load_plan
from ..solvers.models import Array
from ..submit.record import PHASES, REST
from ..submit.robot import COLLISION_DISTANCE, TIME_STEP
from ..submit.trace import Trace
from .course import course_of
from .logs import read_log
from .measures import between_robots, collisions, noses
from .plans import check_belongs, plan_beside
from .printed import INTERRUPTED, Printed
from .responses import responses
from .results import Analysis, LoggedRun


def analyze(*logs: str | os.PathLike[str], plan: Plan | str | os.PathLike[str] | None = None) -> Analysis:
    """Says how each run in these logs or saved traces ended, and how its robots answered their commands.

    Without `plan`, a run is set against the plan file beside its log, or else the outline in the log itself.
    """
    if not logs or not all(isinstance(log, (str, os.PathLike)) for log in logs):
        raise InputError(
            "analyze takes the paths of one or more logs, as in analyze('open.txt', 'closed.txt')."
        )
    given = plan if plan is None or isinstance(plan, Plan) else load_plan(plan)
    runs, plans = [], [given]
    for path in map(Path, logs):
        found = read_log(path)
        for number, (printed, trace) in enumerate(found, start=1):
            source = str(path) if len(found) == 1 else f"{path} (run {number})"
            if trace is None:
                runs.append(_foreign(source, printed))
                continue
            own, note = given, ""
            if given:
                check_belongs(given, trace, path)
                note = "" if trace.fingerprint else "Without the header, the plan is taken on trust."
            elif beside := plan_beside(path, trace):
                own, note = beside[0], f"Set against {beside[1]}, whose fingerprint matches."
            elif trace.planned is not None:
                note = "Set against the outline of the plan that the log carries."
            else:
                note = "The log's outline of the plan is lost: give the plan to see the tracking error."
            plans.append(own)
            run = _ours(source, printed, trace, own)
            runs.append(replace(run, notes=(*run.notes, note)) if note else run)
    return Analysis(tuple(runs), next((each for each in plans if each), None))


def _foreign(source: str, printed: Printed) -> LoggedRun:
    outcome, summary = printed.outcome, printed.reason
    if printed.driving_in and outcome in (None, "interrupted"):
        outcome = "drive-in unfinished"
        summary = "The log ends before the robots reached their initial poses."
    elif outcome is None:
        outcome, summary = "completed", "The log shows no collision, interruption or error."
    note = "The log holds no record of robodeploy's, so only the testbed's own lines were read."
    return LoggedRun(source, outcome, summary, printed.robots, printed.drive_in, notes=(*printed.notes, note))


def _ours(source: str, printed: Printed, trace: Trace, plan: Plan | None) -> LoggedRun:
    outcome, summary = _ending(printed, trace)
    run = LoggedRun(
        source,
        outcome,
        summary,
        robots=trace.poses.shape[1] or printed.robots,
        drive_in=printed.drive_in,
        name=trace.name if trace.fingerprint else None,
        policy=trace.policy or None,
        fingerprint=trace.fingerprint or None,
        notes=(
            *(text for _, text in trace.notes if trace.reason not in text or not trace.reason),
            *printed.notes,
        ),
        missing=trace.missing,
        trace=trace,
    )
    if not np.isfinite(trace.poses).all(axis=2).any():
        return run

    course = course_of(trace, plan.states if plan else trace.planned)
    poses = trace.poses.transpose(1, 0, 2)
    margin = _extreme(np.fmin, between_robots(noses(poses)))
    run = replace(
        run,
        duration=round(float(trace.ticks[-1] + 1) * TIME_STEP, 3),
        closest_approach=_extreme(np.fmin, between_robots(course.poses[..., :2])),
        collision_margin=None if margin is None else margin - COLLISION_DISTANCE,
        responses=responses(trace),
        course=course,
    )
    if course.reference is not None:
        errors = np.linalg.norm(course.poses[..., :2] - course.reference[..., :2], axis=-1)
        run = replace(run, tracking_error=_extreme(np.fmax, errors))
    for row, (first, second) in collisions(poses)[:1]:
        touch = f"Robots {first} and {second} collided by the testbed's rule {_when(trace, row)}."
        run = replace(run, summary=f"{run.summary} {touch}")

    goals = plan.mission.goals if plan else trace.goals
    tolerance = plan.mission.tolerance["position"] if plan else trace.tolerance
    if goals is None or tolerance is None:
        return run
    # The mean of the last poses at rest has less of the cameras' noise than the very last one.
    last = np.array([_last_place(robot, trace.phases == REST) for robot in poses])
    misses = np.linalg.norm(last - goals[:, :2], axis=-1)
    run = replace(run, goal_error=_extreme(np.fmax, misses))
    if outcome != "completed" or trace.phases[-1] != REST or run.goal_error is None:
        return run
    arrived = bool((misses <= tolerance).all())
    worst, allowed = f"{run.goal_error * 1000:.0f} mm", f"{tolerance * 1000:g} mm"
    verdict = f"Every robot ended within {worst} of its goal."
    if not arrived:
        verdict = f"Robot {np.nanargmax(misses)} ended {worst} from its goal; the tolerance is {allowed}."
    return replace(run, arrived=arrived, summary=f"{run.summary} {verdict}")


def _ending(printed: Printed, trace: Trace) -> tuple[str, str]:
    """The testbed's verdict on a collision stands above our own, which stands above Python's."""
    where = f" The record ends {_when(trace, -1)}." if len(trace.ticks) else ""
    reason = trace.reason.rstrip(".")
    stops = [text for _, text in trace.notes if text.lower().startswith("safety stop")]
    if printed.outcome in ("collision", "left the arena"):
        return printed.outcome, printed.reason + (where if trace.outcome != "completed" else "")
    if (
        printed.driving_in
        and not len(trace.ticks)
        and {trace.outcome, printed.outcome} <= {None, "interrupted"}
    ):
        return "drive-in unfinished", "The log ends before the robots reached their initial poses."
    if trace.outcome == "completed":
        return "completed", "The run completed."
    if trace.outcome == "safety stop":
        return "safety stop", f"The safety stop halted the robots: {reason}."
    if trace.outcome is None and stops:
        return "safety stop", stops[0].rstrip(".") + "."
    if "interrupted" in (trace.outcome, printed.outcome):
        return "interrupted", INTERRUPTED + where
    if trace.outcome:
        return "error", f"The script failed with {reason}.{where}"
    if printed.outcome:
        return printed.outcome, printed.reason + where
    return "cut short", f"The log stops before the run's end, and does not say why.{where}"


def _when(trace: Trace, row: int) -> str:
    phase, since = PHASES[trace.phases[row]], f"{trace.ticks[row] * TIME_STEP:.1f} s after the drive-in"
    if phase == "mission":
        return f"{since}, {trace.clock[row] * TIME_STEP:.1f} s into the plan"
    return since if phase == "rest" else f"{since}, in the {phase} phase"


def _last_place(poses: Array, resting: Array) -> Array:
    known = np.isfinite(poses).all(axis=1)
    if not known.any():
        return np.full(2, np.nan)
    return poses[known, :2][-5 if resting[known][-5:].all() else -1 :].mean(axis=0)


def _extreme(pick: np.ufunc, values: Array) -> float | None:
    value = float(pick.reduce(values, axis=None))
    return value if np.isfinite(value) else None
