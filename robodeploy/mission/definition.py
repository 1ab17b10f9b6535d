"""A mission, checked and with its defaults filled in."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..files import PathLike, write_text
from ..solvers.models import Array, Bounds, Model
from . import controller, rules, study, timing, values
from .faults import Fault, Unknown, refusal
from .floor import image_of, read_floor
from .formation import Formation, laid_out
from .geometry import Solids
from .kinds import Keyed
from .lineup import line_up
from .obstacle import Obstacle
from .poses import read_poses
from .robot import Robot
from .salvage import Draft, salvage
from .scatter import FIRST_DRAWS, scatter
from .shapes import ObstacleShape
from .study import StudySetting
from .tasks import MissionTask, RobotTask, TaskContext, TeamTask
from .timing import AUTO
from .travel import Travel
from .units import unit_slips
from .values import FieldError, FrozenTable, Place
from .writing import plain, to_toml

SETTINGS = ("name", "description", "model", "dt", "steps", "duration", "objective")
KEYS = (*SETTINGS, *rules.TABLES, "floor", "controller", "study", "robots", "formations", "obstacles")
LAYOUT = (rules.TEAM_SIZE, ("arena",), ("distances", "robots"))  # what a text's or a shape's places rest on


@dataclass(frozen=True, init=False, repr=False)
class Mission:
    """What the robots are to do. The arguments and attributes are named like the keys of a mission file.

    Tables may be given in part; the model's defaults fill the rest. Bad values raise one InputError.
    Where `duration` is "auto", `steps` is the most a plan may take; in a plan's mission, what it took.
    """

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

    def __init__(
        self,
        robots: Sequence[Robot | Mapping[str, Any]] | int,
        obstacles: Sequence[Obstacle | Mapping[str, Any]] = (),
        *,
        name: str = "mission",
        description: str = "",
        model: str = "unicycle",
        dt: float | None = None,
        steps: int | None = None,
        arena: Mapping[str, Any] | None = None,
        cost: Mapping[str, Any] | None = None,
        distances: Mapping[str, Any] | None = None,
        limits: Mapping[str, Any] | None = None,
        tolerance: Mapping[str, Any] | None = None,
        duration: float | str | None = None,
        objective: str | None = None,
        formations: Sequence[Formation | Mapping[str, Any]] = (),
        floor: Mapping[str, Any] | None = None,
        controller: Mapping[str, Any] | None = None,
        study: Mapping[str, Any] | None = None,
    ) -> None:
        arguments = {key: value for key, value in locals().items() if key in KEYS}
        vars(self).update(vars(self.from_dict(arguments)))

    @classmethod
    def _read(cls, data: Any) -> Mission:
        """Raises FieldError at the first bad value."""
        self, given = object.__new__(cls), values.table(data, (), KEYS)
        dynamics, dt = rules.find_model(given.get("model", "unicycle")), given.get("dt")
        vars(self).update(
            {key: rules.read_table(key, given.get(key), dynamics) for key in rules.TABLES},
            name=values.text(given.get("name", "mission"), ("name",), 1000),
            description=values.text(given.get("description", ""), ("description",), 100_000),
            model=dynamics.name,
            dt=values.positive(dynamics.defaults["dt"] if dt is None else dt, ("dt",)),
            floor=read_floor(given.get("floor")),
            obstacles=values.parts(Obstacle, given.get("obstacles", ()), "obstacles", rules.MOST_OBSTACLES),
            _asked={key: given.get(key) for key in ("steps", "duration", "objective")},
        )
        rules.check_obstacles(self.obstacles, dynamics)
        self._read_study(given.get("controller"), given.get("study"))
        formations = values.parts(Formation, given.get("formations", ()), "formations", rules.MOST_FORMATIONS)
        self._read_team(given.get("robots", ()), formations)
        self._read_timing(*map(given.get, ("steps", "duration", "objective")))
        return self

    @classmethod
    def _draft(cls, data: Any, found: Sequence[Fault] = (), unknown: Sequence[Place] = ()) -> Draft:
        """The mission, as far as it can be read, and all its bad values after those already `found`."""
        draft = salvage(cls._read, data, tuple(unknown))
        draft = draft._replace(faults=[*found, *draft.faults])
        if mission := draft.mission:
            lost = set(draft.unknown)
            if draft.unknown.affects(*LAYOUT):
                asked = enumerate(mission._asked["formations"])
                lost |= {("formations", index) for index, each in asked if not each.places}
            draft = draft._replace(mission=mission._without(list(lost)) if lost else mission)
            vars(draft.mission).update(_faults=tuple(draft.faults))
            for doubt in unit_slips(mission.robots, mission.obstacles, mission.dynamics, vars(mission)):
                logging.getLogger("robodeploy").warning(doubt)
        return draft

    def _read_study(self, control: Any, trials: Any) -> None:
        table, files = controller.read_controller(control, self.dynamics)
        vars(self).update(
            controller=table,
            study=study.read_study(trials, controlled=bool(table)),
            _files=files,
            _asked={**self._asked, "controller": controller.stored(table, files)},
        )

    def _read_team(self, robots: Any, formations: tuple[Formation, ...]) -> None:
        counted = isinstance(robots, int | float | np.number) and not isinstance(robots, bool)
        if scattered := counted and bool(self.controller) and not formations:
            count = values.whole(robots, ("robots",), least=1)
            team = tuple(map(Robot, scatter(count, vars(self), self.solids, 0, 0, FIRST_DRAWS)))
        elif counted:
            team = line_up(rules.read_count(robots, formations), self.dynamics, vars(self), self.solids)
        else:
            team = robots = values.parts(Robot, robots, "robots", rules.MOST_ROBOTS, ("start",))
        rules.check_robots(team, self.dynamics, need_goals=not (formations or self.controller))
        vars(self).update(controller=controller.with_team(self.controller, len(team)), _scattered=scattered)
        if self.controller and not formations:
            team = controller.with_bystanders(team, self.controller["robots"])
        placed = []
        for index, formation in enumerate(formations):
            try:
                placed.append(laid_out(formation, len(team), self.dynamics.dimensions, vars(self)))
            except FieldError as error:
                needs = (rules.TEAM_SIZE,) if formation.places else LAYOUT
                raise error.within("formations", index, needs=needs) from None
        vars(self).update(
            robots=tuple(robot.reaching(self.tolerance["position"]) for robot in team),
            formations=tuple(placed),
            _asked={**self._asked, "robots": robots, "formations": formations},
        )
        for task in self._tasks:
            with values.errors_at(task.place):
                task.check()

    def _read_timing(self, steps: Any, duration: Any, objective: Any) -> None:
        count = len(self.robots)
        if steps is not None and duration is not None:
            raise FieldError(("duration",), "is given as well as steps, which says the same. Keep one.")
        if not self.needs_plan:
            steps, duration = timing.read_trial(steps, duration, self.dt)
        elif duration is not None or (steps is None and self.has_tasks):
            duration = timing.read_duration(AUTO if duration is None else duration, self.dt, count)
            steps = self._ample_steps() if duration == AUTO else round(duration / self.dt)
        if self.needs_plan:
            steps = timing.read_steps(self.dynamics.defaults["steps"] if steps is None else steps, count)
        if objective is None:
            objective = "time" if self.has_tasks else "cost"
        objective = values.choice(objective, ("objective",), ("cost", "time"))
        vars(self).update(steps=steps, _most_steps=steps, duration=duration, objective=objective)
        rules.check_lanes(self.robots, self.dynamics, steps)

    def _ample_steps(self) -> int:
        """Time to get past every obstacle and robot on each leg, and to queue behind every wait."""
        rounding = math.tau * self.distances["obstacles"] * len(self.obstacles)
        detour = (self.solids.perimeters().sum() + rounding) / 2 + len(self.robots) * self.distances["robots"]
        travel = Travel(self.dynamics, self.bounds, self.starts)
        seconds = timing.ample_seconds(self.robots, self._tasks, travel, float(detour))
        seconds += sum(task.wait for task in self._tasks) + max(
            (task.after for task in self._tasks), default=0
        )
        lanes = max((robot.lane or {}).get("steps", (0, 0))[1] for robot in self.robots)
        return math.ceil(min(seconds / self.dt + lanes + 1, timing.most_steps(len(self.robots))))

    def __repr__(self) -> str:
        counts = f"{len(self.robots)} x {self.model}, {len(self.obstacles)} obstacles"
        most = "at most " * (self.duration == AUTO and self.steps == self._most_steps)
        return f"<Mission {self.name!r}: {counts}, {most}{self.steps} steps of {self.dt:g} s>"

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Mission:
        """The mission that a file with this content describes."""
        mission, faults, _ = cls._draft(data)
        if faults:
            raise refusal("", faults, mission)
        return mission

    @classmethod
    def from_poses(
        cls,
        starts: ArrayLike,
        goals: ArrayLike,
        *,
        layout: Literal["rows", "columns"] | None = None,
        **settings: Any,
    ) -> Mission:
        """A mission from arrays with a row for each robot or, as rps has them, a column (3 x N).

        `layout` is needed only where the shapes allow both, as 3 x 3 does. `settings` go to `Mission`.
        """
        given = values.table(settings, (), [key for key in KEYS if key != "robots"])
        pairs = read_poses(starts, goals, layout, rules.find_model(given.get("model", "unicycle")))
        return cls([{"start": start, "goal": goal} for start, goal in pairs], **given)

    def to_dict(self) -> dict[str, Any]:
        """The content of a mission file, with every default filled in, as plain lists and dicts."""
        unused = {"steps" if self.duration else "duration"}
        unused |= {key for key in ("floor", "controller", "study", "formations") if not getattr(self, key)}
        if self.objective == "cost" and not self.has_tasks:
            unused.add("objective")
        own: dict[str, Any] = {"robots": len(self.robots)} if self._scattered else {}
        own.update(controller=controller.stored(self.controller, self._files), study=study.stored(self.study))
        return {k: own[k] if k in own else plain(getattr(self, k)) for k in KEYS if k not in unused}

    def replace(self, **changes: Any) -> Mission:
        """A copy with some keys changed. A table is merged into the one that it changes."""
        settings = {**{key: getattr(self, key) for key in KEYS}, **self._asked}
        given = values.table(changes, (), KEYS)
        if "steps" in given or "duration" in given:
            settings.update(steps=None, duration=None)
        elif "model" in given and self.duration is None:
            settings["steps"] = self.steps
        for key, change in given.items():
            if key in (*rules.TABLES, "floor", "controller", "study") and isinstance(change, Mapping):
                named = {str(name).lower() for name in change}
                change = {**{k: v for k, v in settings[key].items() if k.lower() not in named}, **change}
            settings[key] = change
        return Mission(**settings)

    def with_steps(self, steps: int | None) -> Mission:
        """Where the duration is "auto", the same mission with a plan's steps, or for None with the most."""
        if self.duration != AUTO:
            return self
        count = self._most_steps if steps is None else timing.read_steps(steps, len(self.robots))
        return self if count == self.steps else values.changed(self, steps=count)

    def save(self, path: PathLike) -> None:
        """Write a mission file."""
        write_text(path, to_toml(self.to_dict()))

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

    def _without(self, places: Sequence[Place]) -> Mission:
        """This mission, with these values taken as unknown."""
        rest = values.changed(self, _unknown=Unknown({*self._unknown, *places}))
        for cached in ("solids", "_shapes", "_tasks", "goals"):
            vars(rest).pop(cached, None)
        return rest

    @property
    def floor_image(self) -> bytes | None:
        """The content of a PNG or JPEG file."""
        return image_of(self.floor)

    def _stack(self, states: list[tuple[float, ...]]) -> Array:
        size = len(self.dynamics.states)
        array = np.array([state + (0.0,) * (size - len(state)) for state in states])
        array.flags.writeable = False
        return array
