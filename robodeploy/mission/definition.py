"""A mission, and the ways to make, change and save one."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from ..files import PathLike, write_text
from . import controller, rules, study, timing, values
from .assembly import LAYOUT, assemble
from .contents import KEYS, MissionContents
from .faults import Fault, Unknown, refusal
from .formation import Formation
from .obstacle import Obstacle
from .poses import read_poses
from .robot import Robot
from .salvage import Draft, salvage
from .timing import AUTO
from .units import unit_slips
from .values import Place
from .writing import plain, to_toml


@dataclass(frozen=True, init=False, repr=False)
class Mission(MissionContents):
    """What the robots are to do. The arguments and attributes are named like the keys of a mission file.

    Tables may be given in part; the model's defaults fill the rest. Bad values raise one InputError.
    Where `duration` is "auto", `steps` is the most a plan may take; in a plan's mission, what it took.
    """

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
        mission = object.__new__(cls)
        assemble(mission, data)
        return mission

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

    def _without(self, places: Sequence[Place]) -> Mission:
        """This mission, with these values taken as unknown."""
        rest = values.changed(self, _unknown=Unknown({*self._unknown, *places}))
        for cached in ("solids", "_shapes", "_tasks", "goals"):
            vars(rest).pop(cached, None)
        return rest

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
