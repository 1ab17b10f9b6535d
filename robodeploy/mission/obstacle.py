"""One obstacle of a mission."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array
from . import values
from .values import FieldError, Numbers, Point, Points

MOST_CORNERS = 2_000


@dataclass(frozen=True, init=False)
class Obstacle:
    """A circle or ball of some `radius`, a box of some `size`, or a simple polygon through `points`.

    A box in the plane may be turned anticlockwise by an `angle`.
    """

    center: Point | None
    radius: float | None
    size: tuple[float, ...] | None
    angle: float | None
    points: tuple[Point, ...] | None

    def __init__(
        self,
        center: Numbers | None = None,
        radius: float | None = None,
        size: Numbers | None = None,
        angle: float | None = None,
        points: Points | None = None,
    ) -> None:
        if points is not None:
            if any(each is not None for each in (center, radius, size, angle)):
                raise FieldError((), "has points, and so takes no other key.", "the obstacle")
        elif center is None:
            raise values.missing((), "center", "the obstacle").within(needs=[("points",)])
        elif (radius is None) == (size is None):
            found = "neither a radius nor a size" if size is None else "both a radius and a size"
            cure = "Give a radius for a circle, or a size for a box."
            raise FieldError((), f"has {found}. {cure}", "the obstacle")
        elif angle is not None and size is None:
            raise FieldError(("angle",), "turns a box, but this is a circle. Remove it.")
        sides = None
        if size is not None:
            sides = values.vector(size, ("size",))
            sides = tuple(values.positive(side, ("size", axis)) for axis, side in enumerate(sides))
        vars(self).update(
            center=None if center is None else values.vector(center, ("center",)),
            radius=None if radius is None else values.positive(radius, ("radius",), or_zero=True),
            size=sides,
            angle=None if angle is None else values.number(angle, ("angle",)) or None,
            points=None if points is None else read_polygon(points),
        )

    @property
    def anchor(self) -> Array:
        """A point in it, for its name."""
        if self.points is None:
            return np.array(self.center)
        import shapely

        return np.array(shapely.Polygon(self.points).point_on_surface().coords[0])

    @property
    def corners(self) -> Array | None:
        """(V, 2), anticlockwise, of a polygon or a turned box. None for the others."""
        if self.points is not None:
            x, y = (np.array(self.points) - self.points[0]).T
            return np.array(self.points[:: 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1])
        if self.angle is None:
            return None
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        upright = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]) * np.array(self.size)
        return np.array(self.center) + upright @ np.array([(cos, sin), (-sin, cos)])


def read_polygon(given: Points) -> tuple[Point, ...]:
    """Without repeated points, such as a last one that closes the outline."""
    import shapely

    listed = values.points(given, ("points",), 2, MOST_CORNERS)
    values.positions(listed, ("points",), 2)
    corners = tuple(point for i, point in enumerate(listed) if i == 0 or point != listed[i - 1])
    corners = corners[:-1] if corners[0] == corners[-1] else corners
    if len(corners) < 3 or shapely.MultiPoint(corners).convex_hull.area == 0:
        raise FieldError(("points",), "encloses no area. Give three or more corners that are not in line.")
    if not (polygon := shapely.Polygon(corners)).is_valid:
        place = ", ".join(shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split())
        raise FieldError(
            ("points",), f"crosses or touches itself at ({place}). List the corners in order round the edge."
        )
    return corners
