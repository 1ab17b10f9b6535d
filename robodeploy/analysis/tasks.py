"""Which of its mission's tasks a run did."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..mission import Mission
from ..mission.progress import read_tasks
from ..mission.tasks import MissionTask, Reading, RobotTask, TeamTask
from ..solvers.models import Array
from ..submit.robot import TIME_STEP
from .gaps import Whereabouts, formation_end, waypoint_end
from .logged import LoggedTask

ALLOWANCES = {"slack": 0.01, "heading_slack": 0.05, "wait_slack": TIME_STEP}
MOST_NAMED = 3


def read_run(mission: Mission, poses: Array, times: Array) -> Reading:
    """A pause may make a task late, and that is still a task done."""
    early = float(
        times[-1]
    )  # a clock that is behind by the slack keeps every `after` and lifts every `before`
    return read_tasks(mission, poses, times=times - early, time_slack=early + TIME_STEP, **ALLOWANCES)


def hidden_by_gaps(
    mission: Mission, reading: Reading, poses: Array, times: Array, *, timed: bool
) -> set[str]:
    """The labels of the tasks that the poses leave open. Unless `timed`, `times` may be too late."""
    hidden: set[str] = set()
    if np.isfinite(poses).all():
        return hidden
    team = [Whereabouts(each, times) for each in poses]
    # For each robot, the earliest step from which its next task may count, and from which it surely does.
    earliest, sure = np.zeros((2, len(team)), np.int64)
    for task, item in zip(mission._tasks, reading.items, strict=False):
        robots = list(range(len(team)) if item.team else item.robots)
        end = _earliest_end(task, team, int(earliest[robots].max()))
        if item.first is None or item.last is None:
            if end is not None:
                hidden.add(item.label)
                sure[robots] = max(end, sure[robots].max())
            continue
        earliest[robots] = item.last if end is None else min(end, item.last)
        untimed = not timed and (task.after or np.isfinite(task.deadline))
        if untimed or item.first < sure[robots].max():
            hidden.add(item.label)
    return hidden


def _earliest_end(task: MissionTask, team: list[Whereabouts], begin: int) -> int | None:
    reach = task.within + ALLOWANCES["slack"]
    if isinstance(task, TeamTask):
        return formation_end(team, task, begin, reach)
    assert isinstance(task, RobotTask)
    turn = task.context.heading_tolerance + ALLOWANCES["heading_slack"]
    return waypoint_end(team[task.robot], task, begin, reach, turn)


def tasks_of(
    mission: Mission, reading: Reading, times: Array, hidden: Collection[str] = ()
) -> tuple[LoggedTask, ...]:
    """The waypoints and formations."""
    tasks = []
    for task, item in zip(mission._tasks, reading.items, strict=False):
        if item.label in hidden:
            tasks.append(LoggedTask(item.label, item.kind, "unknown", fault="a gap in the log may hide it"))
            continue
        if item.first is None or item.last is None:
            tasks.append(LoggedTask(item.label, item.kind, "not done", fault=item.fault))
            continue
        began, ended = (round(float(times[step]), 3) for step in (item.first, item.last))
        status, fault = "done", ""
        if ended - task.wait > task.deadline + TIME_STEP:
            status, fault = "late", f"it was due by {task.deadline:g} s"
        tasks.append(LoggedTask(item.label, item.kind, status, began, ended, fault))
    return tuple(tasks)


def in_words(tasks: Sequence[LoggedTask]) -> str:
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
