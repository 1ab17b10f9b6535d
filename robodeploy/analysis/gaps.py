"""What could have happened where a record has no poses. T steps, M robots.

Each test is one that a task must pass to be done, wherever the robots were in the gaps. One that fails it
was not done.
"""

from __future__ import annotations

import math

import numpy as np

from ..mission.tasks import RobotTask, TeamTask
from ..solvers.models import Array
from ..submit.robot import COLLISION_DISTANCE, NOSE, TIME_STEP, Flags, wrap
from .cameras import TOP_SPEED

SPACING, MOST_POINTS = 0.001, 5000  # of the points by which a path is followed


class Whereabouts:
    """Where one robot can have been: within reach of the last pose before each step, and of the next."""

    def __init__(self, poses: Array, times: Array) -> None:
        self.poses, self.times = poses, times
        self.seen = np.isfinite(poses).all(axis=1)
        steps = np.arange(len(times))
        before = np.maximum.accumulate(np.where(self.seen, steps, 0))
        after = np.minimum.accumulate(np.where(self.seen, steps, steps[-1])[::-1])[::-1]
        self.anchors = poses[[before, after], :2]  # (2, T, 2); NaN where there is no such pose
        self.seconds = abs(times[[before, after]] - times)

    def near(self, points: Array, reach: float, steps: int | slice = slice(None)) -> Flags:
        """(T,) for one point, or (P,) for several at one step."""
        offsets = self.anchors[:, steps].reshape(2, -1, 2) - points
        room = reach + TOP_SPEED * self.seconds[:, steps].reshape(2, -1)
        return np.asarray(~(np.hypot(offsets[..., 0], offsets[..., 1]) > room).any(axis=0))


def earliest_stay(holds: Flags, times: Array, begin: int, wait: float, after: float = 0.0) -> int | None:
    """Its last step."""
    lapses = np.cumsum(~holds)
    firsts = np.flatnonzero(holds & (np.arange(len(times)) >= begin) & (times >= after - TIME_STEP))
    lasts = np.maximum(np.searchsorted(times, times[firsts] + wait - TIME_STEP - 1e-6), firsts)
    kept = lasts[np.append(lapses, -1)[lasts] == lapses[firsts]]
    return int(kept[0]) if len(kept) else None


def waypoint_end(robot: Whereabouts, task: RobotTask, begin: int, reach: float, turn: float) -> int | None:
    """The earliest step at which it can have been done, within `reach` and `turn` of what it asks."""
    stretches = task.stretches()
    for corners in (each for each in stretches if len(each) > 1):
        if (end := _path_end(robot, corners, begin, reach)) is None:
            return None
        begin = end
    holds = robot.near(stretches[-1][-1], reach)
    if len(stretches[-1]) > 1 and not task.wait and robot.times[begin] >= task.after:
        return begin
    if task.heading is not None:
        holds &= ~(abs(wrap(robot.poses[:, 2] - task.heading)) > turn)
    return earliest_stay(holds, robot.times, begin, task.wait, task.after)


def formation_end(team: list[Whereabouts], task: TeamTask, begin: int, reach: float) -> int | None:
    holds = np.ones(len(team[0].times), bool)
    for number, place in enumerate(task.places):
        takers = team if task.assign else [team[number]]
        holds &= np.any([robot.near(place, reach) for robot in takers], axis=0)
    return earliest_stay(holds, team[0].times, begin, task.wait)


def could_collide(team: list[Whereabouts]) -> bool:
    """Whether two robots can have met unseen, and been where they were seen before and after."""
    for number, one in enumerate(team):
        for other in team[:number]:
            apart = np.linalg.norm(one.anchors - other.anchors, axis=-1)
            room = COLLISION_DISTANCE + 2 * NOSE + TOP_SPEED * (one.seconds + other.seconds)
            if (~(apart > room).any(axis=0) & ~(one.seen & other.seen)).any():
                return True
    return False


def _path_end(robot: Whereabouts, corners: Array, begin: int, reach: float) -> int | None:
    """Follows every place that a marker can have, from step to step."""
    along = np.concatenate([[0.0], np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()])
    marks, spacing = np.linspace(0, along[-1], min(int(along[-1] / SPACING) + 2, MOST_POINTS), retstep=True)
    points = np.column_stack([np.interp(marks, along, axis) for axis in corners.T])
    strides = np.nan_to_num(np.linalg.norm(np.diff(robot.poses[:, :2], axis=0), axis=1))
    strides = np.maximum(np.append(strides, 0), np.append(0, strides)).clip(TOP_SPEED * TIME_STEP)
    numbers, held = np.arange(len(points)), np.zeros(len(points), bool)
    for step in range(begin, len(robot.times)):
        near = robot.near(points, math.hypot(reach, strides[step] / 2) + spacing, step)
        starts = held | (numbers == 0) & near
        # It moves on through points that are within reach at this step, or were held at the last.
        blocked = np.maximum.accumulate(np.where(near | held, -1, numbers))
        held = near & (np.maximum.accumulate(np.where(starts, numbers, -1)) > blocked)
        if held[-1]:
            return max(step - 1, begin)
    return None
