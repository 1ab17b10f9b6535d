"""The kinds of task, one in each file. A new one is a subclass of `RobotTask` or `TeamTask`, listed here."""

from .formation import FormationTask
from .items import Item, Miss, Reading
from .path import PathTask
from .point import PointTask
from .stays import Terms
from .task import MissionTask, RobotTask, Sketch, TaskContext, TeamTask

ROBOT_TASKS: list[type[RobotTask]] = [PointTask, PathTask]  # in a robot's `waypoints`
TEAM_TASKS: list[type[TeamTask]] = [FormationTask]  # in `formations`

__all__ = [
    "ROBOT_TASKS",
    "TEAM_TASKS",
    "Item",
    "Miss",
    "MissionTask",
    "Reading",
    "RobotTask",
    "Sketch",
    "TaskContext",
    "TeamTask",
    "Terms",
]
