"""The parts of the plane that no robot's centre can pass through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from ...solvers.problem import Problem

MARGIN = 1e-7  # shapes shrink by this, so that a robot exactly at a limit is outside them
MOST_TOUCHES = 20_000  # leaving some out can only miss a refusal


class Shapes(NamedTuple):
    """Boxes from `low` to `high` (O, 2), each grown by a radius. `names` are their obstacles' indices."""

    low: Array
    high: Array
    radii: Array
    names: Indices

    def only(self, chosen: np.ndarray) -> Shapes:
        return Shapes(self.low[chosen], self.high[chosen], self.radii[chosen], self.names[chosen])


def gap(low: Array, high: Array, other_low: Array, other_high: Array) -> Array:
    """The distance between boxes, whose last axis is the position. A point is a box with no size."""
    return np.sqrt((np.maximum(np.maximum(other_low - high, low - other_high), 0) ** 2).sum(axis=-1))


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def forbidden(problem: Problem, plane: list[int]) -> Shapes:
    """The obstacles, grown by the clearance, as seen in the plane of two axes.

    Limits hold at the steps only, so the line between two steps may cut a little into an obstacle: each
    shape is smaller by the most that it can. In three dimensions, only boxes that span the arena count.
    """
    low = problem.obstacles.centers - problem.obstacles.half_sizes
    high = problem.obstacles.centers + problem.obstacles.half_sizes
    depth = [axis for axis in range(problem.model.dimensions) if axis not in plane]
    spans = ((low <= problem.arena.box[0]) & (high >= problem.arena.box[1]))[:, depth].all(axis=1)
    half_step = problem.bounds.speed * problem.dt / 2 if np.isfinite(problem.bounds.speed) else 0.0
    grown = problem.obstacles.radii + problem.obstacles.clearance
    radii = np.sqrt(np.maximum(grown**2 - half_step**2, 0)) - MARGIN
    inset = np.where(radii > 0, 0, half_step + MARGIN)[:, None]
    shapes = Shapes(low[:, plane] + inset, high[:, plane] - inset, np.maximum(radii, 0), np.arange(len(low)))
    return shapes.only(spans & (shapes.low <= shapes.high).all(axis=1))


def regions(problem: Problem) -> Array:
    """(M, 2, d): the arena, cut down to each robot's lane where that holds from start to end."""
    always = (problem.lanes.steps == (0, problem.steps)).all(axis=1)[:, None]
    low = np.where(always, np.maximum(problem.lanes.boxes[:, 0], problem.arena.box[0]), problem.arena.box[0])
    high = np.where(always, np.minimum(problem.lanes.boxes[:, 1], problem.arena.box[1]), problem.arena.box[1])
    return np.stack([low - MARGIN, high + MARGIN], axis=1)


def in_the_way(starts: Array, goals: Array, shapes: Shapes) -> np.ndarray:
    """(M, O): whether a robot's straight line meets a shape's bounding box."""
    centers, halves = (shapes.low + shapes.high) / 2, (shapes.high - shapes.low) / 2 + shapes.radii[:, None]
    met = np.empty((len(starts), len(centers)), dtype=bool)
    size = max(1, 2**16 // max(1, len(centers)))
    for begin in range(0, len(starts), size):
        a, b = starts[begin : begin + size], goals[begin : begin + size]
        x, y = (centers[:, axis] - (a + b)[:, axis, None] / 2 for axis in (0, 1))
        dx, dy = (b - a).T[:, :, None] / 2
        met[begin : begin + size] = (
            (abs(x) <= halves[:, 0] + abs(dx))
            & (abs(y) <= halves[:, 1] + abs(dy))
            & (abs(x * dy - y * dx) <= halves[:, 0] * abs(dy) + halves[:, 1] * abs(dx))
        )
    return met


def touching(shapes: Shapes, first: int = 0) -> Indices:
    """The pairs (E, 2) of shapes that overlap, whose later shape is `first` or after."""
    low, high, radii, _ = shapes
    pairs = [np.empty((0, 2), dtype=np.int64)]
    size = max(1, 2**16 // max(1, len(low)))
    for begin in range(first, len(low), size):
        rows = slice(begin, begin + size)
        near = gap(low[rows, None], high[rows, None], low[: rows.stop], high[: rows.stop])
        found = np.argwhere(near <= radii[rows, None] + radii[: rows.stop]) + np.array([begin, 0])
        pairs.append(found[found[:, 1] < found[:, 0]])
        if sum(map(len, pairs)) > MOST_TOUCHES:
            break
    return np.concatenate(pairs)
