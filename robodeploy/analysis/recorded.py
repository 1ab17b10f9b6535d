"""What one run of a packaged main.py did, from its record."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..mission import Mission
from ..planfile import Plan
from ..solvers.models import Array
from ..submit.record import PHASES, REST
from ..submit.robot import COLLISION_DISTANCE, TIME_STEP
from ..submit.trace import Trace
from .course import Course, course_of
from .measures import between_robots, collisions, noses
from .printed import INTERRUPTED, Printed
from .responses import responses
from .results import LoggedRun
from .tasks import in_words, read_run, tasks_of


def recorded_run(source: str, printed: Printed, trace: Trace, plan: Plan | None) -> LoggedRun:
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
        pauses=trace.pauses,
        mission=plan.mission if plan else _carried_mission(trace),
    )
    if trace.pauses and len(trace.ticks):
        run = replace(run, summary=f"{summary} {_pauses(trace)}")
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
    if run.mission and course.reference is not None:
        run = _with_tasks(run, run.mission, course, _times(trace, course, real=printed.drive_in is not None))
    return _with_arrival(run, trace, plan)


def _carried_mission(trace: Trace) -> Mission | None:
    try:
        return Mission.from_dict(trace.mission) if trace.mission else None
    except InputError:  # a later release's, or one of a model that is not registered here
        return None


def _pauses(trace: Trace) -> str:
    seconds = TIME_STEP * sum(
        trace.ticks[-1] - each.tick if each.ticks is None else each.ticks for each in trace.pauses
    )
    times = "once" if len(trace.pauses) == 1 else f"{len(trace.pauses)} times"
    return f"The team paused {times}, for {seconds:.1f} s in all."


def _times(trace: Trace, course: Course, real: bool) -> Array:
    """Of the course's steps. Real robots live by the wall clock, and a simulator's by the tick."""
    steps = np.arange(course.poses.shape[1], dtype=np.float64)
    if not real:
        return TIME_STEP * steps
    wall = np.maximum.accumulate(np.interp(course.first_tick + steps, trace.ticks, trace.seconds))
    return np.asarray(wall - wall[0])


def _with_tasks(run: LoggedRun, mission: Mission, course: Course, times: Array) -> LoggedRun:
    reading = read_run(mission, course.poses, times)
    gaps = run.outcome == "cut short" or not np.isfinite(course.poses).all()
    tasks = tasks_of(mission, reading, times, gaps=gaps)
    summary = f"{run.summary} {in_words(tasks)}" if tasks else run.summary
    return replace(run, course=replace(course, times=times), reading=reading, tasks=tasks, summary=summary)


def _with_arrival(run: LoggedRun, trace: Trace, plan: Plan | None) -> LoggedRun:
    poses, goals = trace.poses.transpose(1, 0, 2), plan.mission.goals if plan else trace.goals
    tolerance = plan.mission.tolerance["position"] if plan else trace.tolerance
    if goals is None or tolerance is None:
        return run
    # The mean of the last poses at rest has less of the cameras' noise than the very last one.
    last = np.array([_last_place(robot, trace.phases == REST) for robot in poses])
    misses = np.linalg.norm(last - goals[:, :2], axis=-1)
    if run.mission:
        if not any(run.mission.has_goal):
            return run
        misses[~np.array(run.mission.has_goal)] = 0.0
    run = replace(run, goal_error=_extreme(np.fmax, misses))
    if run.outcome != "completed" or trace.phases[-1] != REST or run.goal_error is None:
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
