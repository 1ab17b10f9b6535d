"""Which of its mission's tasks a run did."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..mission import Mission
from ..mission.tasks import Item, Reading, read_tasks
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
    for item in (item for item in reading.items if item.kind != "goal"):
        robots = list(range(len(team)) if item.kind == "formation" else item.robots)
        end = _earliest_end(mission, item, team, int(earliest[robots].max()))
        if item.first is None or item.last is None:
            if end is not None:
                hidden.add(item.label)
                sure[robots] = max(end, sure[robots].max())
            continue
        earliest[robots] = item.last if end is None else min(end, item.last)
        waypoint = None if item.kind == "formation" else mission.robots[robots[0]].waypoints[item.index]
        untimed = not timed and waypoint and (waypoint.after or waypoint.before is not None)
        if untimed or item.first < sure[robots].max():
            hidden.add(item.label)
    return hidden


def _earliest_end(mission: Mission, item: Item, team: list[Whereabouts], begin: int) -> int | None:
    if item.kind == "formation":
        formation = mission.formations[item.index]
        return formation_end(team, formation, begin, (formation.within or 0.0) + ALLOWANCES["slack"])
    waypoint = mission.robots[item.robots[0]].waypoints[item.index]
    reach = (waypoint.within or 0.0) + ALLOWANCES["slack"]
    turn = mission.tolerance["heading"] + ALLOWANCES["heading_slack"]
    return waypoint_end(team[item.robots[0]], waypoint, begin, reach, turn)


def tasks_of(
    mission: Mission, reading: Reading, times: Array, hidden: Collection[str] = ()
) -> tuple[LoggedTask, ...]:
    """The waypoints and formations."""
    tasks = []
    for item in reading.items:
        if item.kind == "goal":
            continue
        if item.label in hidden:
            tasks.append(LoggedTask(item.label, item.kind, "unknown", fault="a gap in the log may hide it"))
            continue
        if item.first is None or item.last is None:
            tasks.append(LoggedTask(item.label, item.kind, "not done", fault=item.fault))
            continue
        began, ended = (round(float(times[step]), 3) for step in (item.first, item.last))
        status, fault = "done", ""
        if item.kind != "formation":
            waypoint = mission.robots[item.robots[0]].waypoints[item.index]
            if ended - waypoint.wait > waypoint.deadline + TIME_STEP:
                status, fault = "late", f"it was due by {waypoint.deadline:g} s"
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
