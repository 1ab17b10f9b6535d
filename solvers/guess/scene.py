"""Where an agent's centre may be. The search works in three axes: a planar problem lies in z = 0."""

from __future__ import annotations

import math

import numpy as np

from ..kernels.compiler import kernel
from ..models import Array, Indices
from ..problem import Problem


def spatial(array: Array, fill: float = 0.0) -> Array:
    """`array` with its last axis filled up to three."""
    padded = np.full((*array.shape[:-1], 3), fill)
    padded[..., : array.shape[-1]] = array
    return padded


def spatial_bounds(bounds: Array) -> Array:
    """Low and high corners (..., 2, d) as (..., 2, 3), open along the added axis."""
    padded = spatial(bounds, math.inf)
    padded[..., 0, bounds.shape[-1] :] = -math.inf
    return padded


def solids(problem: Problem) -> Array:
    """A row for each obstacle: its centre, its half sizes, and how far from that box a centre must stay."""
    centers, half_sizes = spatial(problem.obstacles.centers), spatial(problem.obstacles.half_sizes, math.inf)
    return np.column_stack([centers, half_sizes, problem.obstacles.radii + problem.obstacles.clearance])


def room(solids: Array, o: int, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """The signed distance from a point to solid `o`, and the direction in which it grows."""
    x, y, z = x - solids[o, 0], y - solids[o, 1], z - solids[o, 2]
    a, b, c = abs(x) - solids[o, 3], abs(y) - solids[o, 4], abs(z) - solids[o, 5]
    depth = max(a, b, c)
    if depth > 0.0:
        a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
        depth = math.sqrt(a * a + b * b + c * c)
        a, b, c = a / depth, b / depth, c / depth
    elif a == depth:
        a, b, c = 1.0, 0.0, 0.0
    elif b == depth:
        a, b, c = 0.0, 1.0, 0.0
    else:
        a, b, c = 0.0, 0.0, 1.0
    return depth - solids[o, 6], math.copysign(a, x), math.copysign(b, y), math.copysign(c, z)


@kernel
def retract(solids: Array, points: Array, margin: float, depth: float, rooms: Array) -> None:
    """Move points out to `margin` from the solids, or to the middle of a gap too narrow for that.

    Points more than `depth` inside a solid stay there. `rooms` receives each point's signed distance.
    """
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        for moves_left in range(10, -1, -1):
            least, a, b, c = math.inf, 0.0, 0.0, 0.0
            for o in range(len(solids)):
                distance, u, v, w = room(solids, o, x, y, z)
                if distance < least:
                    least, a, b, c = distance, u, v, w
            rooms[p] = least
            if least >= margin or least < -depth or moves_left == 0:
                break
            wanted = margin
            for o in range(len(solids)):
                distance, u, v, w = room(solids, o, x, y, z)
                if a * u + b * v + c * w < -0.5:
                    wanted = min(wanted, 0.5 * (least + distance))
            move = wanted - least
            if move <= 1e-4 * margin:
                break
            x, y, z = x + move * a, y + move * b, z + move * c
        points[p, 0], points[p, 1], points[p, 2] = x, y, z


@kernel
def segment_rooms(solids: Array, points: Array, pairs: Indices, enough: float, rooms: Array) -> None:
    """The least signed distance from each segment to the solids. One above `enough` may come out larger."""
    for e in range(len(pairs)):
        p, q = pairs[e, 0], pairs[e, 1]
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        dx, dy, dz = points[q, 0] - x, points[q, 1] - y, points[q, 2] - z
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        least = math.inf
        for o in range(len(solids)):
            first = room(solids, o, x, y, z)[0]
            if first > length + enough:
                continue
            if first + room(solids, o, x + dx, y + dy, z + dz)[0] > length + 2.0 * enough:
                continue
            low, high = 0.0, 1.0  # the distance is convex along the segment: bisect on its slope
            for _ in range(12):
                t = 0.5 * (low + high)
                distance, u, v, w = room(solids, o, x + t * dx, y + t * dy, z + t * dz)
                least = min(least, distance)
                if u * dx + v * dy + w * dz < 0.0:
                    low = t
                else:
                    high = t
        rooms[e] = least
