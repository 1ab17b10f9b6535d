"""Convex polygons in the plane."""

from __future__ import annotations

import math

from ...models import Array
from .shape import Distance, Shape


class Polygon(Shape):
    """Its numbers are the x and y of each corner, anticlockwise."""

    @classmethod
    def of(cls, corners: Array) -> Polygon:
        low, high = corners.min(axis=0), corners.max(axis=0)
        return cls((low + high) / 2, (high - low) / 2, 0.0, corners.ravel())

    def signed_distance(self, time: float, x: float, y: float, z: float) -> Distance:
        """The most by which the point is beyond a line that touches it: along a side, or at a corner."""
        corners, previous = self.numbers, len(self.numbers) - 2
        distance, a, b = -math.inf, 1.0, 0.0
        nearest, u, v, beside = math.inf, 0.0, 0.0, False
        for corner in range(0, len(corners), 2):
            px, py = x - corners[corner], y - corners[corner + 1]
            sx, sy = corners[corner] - corners[previous], corners[corner + 1] - corners[previous + 1]
            previous, length = corner, math.sqrt(sx * sx + sy * sy)
            if length > 0.0 and (px * sy - py * sx) / length > distance:
                distance, a, b = (px * sy - py * sx) / length, sy / length, -sx / length
            if px * sy > py * sx and -length * length <= px * sx + py * sy <= 0.0:
                beside = True
            if px * px + py * py < nearest:
                nearest, u, v = px * px + py * py, px, py
        if distance > 0.0 and not beside and nearest > 0.0:
            distance = math.sqrt(nearest)
            a, b = u / distance, v / distance
        return distance, a, b, 0.0

    def support(self, time: float, normal: Array) -> float:
        most = -math.inf
        for corner in range(0, len(self.numbers), 2):
            most = max(most, normal[0] * self.numbers[corner] + normal[1] * self.numbers[corner + 1])
        return most
