"""A logged run as a trial: its mission phase as arrays, and whether it succeeded. T ticks, M robots."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..solvers.models import Array, Indices
from ..study.trial import SAID_NO, TrialResult, without_standing
from ..submit.record import MISSION, REST, SETTLE
from ..submit.robot import TIME_STEP, wrap
from ..submit.trace import Trace
from .course import BRIDGED, Course
from .logged import LoggedRun

DECIDED = ("safety stop", "error", "collision", "left the arena")  # any other end is not the trial's own


def trial_of(run: LoggedRun) -> TrialResult:
    """A run outside a study is a trial too, without parameters."""
    trace = run.trace
    assert trace
    facts = trace.trial or {}
    touched = run.collision_margin is not None and run.collision_margin <= 0
    outcome = "collision" if touched else run.outcome
    share, mean, largest = trace.filter or (np.nan if trace.policy == "controller" else 0.0,) * 3
    series = _series(trace, run.course)
    success = _success(run, trace, outcome)
    reason = trace.reason if outcome == trace.outcome else ""
    if not (reason or success):
        reason = SAID_NO if trace.success is False and not touched else run.summary
    return TrialResult(
        number=facts.get("number", 0),
        mission=trace.name,
        repeat=facts.get("repeat", 0),
        policy=trace.policy,
        parameters=facts.get("parameters", {}),
        outcome=outcome,
        reason=reason,
        success=success,
        collision=outcome in ("collision", "left the arena"),
        start_error=trace.start_error,
        filtered=share,
        mean_change=mean,
        largest_change=largest,
        pauses=len(trace.pauses),
        seconds=_seconds(trace, run.course),
        source=run.source,
        goals=trace.goals,
        obstacles=trace.obstacles,
        whole=outcome in ("completed", *DECIDED) and _reaches_end(trace),
        **series,
    )


def _success(run: LoggedRun, trace: Trace, outcome: str) -> bool | None:
    if outcome != "completed":
        return False if outcome in DECIDED else None
    if trace.success is not None:
        return None if trace.success and run.may_have_collided else trace.success
    if run.failed or any(task.status == "late" for task in run.tasks):
        return False
    return True if run.ok else None


def _reaches_end(trace: Trace) -> bool:
    """Whether no line is lost between a controller's last values and the end of its phase."""
    if not trace.missing or trace.times is None or trace.policy != "controller":
        return True
    called, after = trace.ticks[np.isfinite(trace.times)], trace.ticks[trace.phases > MISSION]
    end = (
        after[0]
        if len(after)
        else trace.ticks[-1]
        if len(called) and trace.outcome != "completed"
        else np.inf
    )
    return bool(len(called) and end - called[-1] <= 1 + _stride(trace))


def _stride(trace: Trace) -> int:
    return int(np.median(np.diff(trace.ticks))) if len(trace.ticks) > 1 else 1


def _seconds(trace: Trace, course: Course | None) -> float:
    steps = _steps(trace, course)
    return round(float(course.times[steps[-1]]), 3) if course and len(steps) else 0.0


def _steps(trace: Trace, course: Course | None) -> Indices:
    """The course's, before the robots are told to rest."""
    if course is None or not np.isin(trace.phases, (MISSION, SETTLE)).any():
        return np.zeros(0, np.int64)
    return np.arange(trace.ticks[trace.phases < REST][-1] + 1 - course.first_tick)


def _series(trace: Trace, course: Course | None) -> dict[str, Any]:
    steps, robots = _steps(trace, course), trace.poses.shape[1]
    if course is None or not len(steps):
        commands = np.zeros((0, 2, robots))
        return {"t": np.zeros(0), "poses": np.zeros((0, 3, robots)), "asked": commands, "sent": commands}
    found = {"poses": course.poses, "planned": course.reference, "scheduled": course.scheduled}
    found |= dict.fromkeys(("asked", "sent"), course.commands)
    series = {key: each[:, steps].transpose(1, 2, 0) for key, each in found.items() if each is not None}
    for key in {"planned", "scheduled"} & series.keys():
        series[key][:, 2] = wrap(series[key][:, 2])
    if trace.policy != "controller" or trace.times is None or trace.asked is None:
        return {"t": course.times[steps], **series}

    (rows, t), facts = _calls(trace, trace.times), trace.trial or {}
    series = {key: each[trace.ticks[rows] - course.first_tick] for key, each in series.items()}
    idle = sorted(set(facts.get("driven", ())) & set(facts.get("goalless", ())))
    series |= {key: without_standing(series[key], idle) for key in {"planned", "scheduled"} & series.keys()}
    series["asked"] = trace.asked[rows].transpose(0, 2, 1)
    logged = {name: _held(*each, t) for name, each in trace.logged.items()}
    # A row of NaN after each gap, so that no value is held through it.
    skipped = np.minimum(np.diff(trace.ticks[rows]), np.diff(t) / TIME_STEP)  # neither a freeze nor a pause
    lost = np.flatnonzero((skipped > max(BRIDGED, 3 * _stride(trace))) & bool(trace.missing))
    series, logged = (
        {key: np.insert(each, lost + 1, np.nan, axis=0) for key, each in arrays.items()}
        for arrays in (series, logged)
    )
    return {"t": np.insert(t, lost + 1, t[lost] + TIME_STEP), "logged": logged, **series}


def _calls(trace: Trace, times: Array) -> tuple[Indices, Array]:
    """The rows in which the controller was called, and its times. A thinned record may lack the last row."""
    rows = np.flatnonzero(np.isfinite(times) & (trace.phases == MISSION))
    t, last = times[rows], max((each[-1] for each, _ in trace.logged.values()), default=0.0)
    if len(rows) and last > t[-1]:
        return np.append(rows, np.flatnonzero(trace.phases == MISSION)[-1]), np.append(t, last)
    return rows, t


def _held(times: Array, values: Array, t: Array) -> Array:
    latest = np.searchsorted(times, t, side="right")
    return np.concatenate([np.nan * values[:1], values])[latest]


def as_planned(trace: Trace) -> Trace:
    """Without the plan and the goals that stand in for those that a controller's mission lacks."""
    assert trace.trial
    if not trace.trial["planned"]:
        return replace(trace, planned=None, goals=None)
    if trace.goals is None:
        return trace
    goalless = np.isin(np.arange(len(trace.goals)), trace.trial.get("goalless", ()))
    return replace(trace, goals=np.where(goalless[:, None], np.nan, trace.goals))
