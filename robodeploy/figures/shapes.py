"""Robots, obstacles and lanes as polygons in metres."""

from __future__ import annotations

import itertools

import numpy as np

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


def obstacles(problem: Problem, view: Array) -> list[Array]:
    """Balls, and upright boxes cut to the view, since nothing clips them in three dimensions."""
    detail = 20 if len(problem.obstacles.radii) <= 30 else 10
    polygons = []
    found, plain = problem.obstacles, np.diff(problem.obstacles.starts) == 0
    for center, half, radius in zip(
        found.centers[plain], found.half_sizes[plain], found.radii[plain], strict=True
    ):
        if radius > 0:
            polygons += ball(center, radius, detail)
        elif (center - half < view[1]).all() and (center + half > view[0]).all():
            polygons += box(*np.clip([center - half, center + half], *view))
    return polygons


def lanes(
    problem: Problem, view: Array, positions: Array | None
) -> list[tuple[Array, tuple[int, int] | None]]:
    """Each distinct lane's corners, and its steps if it holds only for a while, which makes it a gate.

    A gate's open sides end where its robots are while it holds; a lane's end at the view.
    """
    users = np.flatnonzero(np.isfinite(problem.lanes.boxes).any(axis=(1, 2)))
    groups: dict[tuple[float, ...], list[int]] = {}
    for robot in users.tolist():
        groups.setdefault((*problem.lanes.boxes[robot].ravel(), *problem.lanes.steps[robot]), []).append(
            robot
        )
    found = []
    for robots in groups.values():
        lane, (first, last) = problem.lanes.boxes[robots[0]], problem.lanes.steps[robots[0]]
        gate = first > 0 or last < problem.steps
        if gate and positions is not None and first < positions.shape[1]:
            inside = positions[robots, first : last + 1].reshape(-1, lane.shape[1])
            extent = np.array([np.fmin.reduce(inside), np.fmax.reduce(inside)])
            lane = np.where(np.isfinite(lane) | np.isnan(extent), lane, extent)
        found.append((np.clip(lane, *view), (int(first), int(last)) if gate else None))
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
