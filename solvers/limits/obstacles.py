"""Convex obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, stack
from ..kernels.vectors import clamp
from ..models import Array, Indices
from .tangents import tangent
from .terms import STRETCH, Room, Site, Tightening, fence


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
    # On a time grid:
    gives: Array = np.zeros(0)  # (O,), how much nearer an agent may come between the steps
    margin: float = 0.0
    slot: int = 0
    sight: float = 0.0  # an obstacle farther than this from a part of a path is left out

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

    def on(self, tightening: Tightening) -> Obstacles:
        gives, slot = tightening.give(self.radii + self.clearance), tightening.reserve(len(self.radii) + 1)
        return self._replace(gives=gives, margin=tightening.margin, slot=slot, sight=tightening.length)

    def confine(self, site: Site, room: Room) -> None:
        nearby, normal = site.notes[self.slot :], stack(1, NP)[0]  # how many, and then which
        if site.k == 1 or site.k % STRETCH == 0:
            nearby[0] = list_nearby(self, site.path[site.k - 1 : site.k + STRETCH + 1], nearby[1:])
        for obstacle in nearby[1 : 1 + nearby[0]]:
            fence(room, self.slot + obstacle, normal, tangent(self, obstacle, site.path, site.k, normal))


def list_nearby(obstacles: Obstacles, path: Array, nearby: Indices) -> int:
    """Lists the obstacles that come within a length of touching the box round a part of a path."""
    box = stack(2, NP)
    for c in range(NP):
        box[0, c], box[1, c] = np.inf, -np.inf
        for k in range(len(path)):
            box[0, c] = path[k, c] if path[k, c] < box[0, c] else box[0, c]
            box[1, c] = path[k, c] if path[k, c] > box[1, c] else box[1, c]
    count = 0
    for obstacle in range(len(obstacles.radii)):
        squared = 0.0
        for c in range(NP):
            center = obstacles.centers[obstacle, c]
            gap = abs(center - clamp(center, box[0, c], box[1, c])) - obstacles.half_sizes[obstacle, c]
            squared += gap * gap if gap > 0.0 else 0.0
        if squared < (obstacles.radii[obstacle] + obstacles.clearance + obstacles.sight) ** 2:
            nearby[count] = obstacle
            count += 1
    return count
