"""The geometry of the obstacles, as plain functions for kernels. In a plane, `z` is ignored."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...models import Array

if TYPE_CHECKING:
    from .obstacles import Obstacles

Distance = tuple[float, float, float, float]  # signed, and the unit direction in which it grows


def signed_distance(obstacles: Obstacles, o: int, x: float, y: float, z: float) -> Distance:
    """From a point to the edge of obstacle `o`, without the clearance. It is convex, and negative inside."""
    first, end = obstacles.first_corners[o], obstacles.first_corners[o + 1]
    if end > first:
        distance, a, b, c = _to_polygon(obstacles.corners, first, end, x, y)
    else:
        distance, a, b, c = _to_box(obstacles.centers, obstacles.half_sizes, o, x, y, z)
    return distance - obstacles.radii[o], a, b, c


def support(obstacles: Obstacles, o: int, normal: Array) -> float:
    """The most of `normal . point` over the core of obstacle `o`."""
    first, end = obstacles.first_corners[o], obstacles.first_corners[o + 1]
    most = 0.0 if first == end else -math.inf
    for c in range(obstacles.centers.shape[1] if first == end else 0):
        most += normal[c] * obstacles.centers[o, c] + abs(normal[c]) * obstacles.half_sizes[o, c]
    for corner in range(first, end):
        most = max(most, normal[0] * obstacles.corners[corner, 0] + normal[1] * obstacles.corners[corner, 1])
    return most


def _to_box(centers: Array, half_sizes: Array, o: int, x: float, y: float, z: float) -> Distance:
    x, y = x - centers[o, 0], y - centers[o, 1]
    a, b, c = abs(x) - half_sizes[o, 0], abs(y) - half_sizes[o, 1], -math.inf
    if centers.shape[1] > 2:
        z -= centers[o, 2]
        c = abs(z) - half_sizes[o, 2]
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


def _to_polygon(corners: Array, first: int, end: int, x: float, y: float) -> Distance:
    """The most by which the point is beyond a line that touches the polygon: along a side, or at a corner."""
    distance, a, b = -math.inf, 1.0, 0.0
    nearest, u, v, beside = math.inf, 0.0, 0.0, False
    previous = end - 1
    for corner in range(first, end):
        px, py = x - corners[corner, 0], y - corners[corner, 1]
        sx, sy = corners[corner, 0] - corners[previous, 0], corners[corner, 1] - corners[previous, 1]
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
