"""What a task answers: what it asks, and whether it is done. M robots, T steps, d axes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...solvers.models import Array, Model
from ..geometry import ROUNDING
from ..geometry.boxes import length
from ..kinds import Kind
from ..values import Place, Point
from .items import Item, Miss
from .stays import Terms, turn_from


class TaskContext(NamedTuple):
    """What a task may know of its mission."""

    model: Model
    heading_tolerance: float
    separation: float


class Sketch(NamedTuple):
    """How a robot's task is drawn, in pictures and on the floor."""

    rings: Sequence[Array] = ()  # points (d,), each ringed by `within`
    lines: Sequence[Array] = ()  # each (P, d)


class MissionTask(Kind, ABC):
    """A waypoint or a formation in its mission. `given` is that entry, whose attributes are its keys."""

    kind: ClassVar[str]
    """As the certificate and the analysis of a run call it."""
    doing: ClassVar[str]
    """As the key of a timeline calls it."""

    def __init__(self, given: Any, place: Place, context: TaskContext) -> None:
        self.given, self.place, self.context, self.axes = given, place, context, context.model.dimensions
        self.index, self.wait = int(place[-1]), float(given.wait)
        self.after, self.deadline = getattr(given, "after", 0.0), getattr(given, "deadline", math.inf)

    def check(self) -> None:
        """Raises FieldError if it does not suit the mission's robots."""

    @property
    def within(self) -> float:
        """No robot that does it is farther than this from the points that it asks for."""
        return float(self.given.within)

    @abstractmethod
    def record(self) -> list[Any]:
        """As Tasks for the solvers. Import their class in here: the certificate must not load it."""

    @abstractmethod
    def judge(self, states: Array, begin: float, terms: Terms) -> Item:
        """The earliest way in which states (M, T, n) do it from a step on, which leaves most for the rest."""


class RobotTask(MissionTask):
    """One robot's. A kind gives `keys`, `read`, `stretches`, `record` and `judge`; the rest follows."""

    heading: float | None = None
    """That the robot must have at the end."""

    @property
    def robot(self) -> int:
        return int(self.place[1])

    @abstractmethod
    def stretches(self) -> list[Array]:
        """What it asks at the least: to come `within` these points (P, d) in order, and to wait at the last.

        A stretch is followed without a break, and the way to its first point is free. A mission is refused,
        and a gap in a log is said to hide nothing, where even this cannot be.
        """

    def lines(self) -> list[Array]:
        """The stretches, without those that repeat."""
        return self.stretches()

    def sketch(self) -> Sketch:
        lines = self.lines()
        return Sketch(
            [each[0] for each in lines if len(each) == 1], [each for each in lines if len(each) > 1]
        )

    def ending(self, item: Item, states: Array) -> tuple[int, Point, float]:
        """Where the closed loop holds the robot of a plan: until a step, at a point or pose, so near.

        Whoever waits there must have done the task.
        """
        turn = () if self.heading is None else (self.heading,)
        return item.last or 0, (*self.stretches()[-1][-1].tolist(), *turn), self.within

    def done(self, first: int, last: float) -> Item:
        return Item(self.kind, self.index, (self.robot,), first, math.ceil(last), end=last)

    def missed(self, step: int, distance: float, fault: str) -> Item:
        return Item(
            self.kind, self.index, (self.robot,), miss=Miss(self.robot, step, distance, self.within, fault)
        )

    def stay(
        self, holds: Callable[[slice], np.ndarray], begin: float, terms: Terms, *, unbroken: bool = False
    ) -> tuple[int, int] | None:
        """The first and last step of the earliest wait in its window. `holds` tells the steps that count."""
        return terms.earliest_stay(
            holds, math.ceil(begin), self.wait, self.after, self.deadline, unbroken=unbroken
        )

    def at_point(self, states: Array, point: Array, terms: Terms) -> Callable[[slice], np.ndarray]:
        """For `stay`: whether the robot is within reach of a point, and on its heading."""
        own, most = states[self.robot], self.context.heading_tolerance + terms.heading_slack + ROUNDING

        def holds(steps: slice) -> np.ndarray:
            there = length(own[steps, : self.axes] - point) <= terms.reach(self.within)
            if self.heading is None:
                return there
            return there & (turn_from(own[steps, self.context.model.heading], self.heading) <= most)

        return holds

    def conditions(self) -> str:
        """In words, beyond getting there."""
        asked = (
            (self.heading is not None, "on its heading"),
            (self.after > 0, f"after {self.after:g} s"),
            (self.deadline < math.inf, f"before {self.deadline:g} s"),
            (self.wait > 0, f"for the wait of {self.wait:g} s"),
        )
        return " and ".join(text for applies, text in asked if applies)


class TeamTask(MissionTask):
    """The team's. It asks at the least for a robot `within` each of its places at once, for its wait."""

    @property
    def places(self) -> Array:
        """(P, d)."""
        return np.array(self.given.places)

    @property
    def assign(self) -> bool:
        """Whether any robot may take any place. If not, robot i takes place i."""
        return bool(self.given.assign)
