"""One obstacle of a mission."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..solvers.models import Array
from .geometry import RoundedBox
from .kinds import Keyed
from .shapes import SHAPES, ObstacleShape
from .values import Numbers, Point, Points


@dataclass(frozen=True, init=False, eq=False)
class Obstacle(Keyed):
    """A circle or ball of some `radius`, a box of some `size`, or a simple polygon through `points`.

    A box in the plane may be turned anticlockwise by an `angle`.
    """

    center: Point | None
    radius: float | None
    size: tuple[float, ...] | None
    angle: float | None
    points: tuple[Point, ...] | None

    _kinds = SHAPES

    def __init__(
        self,
        center: Numbers | None = None,
        radius: float | None = None,
        size: Numbers | None = None,
        angle: float | None = None,
        points: Points | None = None,
        **keys: Any,
    ) -> None:
        given = {"center": center, "radius": radius, "size": size, "angle": angle, "points": points}
        vars(self).update(dict.fromkeys(given))
        self._take(given | keys, "the obstacle")

    @property
    def _shape(self) -> ObstacleShape:
        return self._kind(vars(self))

    @property
    def corners(self) -> Array | None:
        """(V, 2), anticlockwise. None for a circle or an upright box."""
        solid = self._shape.solid(0.0)
        return None if isinstance(solid, RoundedBox) else solid
