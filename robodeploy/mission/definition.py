"""A mission, checked and with its defaults filled in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..files import PathLike, write_text
from ..solvers.models import Array, Model
from . import rules, values
from .parts import Obstacle, Robot, read_parts
from .poses import read_poses
from .writing import plain, to_toml

KEYS = ("name", "description", "model", "dt", "steps", *rules.TABLES, "robots", "obstacles")


@dataclass(frozen=True, init=False, repr=False)
class Mission:
    """What the robots are to do. The arguments and attributes are named like the keys of a mission file.

    Tables may be given in part; the model's defaults fill the rest. Bad values raise InputError.
    """

    name: str
    description: str
    model: str
    dt: float
    steps: int
    arena: Mapping[str, tuple[float, float]]
    cost: Mapping[str, tuple[float, ...]]
    distances: Mapping[str, float]
    limits: Mapping[str, Any]
    tolerance: Mapping[str, float]
    robots: tuple[Robot, ...]
    obstacles: tuple[Obstacle, ...]
    _source: str = field(default="", init=False, compare=False)  # the file that errors name

    def __init__(
        self,
        robots: Sequence[Robot | Mapping[str, Any]],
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
    ) -> None:
        dynamics = rules.find_model(model)
        team = read_parts(Robot, robots, "robots", rules.MOST_ROBOTS)
        tables = zip(rules.TABLES, (arena, cost, distances, limits, tolerance), strict=True)
        vars(self).update(
            {key: rules.read_table(key, given, dynamics) for key, given in tables},
            name=values.text(name, ("name",), 1000),
            description=values.text(description, ("description",), 100_000),
            model=dynamics.name,
            dt=values.positive(dynamics.defaults["dt"] if dt is None else dt, ("dt",)),
            steps=rules.read_steps(dynamics.defaults["steps"] if steps is None else steps, len(team)),
            robots=team,
            obstacles=read_parts(Obstacle, obstacles, "obstacles", rules.MOST_OBSTACLES),
        )
        rules.check_robots(self.robots, dynamics, self.steps)
        rules.check_obstacles(self.obstacles, dynamics)

    def __repr__(self) -> str:
        counts = f"{len(self.robots)} x {self.model}, {len(self.obstacles)} obstacles"
        return f"<Mission {self.name!r}: {counts}, {self.steps} steps of {self.dt:g} s>"

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Mission:
        """The mission that a file with this content describes."""
        return cls(**{"robots": (), **values.table(data, (), KEYS)})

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
        return {key: plain(getattr(self, key)) for key in KEYS}

    def replace(self, **changes: Any) -> Mission:
        """A copy with some keys changed. A table is merged into the one that it changes."""
        settings = {each.name: getattr(self, each.name) for each in fields(self) if each.init}
        for key, change in values.table(changes, (), KEYS).items():
            if key in rules.TABLES and isinstance(change, Mapping):
                named = {str(name).lower() for name in change}
                change = {**{k: v for k, v in settings[key].items() if k.lower() not in named}, **change}
            settings[key] = change
        return Mission(**settings)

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
        """(M, n), read-only. States that were left out are zero."""
        return self._stack([robot.goal for robot in self.robots])

    def _stack(self, states: list[tuple[float, ...]]) -> Array:
        size = len(self.dynamics.states)
        array = np.array([state + (0.0,) * (size - len(state)) for state in states])
        array.flags.writeable = False
        return array
