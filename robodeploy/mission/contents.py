"""What a mission holds, and what follows from that."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..solvers.models import Array, Bounds, Model
from . import rules, study
from .faults import Fault, Unknown
from .floor import image_of
from .formation import Formation
from .geometry import Solids
from .kinds import Keyed
from .obstacle import Obstacle
from .robot import Robot
from .scatter import scatter
from .shapes import ObstacleShape
from .study import StudySetting
from .tasks import MissionTask, RobotTask, TaskContext, TeamTask
from .values import FrozenTable, Place

SETTINGS = ("name", "description", "model", "dt", "steps", "duration", "objective")
KEYS = (*SETTINGS, *rules.TABLES, "floor", "controller", "study", "robots", "formations", "obstacles")


@dataclass(frozen=True, init=False, repr=False)
class MissionContents:
    """The attributes of a `Mission`. `assembly` fills them in, and reads the earlier ones as it goes."""

    name: str
    description: str
    model: str
    dt: float
    steps: int = field(compare=False)
    duration: float | str | None
    objective: str
    arena: Mapping[str, tuple[float, float]]
    cost: Mapping[str, tuple[float, ...]]
    distances: Mapping[str, float]
    limits: Mapping[str, Any]
    tolerance: Mapping[str, float]
    floor: Mapping[str, Any]
    controller: Mapping[str, Any] = field(hash=False)
    study: Mapping[str, Any] = field(hash=False)
    robots: tuple[Robot, ...]
    formations: tuple[Formation, ...]
    obstacles: tuple[Obstacle, ...]
    _most_steps: int = field(init=False)
    _files: tuple[tuple[str, bytes], ...] = field(init=False)  # the controller's
    _scattered: bool = field(init=False)  # whether each repeat has random starts
    _asked: Mapping[str, Any] = field(init=False, compare=False)  # arguments whose defaults hang on others
    _source: str = field(default="", init=False, compare=False)  # the file that errors name
    _text: str = field(default="", init=False, compare=False)  # of that file, for their lines
    _faults: tuple[Fault, ...] = field(default=(), init=False, compare=False)  # only a draft has any
    _unknown: Unknown = field(default=Unknown(), init=False, compare=False)
    _file_doubts: tuple[str, ...] = field(default=(), init=False, compare=False)

    @property
    def dynamics(self) -> Model:
        return rules.find_model(self.model)

    @cached_property
    def starts(self) -> Array:
        """(M, n), read-only. States that were left out are zero."""
        return self._stack([robot.start for robot in self.robots])

    @cached_property
    def goals(self) -> Array:
        """(M, n), read-only, likewise. A robot without a goal has the position where its waypoints end."""
        axes = self.dynamics.dimensions
        ends = {task.robot: tuple(task.lines()[-1][-1].tolist()) for task in self._robot_tasks}
        return self._stack(
            [each.goal or ends.get(i, each.start[:axes]) for i, each in enumerate(self.robots)]
        )

    @cached_property
    def has_goal(self) -> tuple[bool, ...]:
        return tuple(robot.goal is not None for robot in self.robots)

    @cached_property
    def has_tasks(self) -> bool:
        """Whether there are waypoints or formations."""
        return bool(self.formations) or any(robot.waypoints for robot in self.robots)

    @cached_property
    def needs_plan(self) -> bool:
        """Whether any robot has a goal or a task. Only with a controller may none have."""
        return self.has_tasks or any(self.has_goal)

    @property
    def is_study(self) -> bool:
        """Whether it has a controller or a study, and so runs as trials."""
        return bool(self.controller or self.study)

    @property
    def controller_files(self) -> dict[str, bytes]:
        """The contents, by their names in an upload, with the controller's own file first."""
        return dict(self._files)

    @property
    def repeats(self) -> int:
        return self.study.get("repeats", 1)

    @property
    def settings(self) -> tuple[StudySetting, ...]:
        """What each repeat tries: a policy ("controller", "closed", "open" or None) and the parameters."""
        return study.settings_of(self.study, self.controller)

    @property
    def trial_seconds(self) -> float | None:
        """The longest that a trial lasts, or None where the plan decides."""
        if isinstance(self.duration, str):
            return None
        return self.duration or self.time_of(self.steps)

    def starts_for(self, repeat: int, seed: int = 0) -> Array:
        """(M, n): `starts`, or new ones for each repeat where a controller's `robots` is a number."""
        if not self._scattered:
            return self.starts
        return scatter(len(self.robots), vars(self), self.solids, repeat, seed)

    def time_of(self, step: int) -> float:
        """In seconds, without the last digit's noise."""
        return float(f"{step * self.dt:.15g}")

    def limits_of(self, robot: int) -> Mapping[str, Any]:
        """The team's limits, with the robot's own in their place."""
        return FrozenTable({**self.limits, **(self.robots[robot].limits or {})})

    @cached_property
    def bounds(self) -> tuple[Bounds, ...]:
        """Each robot's limits as its model reads them."""
        read = self.dynamics.bounds
        team = read(self.limits)
        return tuple(read(self.limits_of(i)) if robot.limits else team for i, robot in enumerate(self.robots))

    @cached_property
    def solids(self) -> Solids:
        """The obstacles, as arrays to measure against."""
        solids = {j: shape.solid(0.0) for j, shape in self._shapes.items() if shape.fixed}
        return Solids.of(solids, self.dynamics.dimensions)

    @cached_property
    def _shapes(self) -> dict[int, ObstacleShape]:
        """Of the obstacles, by their indices. A faulty mission may lack some, as it may lack tasks."""
        return {j: each._shape for j, each in enumerate(self.obstacles) if self._knows(("obstacles", j))}

    @cached_property
    def _tasks(self) -> tuple[MissionTask, ...]:
        """Each robot's waypoints, and then the formations."""
        context = TaskContext(self.dynamics, self.tolerance["heading"], self.distances["robots"])
        lists: dict[Place, Sequence[Keyed]]
        lists = {
            ("robots", i, "waypoints"): each.waypoints for i, each in enumerate(self.robots) if each.waypoints
        }
        lists["formations",] = self.formations
        entries = (((*key, n), entry) for key, listed in lists.items() for n, entry in enumerate(listed))
        return tuple(entry._kind(entry, place, context) for place, entry in entries if self._knows(place))

    @property
    def _robot_tasks(self) -> list[RobotTask]:
        return [task for task in self._tasks if isinstance(task, RobotTask)]

    @property
    def _team_tasks(self) -> list[TeamTask]:
        return [task for task in self._tasks if isinstance(task, TeamTask)]

    def _knows(self, *places: Place) -> bool:
        """Whether these values are what the user meant, as all are in a mission without faults."""
        return not (self._unknown and self._unknown.affects(*places))

    @property
    def floor_image(self) -> bytes | None:
        """The content of a PNG or JPEG file."""
        return image_of(self.floor)

    def _stack(self, states: list[tuple[float, ...]]) -> Array:
        size = len(self.dynamics.states)
        array = np.array([state + (0.0,) * (size - len(state)) for state in states])
        array.flags.writeable = False
        return array
