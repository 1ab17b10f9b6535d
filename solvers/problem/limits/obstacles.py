"""The least distance from an obstacle, the paper's (58), for any of the `shapes`."""

from __future__ import annotations

from typing import NamedTuple

from ...kernels.shape import NP, stack
from ...kernels.vectors import smaller
from ...models import Array
from ...tuning import TUNING
from ..shapes import Shapes
from .cells import Cells, cells_along, listed_in
from .passing import stretch_reach
from .tangents import Encounter, outward, tangent
from .terms import Room, Site, Tightening, fence, leave_out

HORIZON = 3.0  # lengths within which a cell lists an obstacle: fewer wake the agents more often


class GridObstacles(NamedTuple):
    """The obstacles on one time grid."""

    shapes: Shapes
    cells: Cells
    gives: Array  # (O,), how much nearer an agent may come between the steps
    margin: float
    slot: int  # the first of their multipliers
    sight: float  # an obstacle farther than this from a step's stretch is left out
    dt: float


class Obstacles(Shapes):
    def on(self, tightening: Tightening) -> GridObstacles:
        horizon = HORIZON * tightening.length
        lows, highs = self.bounding_boxes()
        return GridObstacles(
            shapes=self,
            cells=Cells.of(lows[:, :2] - horizon, highs[:, :2] + horizon, horizon),
            gives=tightening.give(self.radii + self.clearance, TUNING.obstacle_give),
            margin=tightening.margin,
            slot=tightening.reserve(self.size),
            sight=tightening.length,
            dt=tightening.dt,
        )

    @staticmethod
    def confine(obstacles: GridObstacles, site: Site, room: Room) -> None:
        shapes, cells, gives, margin, slot, sight, dt = obstacles
        position, normal = site.path[site.k], stack(1, NP)[0]
        reach, beyond = stretch_reach(site.path, site.k), cells.beyond
        left, right = cells_along(cells, 0, position[0], reach)
        bottom, top = cells_along(cells, 1, position[1], reach)
        for x in range(left, right + 1):
            for y in range(bottom, top + 1):
                first, last = listed_in(cells, x, y)
                for o in cells.listed[first:last]:
                    if x != max(left, cells.firsts[o, 0]) or y != max(bottom, cells.firsts[o, 1]):
                        continue  # it was met in an earlier cell
                    met = Encounter(shapes, o, shapes.radii[o] + shapes.clearance, gives[o], margin, dt)
                    distance = outward(met, site.k, position, normal) - met.least
                    if distance < sight + reach:
                        fence(room, slot + o, normal, tangent(met, site.path, site.k, normal))
                    else:
                        beyond = smaller(beyond, distance)
        leave_out(room, beyond)
