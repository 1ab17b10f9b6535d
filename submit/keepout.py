"""Where the robots' centres may not go: beyond the arena's walls, or near an obstacle.

Here and in the safety filter, a point or a direction in the plane is a complex number.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .robot import ARENA_X, ARENA_Y, Floats

Points = NDArray[np.complexfloating[Any, Any]]

WALL_NORMALS = np.array([-1, 1, -1j, 1j])[:, None, None]
WALLS = len(WALL_NORMALS)


def component(points: Points, normals: Points) -> Floats:
    return (points * normals.conj()).real


class Keepout:
    """Made of convex pieces: four walls, then the boxes, then the polygons' edges, which are flat boxes."""

    def __init__(
        self,
        arena: Sequence[float] = (-ARENA_X, ARENA_X, -ARENA_Y, ARENA_Y),
        boxes: ArrayLike = (),
        polygons: Sequence[ArrayLike] = (),
        clearance: float = 0.0,
    ) -> None:
        """`arena` is the least and most x, then y. A box is a centre, half sizes, and a radius to grow by."""
        walls = np.multiply(arena, [-1, 1, -1, 1])
        self._walls = np.minimum(walls, [ARENA_X, ARENA_X, ARENA_Y, ARENA_Y])[:, None, None]
        pieces = [
            (x + 1j * y, 1, width + 1j * height, radius + clearance)
            for x, y, width, height, radius in np.reshape(boxes, (-1, 5))
        ]
        self._polygons = []
        for polygon in polygons:
            corners = np.asarray(polygon, float) @ [1, 1j]
            edges = [(a, b) for a, b in zip(corners, np.roll(corners, -1), strict=True) if a != b]
            self._polygons.append(slice(len(pieces), len(pieces) + len(edges)))
            pieces += [((a + b) / 2, (b - a) / abs(b - a), abs(b - a) / 2, clearance) for a, b in edges]
        table = np.array(pieces, complex).reshape(-1, 4).T[..., None, None]
        self._centres, self._axes, self._halves, self._radii = table[0], table[1], table[2], table[3].real

    def margins(self, points: Points) -> tuple[Floats, Points]:
        """For each piece, how far points (M, N) may move towards it, and the direction in which it lies.

        A margin is negative for a point that is too near or inside, and then the way out is straight back.
        """
        walls = self._walls - component(points, WALL_NORMALS)
        normals = WALL_NORMALS + 0 * walls
        if not len(self._radii):
            return walls, normals
        local = (points - self._centres) * self._axes.conj()
        x, y = np.abs(local.real) - self._halves.real, np.abs(local.imag) - self._halves.imag
        deepest = np.maximum(x, y)
        away = np.where(deepest > 0, np.maximum(x, 0) + 1j * np.maximum(y, 0), np.where(x > y, 1, 1j))
        length = np.abs(away)
        distances = np.where(deepest > 0, length, deepest)
        away = np.copysign(away.real, local.real) + 1j * np.copysign(away.imag, local.imag)
        towards = -away / length * self._axes
        for edges in self._polygons:
            self._turn_inside_out(points, edges, distances[edges], towards[edges])
        return np.concatenate([walls, distances - self._radii]), np.concatenate([normals, towards])

    def _turn_inside_out(self, points: Points, edges: slice, distances: Floats, towards: Points) -> None:
        """For a point inside a polygon only the nearest edge counts, as the way out."""
        starts = self._centres[edges] - self._halves[edges] * self._axes[edges] - points
        inside = np.abs(np.angle(np.roll(starts, -1, axis=0) * starts.conj()).sum(axis=0)) > np.pi
        depths = distances[:, inside]
        distances[:, inside] = np.where(depths == depths.min(axis=0), -depths, np.inf)
        towards[:, inside] *= -1
