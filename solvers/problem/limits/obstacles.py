"""The least distance from an obstacle, the paper's (58), for any of the `shapes`."""

from __future__ import annotations

from typing import NamedTuple

from ...kernels.shape import NP, stack
from ...kernels.vectors import smaller
from ...models import Array
from ..shapes import Shapes
from .cells import CellList, cells_along, listed_in
from .passing import sweep_radius
from .tangents import Passing, outward, tangent
from .terms import Knot, Region, Tightening, add_plane, skip_beyond

COARSE_INCURSION = 0.5  # of the least distance: less closes narrow bends to a coarse grid
HORIZON = 3.0  # lengths within which a cell lists an obstacle: fewer wake the agents more often


class GridObstacles(NamedTuple):
    """The obstacles on one time grid."""

    shapes: Shapes
    cells: CellList
    incursions: Array  # (O,), how much nearer an agent may come between the steps
    margin: float
    slot: int  # the first of their multipliers
    sight: float  # an obstacle farther than this from a step's sweep is left out
    dt: float


class Obstacles(Shapes):
    def on(self, tightening: Tightening) -> GridObstacles:
        horizon = HORIZON * tightening.length
        lows, highs = self.bounding_boxes()
        return GridObstacles(
            shapes=self,
            cells=CellList.of(lows[:, :2] - horizon, highs[:, :2] + horizon, horizon),
            incursions=tightening.incursion(self.radii + self.clearance, COARSE_INCURSION),
            margin=tightening.margin,
            slot=tightening.reserve(self.size),
            sight=tightening.length,
            dt=tightening.dt,
        )

    @staticmethod
    def constrain(obstacles: GridObstacles, knot: Knot, region: Region) -> None:
        shapes, cells, incursions, margin, slot, sight, dt = obstacles
        position, normal = knot.path[knot.k], stack(1, NP)[0]
        reach, beyond = sweep_radius(knot.path, knot.k), cells.beyond
        left, right = cells_along(cells, 0, position[0], reach)
        bottom, top = cells_along(cells, 1, position[1], reach)
        for x in range(left, right + 1):
            for y in range(bottom, top + 1):
                first, last = listed_in(cells, x, y)
                for o in cells.listed[first:last]:
                    if x != max(left, cells.firsts[o, 0]) or y != max(bottom, cells.firsts[o, 1]):
                        continue  # it was met in an earlier cell
                    passing = Passing(
                        shapes, o, shapes.radii[o] + shapes.clearance, incursions[o], margin, dt
                    )
                    distance = outward(passing, knot.k, position, normal) - passing.least
                    if distance < sight + reach:
                        add_plane(region, slot + o, normal, tangent(passing, knot.path, knot.k, normal))
                    else:
                        beyond = smaller(beyond, distance)
        skip_beyond(region, beyond)
