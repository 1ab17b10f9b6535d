"""What one run of a packaged main.py did, from its record."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..mission import Mission
from ..planfile import Plan
from ..solvers.models import Array
from ..submit.program import REST_TICKS
from ..submit.record import BLOCK_ROWS, MISSION, PHASES, REST, SETTLE
from ..submit.robot import COLLISION_DISTANCE, TIME_STEP
from ..submit.trace import Trace
from ..upload.rules import noses
from .cameras import faults, mended
from .clock import in_robots_time
from .conditions import conditions
from .course import Course, bridged, course_of, every_tick, times_of
from .gaps import Whereabouts, could_collide
from .logged import APART, LoggedRun
from .logs import Losses
from .measures import between_robots, collisions
from .printed import INTERRUPTED, Printed
from .responses import responses
from .tasks import hidden_by_gaps, in_words, read_run, tasks_of
from .tracking import with_tracking

WHOLE = Losses()


def recorded_run(
    source: str, printed: Printed, trace: Trace, plan: Plan | None, losses: Losses = WHOLE, fit: bool = True
) -> LoggedRun:
    """`fit` asks for the robots' responses and the cameras' faults, which take most of the time."""
    run = _as_told(source, printed, trace, plan)
    defined = trace.trial.get("defined", losses.mission) if trace.trial else losses.mission
    if run.mission is None and (defined or trace.mission):
        run = _unsure(run, "whether the mission had tasks: give its plan")
    if np.isfinite(trace.poses).all(axis=2).any():
        run = _as_measured(run, printed, trace, plan, losses)
        run = fitted(run, trace, printed) if fit else run
    else:
        run = _unsure(run, "any pose" + f", nor {APART}" * (not (printed.stamped or printed.cleared)))
    if run.outcome != "completed":
        return replace(run, unsure=())
    return replace(run, summary=" ".join([run.summary, *run.unsure]))


def fitted(run: LoggedRun, raw: Trace, printed: Printed) -> LoggedRun:
    stale, jumped = faults(raw)
    trace = in_robots_time(mended(raw, stale | jumped), on_testbed=printed.stamped)
    return replace(run, responses=responses(trace), conditions=conditions(raw, trace, stale, jumped))


def _unsure(run: LoggedRun, what: str) -> LoggedRun:
    return replace(run, unsure=(*run.unsure, f"The log does not show {what}."))


def _as_told(source: str, printed: Printed, trace: Trace, plan: Plan | None) -> LoggedRun:
    timed = in_robots_time(trace, on_testbed=printed.stamped)
    outcome, summary = _ending(printed, timed)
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
        run = replace(run, summary=f"{summary} {_pauses(timed)}")
    return run


def _as_measured(
    run: LoggedRun, printed: Printed, raw: Trace, plan: Plan | None, losses: Losses
) -> LoggedRun:
    stale, jumped = faults(raw)
    trace = in_robots_time(mended(raw, stale | jumped), on_testbed=printed.stamped)
    lost_after = _lost_after(trace, losses)
    course = course_of(trace, plan.states if plan else trace.planned, lost_after)
    poses = trace.poses.transpose(1, 0, 2)
    margin = _extreme(np.fmin, between_robots(noses(poses)))
    run = replace(
        run,
        duration=round(float(trace.seconds[-1]) + TIME_STEP, 3),
        closest_approach=_extreme(np.fmin, between_robots(course.poses[..., :2])),
        collision_margin=None if margin is None else margin - COLLISION_DISTANCE,
        course=course,
    )
    if stale.any() or jumped.any():
        counts = f"{stale.sum()} that were stale and {jumped.sum()} that jumped"
        run = replace(run, notes=(*run.notes, f"Poses left out as the cameras' faults: {counts}."))
    for row, (first, second) in collisions(poses)[:1]:
        touch = f"Robots {first} and {second} collided by the testbed's rule {_when(trace, row)}."
        run = replace(run, summary=f"{run.summary} {touch}")
    # The testbed would have stopped the run at a collision, and a simulator have named it at the end.
    if (
        trace.missing
        and not printed.stamped
        and not printed.cleared
        and _may_hide_collision(trace, lost_after)
    ):
        run = _unsure(run, APART)
    if course.reference is not None:
        run = with_tracking(run, trace, course, course.reference)
    if run.mission and np.isin(trace.phases, (MISSION, SETTLE)).any():
        run = _with_tasks(run, run.mission, course, trace)
    elif run.mission and run.mission.has_tasks:
        run = _unsure(run, "the mission's tasks")
    return _with_arrival(run, trace, plan, losses)


def _lost_after(trace: Trace, losses: Losses) -> int:
    """At most how many ticks the run went on after its last row, where that has a bound."""
    if trace.phases[-1] == REST:
        return REST_TICKS * bool(losses.last_lines or not trace.outcome)
    stride = int(np.median(np.diff(trace.ticks[-BLOCK_ROWS:]))) if len(trace.ticks) > 1 else 1
    return losses.last_lines * BLOCK_ROWS * stride


def _may_hide_collision(trace: Trace, lost_after: int) -> bool:
    poses = np.pad(
        bridged(every_tick(trace, trace.poses)), ((0, 0), (0, lost_after), (0, 0)), constant_values=np.nan
    )
    return could_collide([Whereabouts(each, times_of(trace, np.arange(len(each)))) for each in poses])


def _carried_mission(trace: Trace) -> Mission | None:
    try:
        return Mission.from_dict(trace.mission) if trace.mission else None
    except InputError:  # a later release's, or one of a model that is not registered here
        return None


def _pauses(trace: Trace) -> str:
    spans = [
        (each.tick, trace.ticks[-1] if each.ticks is None else each.tick + each.ticks)
        for each in trace.pauses
    ]
    seconds = np.diff(times_of(trace, np.array(spans))).sum()
    times = "once" if len(trace.pauses) == 1 else f"{len(trace.pauses)} times"
    return f"The team paused {times}, for {seconds:.1f} s in all."


def _with_tasks(run: LoggedRun, mission: Mission, course: Course, trace: Trace) -> LoggedRun:
    reading = read_run(mission, course.poses, course.times)
    hidden = hidden_by_gaps(mission, reading, course.poses, course.times, timed=course.timed)
    if run.outcome == "cut short" and trace.phases[-1] != REST:  # anything may have followed
        hidden |= {item.label for item in reading.items if not item.done}
    tasks = tasks_of(mission, reading, course.times, hidden)
    return replace(
        run,
        reading=reading,
        tasks=tasks,
        summary=f"{run.summary} {in_words(tasks)}" if tasks else run.summary,
    )


def _with_arrival(run: LoggedRun, trace: Trace, plan: Plan | None, losses: Losses) -> LoggedRun:
    poses, goals = trace.poses.transpose(1, 0, 2), plan.mission.goals if plan else trace.goals
    tolerance = plan.mission.tolerance["position"] if plan else trace.tolerance
    if trace.trial and not trace.trial["planned"]:
        return run
    if goals is None or tolerance is None:
        return _unsure(run, "the goals: give the plan")
    # The mean of the last poses at rest has less of the cameras' noise than the very last one.
    last = np.array([_last_place(robot, trace.phases == REST) for robot in poses])
    misses = np.linalg.norm(last - goals[:, :2], axis=-1)
    bound = np.array(run.mission.has_goal) if run.mission else np.isfinite(goals[:, 0])
    if not bound.any():
        return run
    misses[~bound] = 0.0
    run = replace(run, goal_error=_extreme(np.fmax, misses))
    if run.outcome != "completed":
        return run
    if trace.phases[-1] != REST or losses.last_lines or run.goal_error is None or np.isnan(misses).any():
        return _unsure(run, "where the robots came to rest")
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
    origin = "its staging began" if trace.trial else "the drive-in"
    phase, since = PHASES[trace.phases[row]], f"{trace.seconds[row]:.1f} s after {origin}"
    if phase == "mission" and trace.policy != "controller":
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
