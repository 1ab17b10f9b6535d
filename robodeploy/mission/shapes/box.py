"""A box along the axes or, in the plane, turned anticlockwise."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Array, Model
from .. import values
from ..geometry import RoundedBox
from ..states import check_angle
from ..values import AXES, FieldError
from .shape import ObstacleShape

SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


class BoxShape(ObstacleShape):
    keys = ("size", "center", "angle")

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        center, sides = (
            values.required(given, "center", "the obstacle"),
            values.vector(given["size"], ("size",)),
        )
        return {
            "center": values.vector(center, ("center",)),
            "size": tuple(values.positive(side, ("size", axis)) for axis, side in enumerate(sides)),
            "angle": values.number(given.get("angle", 0), ("angle",)) or None,
        }

    def check(self, model: Model) -> None:
        turn, flat = self.given["angle"] or 0.0, model.dimensions == 2
        if turn and not flat:
            raise FieldError((), "is a turned box, which is for robots in the plane. Use boxes and balls.")
        values.sized(self.given["center"], ("center",), AXES[: model.dimensions])
        values.sized(
            self.given["size"], ("size",), ["width", "height"] if flat else [f"{x} size" for x in AXES]
        )
        check_angle(turn, (), "turn", key="angle", instead=math.radians(turn))

    def outline(self, time: float) -> Array:
        cos, sin = math.cos(self.given["angle"] or 0.0), math.sin(self.given["angle"] or 0.0)
        return self.given["center"] + (SQUARE * self.given["size"]) @ np.array([(cos, sin), (-sin, cos)])

    def solid(self, time: float) -> RoundedBox | Array:
        if self.given["angle"]:
            return self.outline(time)
        return RoundedBox(np.array(self.given["center"]), np.array(self.given["size"]) / 2, 0.0)
