"""A circle, or in space a ball."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Model
from .. import values
from ..geometry import RoundedBox
from .shape import ObstacleShape


class BallShape(ObstacleShape):
    keys = ("radius", "center")

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "center": values.vector(values.required(given, "center", "the obstacle"), ("center",)),
            "radius": values.positive(given["radius"], ("radius",), or_zero=True),
        }

    def check(self, model: Model) -> None:
        values.sized(self.given["center"], ("center",), values.AXES[: model.dimensions])

    def solid(self, time: float) -> RoundedBox:
        center = np.array(self.given["center"])
        return RoundedBox(center, np.zeros(len(center)), self.given["radius"])
