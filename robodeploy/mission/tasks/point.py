"""A point to visit, with or without a heading."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Array
from .. import values
from ..geometry.boxes import length
from ..states import check_state, state_forms
from ..values import Place
from .items import Item
from .stays import Terms
from .task import RobotTask, TaskContext


class PointTask(RobotTask):
    keys = ("at",)
    kind, doing = "point", "at a waypoint"

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"at": values.vector(given["at"], ("at",))}

    def __init__(self, given: Any, place: Place, context: TaskContext) -> None:
        super().__init__(given, place, context)
        self.point, self.heading = np.array(given.at[: self.axes]), given.heading(context.model.heading)

    def check(self) -> None:
        model = self.context.model
        check_state(
            self.given.at, ("at",), state_forms(model, "goal")[: 1 + (model.heading is not None)], model
        )

    def stretches(self) -> list[Array]:
        return [self.point[None]]

    def record(self) -> list[Any]:
        from ...solvers.problem.tasks import Stop

        return [
            Stop(
                self.robot, self.point[None], self.within, self.heading, self.wait, self.after, self.deadline
            )
        ]

    def judge(self, states: Array, begin: float, terms: Terms) -> Item:
        if found := self.stay(self.at_point(states, self.point, terms), begin, terms):
            return self.done(*found)
        first = math.ceil(begin)
        distances = length(states[self.robot, first:, : self.axes] - self.point)
        if (distance := float(distances.min())) > terms.reach(self.within):
            turn = ", after the waypoints before it," * (first > 0)
            fault = f"the robot{turn} comes no nearer than {distance:.4g} m, and within is {self.within:g} m"
        else:
            fault = f"the robot gets there, but not {self.conditions()}"
        return self.missed(first + int(distances.argmin()), distance, fault)
