"""Convex obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, stack
from ..kernels.vectors import clamp, dot, normalise
from ..models import Array, Indices
from .passing import DEEP, sidestep
from .terms import STRETCH, Room, Site, Tightening, fence

TIE_BREAK = 1e-3  # of the least distance, by which a pass leans right. No more: that side may be a dead end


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
    slot: int = 0
    sight: float = 0.0  # an obstacle farther than this from a stretch of path is left out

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
        return self._replace(slot=tightening.reserve(len(self.radii) + 1), sight=tightening.length)

    def confine(self, site: Site, room: Room) -> None:
        nearby, normal = site.notes[self.slot :], stack(1, NP)[0]  # how many, and then which
        if site.k == 1 or site.k % STRETCH == 0:
            first = site.k - site.k % STRETCH
            nearby[0] = list_nearby(self, site.path[first : first + STRETCH], nearby[1:])
        for obstacle in nearby[1 : 1 + nearby[0]]:
            fence(room, self.slot + obstacle, normal, tangent(self, obstacle, site.path, site.k, normal))


def list_nearby(obstacles: Obstacles, path: Array, nearby: Indices) -> int:
    """Lists the obstacles that come within a length of touching the box around a stretch of path."""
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


def tangent(obstacles: Obstacles, obstacle: int, path: Array, k: int, normal: Array) -> float:
    """Writes a normal and returns the level for which `normal . p >= level` keeps p off an obstacle."""
    center, half, radius = (
        obstacles.centers[obstacle],
        obstacles.half_sizes[obstacle],
        obstacles.radii[obstacle] + obstacles.clearance,
    )
    face, depth = 0, np.inf
    for c in range(NP):
        offset = path[k, c] - center[c]
        normal[c] = offset - clamp(offset, -half[c], half[c])
        if half[c] - abs(offset) < depth:
            face, depth = c, half[c] - abs(offset)
    if depth > 0.0:  # inside a box: leave by the nearest face
        normal[face] = 1.0 if path[k, face] > center[face] else -1.0
    elif half[0] == 0.0 and dot(normal, normal) < (DEEP * radius) ** 2:
        motion = stack(1, NP)[0]
        for c in range(NP):
            motion[c] = path[k + 1 if k + 1 < len(path) else k, c] - path[k - 1, c]
        sidestep(normal, motion, radius, TIE_BREAK)
    normalise(normal)
    level = radius
    for c in range(NP):
        level += normal[c] * center[c] + abs(normal[c]) * half[c]
    return level
