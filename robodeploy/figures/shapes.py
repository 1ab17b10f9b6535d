"""Robots, obstacles and lanes as polygons in metres."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ..mission.geometry import RoundedBox
from ..solvers.models import Array, Model
from ..solvers.models.unicycle import AXLE, UNICYCLE
from ..solvers.problem import Problem

# The corners of a cube's six faces, as indices into (low, high) for each axis.
CUBE = np.array(
    [
        [np.roll((side, a, b), axis) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for axis, side in itertools.product(range(3), range(2))
    ]
)


def circle(corners: int) -> Array:
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def box(low: Array, high: Array) -> list[Array]:
    """A rectangle, or the faces of a cuboid."""
    if len(low) == 3:
        return list(np.where(CUBE, high, low))
    return [np.where(CUBE[4, :, :2], high, low)]


def ball(center: Array, radius: float, detail: int) -> list[Array]:
    """A disc, or the facets of a sphere."""
    if len(center) < 3:
        return [center + radius * circle(3 * detail)]
    around, down = circle(detail), circle(detail)[: detail // 2 + 1]
    grid = np.dstack([down[:, None, 1:] * around, np.repeat(down[:, :1], len(around), axis=1)])
    facets = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
    return list(center + radius * facets.reshape(-1, 4, 3))


def ring(center: Array, radius: float) -> Array:
    """A level circle."""
    return center + radius * np.pad(circle(24), ((0, 0), (0, len(center) - 2)))


def obstacles(solids: Sequence[RoundedBox | Array], view: Array) -> list[Array]:
    """Outlines, balls, and upright boxes cut to the view, since nothing clips them in three dimensions."""
    detail, polygons = 20 if len(solids) <= 30 else 10, []
    for solid in solids:
        if not isinstance(solid, RoundedBox):
            polygons.append(solid)
            continue
        center, half, radius = solid
        if not half.any():
            polygons += ball(center, max(radius, 1e-3 * np.ptp(view, axis=0).max()), detail)
        elif (center - half < view[1]).all() and (center + half > view[0]).all():
            polygons += box(*np.clip([center - half, center + half], *view))
    return polygons


def grown(outlines: Sequence[Array], distance: float) -> list[Array]:
    """All that is within a distance of some flat shapes. A hole hangs on its outline, the other way round."""
    import shapely

    area = shapely.union_all(shapely.buffer([shapely.Polygon(each) for each in outlines], distance))
    found = []
    for piece in shapely.get_parts(shapely.orient_polygons(area)):
        edge, *holes = (shapely.get_coordinates(ring) for ring in shapely.get_rings(piece))
        found.append(np.concatenate([edge, *(part for hole in holes for part in (hole, edge[:1]))]))
    return found


def sides(region: Array, view: Array) -> list[Array]:
    """The edges or faces of a region (2, d) that are in the view. It has none where it is open."""
    cut, found = np.clip(region, *view), []
    for end, axis in np.argwhere(cut == region):
        flat = cut.copy()
        flat[:, axis] = cut[end, axis]
        found.append(flat if len(flat[0]) == 2 else box(*flat)[2 * axis])
    return found


def body_radius(problem: Problem) -> float:
    """The Robotarium's robot has a known size. Any other fits, nose and all, in the distance it keeps."""
    if problem.model is UNICYCLE:
        return AXLE / 2
    return problem.separation.least * (0.5 if problem.model.dimensions == 3 else 0.35)


def placed(outline: Array, states: Array, model: Model) -> Array:
    """(M, corners, 2 or 3): a flat outline, nose along x, moved and turned to each robot's state."""
    points = np.zeros((len(states), len(outline), model.dimensions))
    points[..., :2] = outline
    turns = [(model.heading, 0, 1)]
    if model.dimensions == 3 and {"roll", "pitch"} <= set(model.states):
        turns = [(model.states.index("roll"), 1, 2), (model.states.index("pitch"), 2, 0), *turns]
    for state, a, b in turns:
        if state is not None:
            turned = (points[..., a] + 1j * points[..., b]) * np.exp(1j * states[:, state, None])
            points[..., a], points[..., b] = turned.real, turned.imag
    return points + states[:, None, : model.dimensions]
