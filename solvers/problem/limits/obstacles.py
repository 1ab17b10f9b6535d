"""Convex obstacles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import larger, root, smaller
from ...models import Array, Indices
from ...tuning import TUNING
from .cells import Cells, cells_along, listed_in
from .passing import stretch_reach
from .tangents import tangent
from .terms import Room, Site, Tightening, fence, leave_out

HORIZON = 3.0  # lengths within which a cell lists an obstacle: fewer wake the agents more often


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
    sight: float = 0.0  # an obstacle farther than this from a step's stretch is left out
    cells: Any = None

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
        gives, slot = (
            tightening.give(self.radii + self.clearance, TUNING.obstacle_give),
            tightening.reserve(len(self.radii)),
        )
        horizon = HORIZON * tightening.length
        reach = self.half_sizes[:, :2] + (self.radii + self.clearance + horizon)[:, None]
        cells = Cells.of(self.centers[:, :2] - reach, self.centers[:, :2] + reach, horizon)
        sight = tightening.length
        return self._replace(gives=gives, margin=tightening.margin, slot=slot, sight=sight, cells=cells)

    def confine(self, site: Site, room: Room) -> None:
        cells, position, normal = self.cells, site.path[site.k], stack(1, NP)[0]
        reach, beyond = stretch_reach(site.path, site.k), cells.beyond
        left, right = cells_along(cells, 0, position[0], reach)
        bottom, top = cells_along(cells, 1, position[1], reach)
        for x in range(left, right + 1):
            for y in range(bottom, top + 1):
                first, last = listed_in(cells, x, y)
                for o in cells.listed[first:last]:
                    if x != max(left, cells.firsts[o, 0]) or y != max(bottom, cells.firsts[o, 1]):
                        continue  # it was met in an earlier cell
                    distance = box_distance(self, o, position) - self.radii[o] - self.clearance
                    if distance < self.sight + reach:
                        fence(room, self.slot + o, normal, tangent(self, o, site.path, site.k, normal))
                    else:
                        beyond = smaller(beyond, distance)
        leave_out(room, beyond)


def box_distance(obstacles: Obstacles, o: int, position: Array) -> float:
    squared = 0.0
    for c in range(NP):
        gap = larger(0.0, abs(position[c] - obstacles.centers[o, c]) - obstacles.half_sizes[o, c])
        squared += gap * gap
    return root(squared)
