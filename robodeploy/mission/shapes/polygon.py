"""A simple polygon in the plane, convex or not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Array
from .. import values
from ..values import FieldError
from .shape import ObstacleShape

MOST_CORNERS = 2_000


class PolygonShape(ObstacleShape):
    keys = ("points",)

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Without repeated points, such as a last one that closes the outline."""
        import shapely

        listed = values.points(given["points"], ("points",), 2, MOST_CORNERS)
        values.positions(listed, ("points",), 2)
        corners = tuple(point for i, point in enumerate(listed) if i == 0 or point != listed[i - 1])
        corners = corners[:-1] if corners[0] == corners[-1] else corners
        if len(corners) < 3 or shapely.MultiPoint(corners).convex_hull.area == 0:
            raise FieldError(
                ("points",), "encloses no area. Give three or more corners that are not in line."
            )
        if not (polygon := shapely.Polygon(corners)).is_valid:
            place = ", ".join(shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split())
            cure = "List the corners in order round the edge."
            raise FieldError(("points",), f"crosses or touches itself at ({place}). {cure}")
        return {"points": corners}

    def outline(self, time: float) -> Array:
        corners = np.array(self.given["points"])
        x, y = (corners - corners[0]).T
        return corners if x @ np.roll(y, -1) > y @ np.roll(x, -1) else corners[::-1].copy()
