"""Which tasks some poses do: each robot's waypoints, then the formations, then each robot's goal."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.models import Array
from .definition import Mission
from .geometry import ROUNDING
from .goals import goal_errors
from .tasks import Item, Miss, Reading, RobotTask, Terms

LOST = 1e30  # where a robot is taken to be while its position is not known


def read_tasks(
    mission: Mission,
    states: ArrayLike,
    *,
    times: ArrayLike | None = None,
    slack: float = 0.0,
    heading_slack: float = 0.0,
    time_slack: float = 0.0,
    wait_slack: float = 0.0,
) -> Reading:
    """The earliest way in which states or poses (M, T, n), at some times (T,) or one each step, do the tasks.

    The slacks widen every distance, heading and window, and shorten every wait. An item that is not done is
    passed over, so that those after it are still read.
    """
    poses = np.asarray(states, dtype=float)
    if not np.isfinite(poses).all():
        poses = np.where(np.isfinite(poses).all(axis=2, keepdims=True), poses, LOST)
    clock = np.asarray(mission.dt * np.arange(poses.shape[1]) if times is None else times, dtype=float)
    terms = Terms(clock, slack, heading_slack, time_slack, wait_slack)
    items: list[Item] = []
    ends, done = np.zeros(len(poses)), np.ones(len(poses), dtype=bool)
    for task in mission._tasks:
        if isinstance(task, RobotTask):
            who, begin = slice(task.robot, task.robot + 1), float(ends[task.robot])
        else:
            who, begin = slice(None), math.ceil(ends.max())
        items.append(item := task.judge(poses, begin, terms))
        ends[who] = next(end for end in (item.end, item.last, begin) if end is not None)
        done[who] = done[who].all() and item.done
    ends = np.ceil(ends).astype(np.int64)
    for item in goal_items(mission, poses, terms, ends):
        items.append(item)
        ends[item.robots[0]] = item.first or 0
        done[item.robots[0]] &= item.done
    return Reading(tuple(items), tuple(int(end) if ok else None for end, ok in zip(ends, done, strict=True)))


def goal_items(mission: Mission, poses: Array, terms: Terms, ends: np.ndarray) -> list[Item]:
    errors, last = goal_errors(mission, poses), poses.shape[1] - 1
    slacks, units = (
        {"position": terms.slack, "heading": terms.heading_slack},
        {"position": "m", "heading": "rad"},
    )
    away = {key: error > mission.tolerance[key] + slacks[key] + ROUNDING for key, error in errors.items()}
    lapses = np.any([np.zeros(poses.shape[:2], dtype=bool), *away.values()], axis=0)
    settled = np.maximum(lapses.any(axis=1) * (last + 1 - lapses[:, ::-1].argmax(axis=1)), ends).tolist()
    items = []
    for robot in np.flatnonzero(mission.has_goal).tolist():
        if key := next((key for key in away if away[key][robot, last]), None):
            error, most = float(errors[key][robot, last]), mission.tolerance[key]
            fault = f"the robot ends {error:.4g} {units[key]} off, and tolerance.{key} is {most:g}"
            items.append(Item("goal", 0, (robot,), miss=Miss(robot, last, error, most, fault)))
        else:
            items.append(Item("goal", 0, (robot,), settled[robot], last))
    return items
