"""What an obstacle answers: how far it is, at this time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...solvers.models import Array, Model
from ..geometry import RoundedBox, Solids, clearances
from ..kinds import Kind
from ..values import FieldError


class ObstacleShape(Kind):
    """A shape gives `keys`, `read` and its `outline`. That is all that a polygon needs.

    Where the outline is not the whole truth, as for a curve, it also gives `distance`, which the certificate
    then judges by, and `record`. Times are in seconds from the start.
    """

    fixed = True
    """Whether it is where it is all the time. Only then does it count in the refusals before a search."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = given  # as `read` returned it

    def check(self, model: Model) -> None:
        """Raises FieldError if it does not suit these robots."""
        if model.dimensions == 3:
            raise FieldError(
                (), f"has {self.keys[0]}, which is for robots in the plane. Use boxes and balls."
            )

    def outline(self, time: float) -> Array:
        """(V, 2): the corners, anticlockwise, of a simple polygon that it fills, or nearly and no more."""
        raise NotImplementedError

    def solid(self, time: float) -> RoundedBox | Array:
        """The outline, or the rounded box that it is, which is quicker to measure and may stand in space."""
        return self.outline(time)

    def distance(self, points: Array, times: Array) -> Array:
        """From points (N, d), each at its time, to the edge, and negative inside.

        Where a shape gives its own, that must be convex along an even motion from one step to the next, as
        it is for any convex shape that stands or moves evenly.
        """
        return clearances(points[None], Solids.of({0: self.solid(0.0)}, points.shape[1]))

    @property
    def is_solid(self) -> bool:
        """Whether `solid` says all that there is to say."""
        return self.fixed and type(self).distance is ObstacleShape.distance

    def record(self) -> list[Any]:
        """As convex Shapes for the solvers. Import their class in here: the certificate must not load it."""
        from ...solvers.problem.shapes import Box, Polygon
        from ..geometry.pieces import convex_pieces

        solid = self.solid(0.0)
        return [Box(*solid)] if isinstance(solid, RoundedBox) else [*map(Polygon.of, convex_pieces(solid))]

    def anchor(self) -> Array:
        """A point in it at the start, for its name."""
        if isinstance(solid := self.solid(0.0), RoundedBox):
            return solid.center
        import shapely

        return np.array(shapely.Polygon(solid).point_on_surface().coords[0])
