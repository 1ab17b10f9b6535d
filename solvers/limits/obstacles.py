"""Convex obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..models import Array, Indices


class Obstacles(NamedTuple):
    """An obstacle is a core grown by a radius. The core is a box, which for a ball has no size, or a polygon.

    A polygon's box is its bounding box.
    """

    centers: Array  # (O, d)
    half_sizes: Array  # (O, d)
    radii: Array  # (O,)
    clearance: float  # least distance from an agent
    corners: Array  # (V, 2), of all the polygons, each convex and anticlockwise
    first_corners: Indices  # (O + 1,): obstacle o has the corners from entry o up to entry o + 1

    @classmethod
    def of(
        cls, centers: Array, half_sizes: Array, radii: Array, clearance: float, polygons: Sequence[Array] = ()
    ) -> Obstacles:
        """Boxes and balls, and after them convex polygons (corners, 2) in the plane."""
        counts = [0] * len(radii) + [len(polygon) for polygon in polygons]
        if polygons:
            low, high = np.array([(each.min(axis=0), each.max(axis=0)) for each in polygons]).swapaxes(0, 1)
            centers, half_sizes = (
                np.vstack([centers, (low + high) / 2]),
                np.vstack([half_sizes, (high - low) / 2]),
            )
        corners = np.concatenate([np.zeros((0, 2)), *polygons])
        radii, firsts = np.pad(radii, (0, len(polygons))), np.cumsum([0, *counts], dtype=np.int64)
        return cls(centers, half_sizes, radii, float(clearance), corners, firsts)
