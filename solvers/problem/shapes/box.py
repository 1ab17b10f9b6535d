"""Boxes along the axes, and balls."""

from __future__ import annotations

import math

from ...models import Array
from .shape import Distance, Shape


class Box(Shape):
    """One of no size, grown by a radius, is a ball."""

    def signed_distance(self, time: float, x: float, y: float, z: float) -> Distance:
        x, y = x - self.center[0], y - self.center[1]
        a, b, c = abs(x) - self.half_size[0], abs(y) - self.half_size[1], -math.inf
        if len(self.center) > 2:
            z -= self.center[2]
            c = abs(z) - self.half_size[2]
        distance = max(a, b, c)
        if distance > 0.0:
            a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
            distance = math.sqrt(a * a + b * b + c * c)
            a, b, c = a / distance, b / distance, c / distance
        elif a == distance:
            a, b, c = 1.0, 0.0, 0.0
        elif b == distance:
            a, b, c = 0.0, 1.0, 0.0
        else:
            a, b, c = 0.0, 0.0, 1.0
        return distance, math.copysign(a, x), math.copysign(b, y), math.copysign(c, z)

    def support(self, time: float, normal: Array) -> float:
        most = 0.0
        for c in range(len(self.center)):
            most += normal[c] * self.center[c] + abs(normal[c]) * self.half_size[c]
        return most
