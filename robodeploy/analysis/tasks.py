"""Which of its mission's tasks a run did."""

from __future__ import annotations

from collections.abc import Sequence

from ..mission import Mission
from ..mission.tasks import Reading, read_tasks
from ..solvers.models import Array
from ..submit.robot import TIME_STEP
from .results import Task

ALLOWANCES = {"slack": 0.01, "heading_slack": 0.05, "wait_slack": TIME_STEP}
MOST_NAMED = 3


def read_run(mission: Mission, poses: Array, times: Array) -> Reading:
    """A pause may make a task late, and that is still a task done."""
    early = float(
        times[-1]
    )  # a clock that is behind by the slack keeps every `after` and lifts every `before`
    return read_tasks(mission, poses, times=times - early, time_slack=early + TIME_STEP, **ALLOWANCES)


def tasks_of(mission: Mission, reading: Reading, times: Array, *, gaps: bool) -> tuple[Task, ...]:
    """The waypoints and formations. Where the record has `gaps`, it may hide one that was done."""
    tasks = []
    for item in reading.items:
        if item.kind == "goal":
            continue
        if item.first is None or item.last is None:
            status = "unknown" if gaps else "not done"
            tasks.append(Task(item.label, item.kind, status, fault=item.fault))
            continue
        began, ended = (round(float(times[step]), 3) for step in (item.first, item.last))
        status, fault = "done", ""
        if item.kind != "formation":
            waypoint = mission.robots[item.robots[0]].waypoints[item.index]
            if ended - waypoint.wait > waypoint.deadline + TIME_STEP:
                status, fault = "late", f"it was due by {waypoint.deadline:g} s"
        tasks.append(Task(item.label, item.kind, status, began, ended, fault))
    return tuple(tasks)


def in_words(tasks: Sequence[Task]) -> str:
    done = sum(task.status in ("done", "late") for task in tasks)
    sentences = [f"{done} of {len(tasks)} tasks were done."]
    for status, words in (
        ("late", "Late"),
        ("not done", "Not done"),
        ("unknown", "Hidden by gaps in the log"),
    ):
        if labels := [task.label for task in tasks if task.status == status]:
            more = f" and {len(labels) - MOST_NAMED} more" * (len(labels) > MOST_NAMED)
            sentences.append(f"{words}: {', '.join(labels[:MOST_NAMED])}{more}.")
    return " ".join(sentences)
