"""The roadmap: a grid whose points near obstacles hug them, or sit in the middle of gaps."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ...models import Array, Indices
from ...problem import Problem
from ..free_space import (
    SKIN,
    STEP_OFF,
    clear,
    inside,
    retract,
    spatial,
    spatial_bounds,
    walled,
)
from ..graph import Graph
from ..request import Poll

EDGE = {2: 2.3, 3: 1.8}  # the longest edge, in grid spacings: 20 neighbours in a plane, 26 in space
CROWDED = 0.3  # nodes nearer than this many spacings are thinned out
GRAZE = 0.02  # the share of the margin by which an edge may cut a clearance, as in a door that leaves no room


def build(
    problem: Problem,
    terminals: Array,
    box: Array,
    spacing: float,
    margin: float,
    least: float,
    poll: Poll,
) -> tuple[Graph, Indices]:
    """Nodes about `spacing` apart inside `box`, and `margin` clear of the obstacles where there is room.

    Gaps that do not leave `least` on either side are closed, except to the edges of the `terminals`, which
    become nodes too. Their numbers come with the roadmap.
    """
    d = problem.model.dimensions
    obstacles = problem.obstacles._replace(clearance=max(problem.obstacles.clearance, SKIN * spacing))
    points = _candidates(problem, box, spacing, margin)
    rooms = retract(walled(obstacles, problem.arena.box, 4 * spacing), points, margin, spacing, poll)
    # An arena without width leaves no room either, but is still somewhere to be.
    points[:, :d] = np.clip(points[:, :d], *problem.arena.box)
    free = rooms >= least - 1e-9 * spacing
    points = _thin(points[free], rooms[free], problem, CROWDED * spacing)

    ends, nodes = np.unique(terminals, axis=0, return_inverse=True)
    points = np.concatenate([ends, points])
    pairs = _close_pairs(points, EDGE[d] * spacing)
    tails, heads = points[pairs.T]
    from_end = pairs[:, 0] < len(ends)
    needed = np.where(from_end, 0.0, least) - GRAZE * min(margin, problem.obstacles.clearance)
    # An end may touch an obstacle, and so lie within its skin.
    offset = np.where(from_end, STEP_OFF, 0.0)[:, None] * (heads - tails)
    tails, heads = tails + offset, heads - offset * (pairs[:, 1] < len(ends))[:, None]
    pairs = pairs[clear(obstacles, tails, heads, needed, poll)]

    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    sources, targets = pairs[np.argsort(pairs[:, 0], kind="stable")].T.copy()
    spans = points[targets] - points[sources]
    offsets = np.searchsorted(sources, np.arange(len(points) + 1)).astype(np.int64)
    lengths, angles = np.linalg.norm(spans, axis=1), np.arctan2(spans[:, 1], spans[:, 0])
    roadmap = Graph(points, offsets, targets, lengths, angles, np.zeros(len(angles)))
    return roadmap, nodes.ravel().astype(np.int64)


def roughened(roadmap: Graph, most: float, wave: float, rng: Generator) -> Graph:
    """With edges that take up to the share `most` longer, in random waves. Routes then take other sides."""
    waves = rng.normal(0.0, math.tau / wave, (3, 3))
    heights = np.sin(roadmap.points @ waves + rng.uniform(0.0, math.tau, 3)).mean(axis=1).clip(0.0)
    tolls = np.repeat(heights, np.diff(roadmap.offsets)) + heights[roadmap.targets]
    return roadmap._replace(lengths=roadmap.lengths * (1.0 + 0.5 * most * tolls))


def _candidates(problem: Problem, box: Array, spacing: float, margin: float) -> Array:
    """The grid, and its nearest rows drawn into each lane."""
    axes = [
        np.linspace(low, high, math.ceil((high - low) / spacing - 1e-9) + 1) if high > low else [low]
        for low, high in box.T
    ]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    parts = [grid]
    for low, high in np.unique(problem.lanes.boxes, axis=0):
        inset = np.minimum(margin, 0.5 * (high - low))
        drawn = np.clip(grid, low + inset, high - inset)
        shifts = np.abs(drawn - grid).max(axis=1)
        parts.append(drawn[(shifts > 0) & (shifts <= spacing + margin)])
    return spatial(np.concatenate(parts))


def _thin(points: Array, rooms: Array, problem: Problem, radius: float) -> Array:
    """Of points closer than `radius`, keep the one in more lanes, and then the one with less room."""
    lanes = sum(inside(points, lane) for lane in spatial_bounds(np.unique(problem.lanes.boxes, axis=0)))
    points = points[np.lexsort((rooms, -np.asarray(lanes)))]
    kept = np.ones(len(points), bool)
    for better, worse in _close_pairs(points, radius).tolist():
        if kept[better]:
            kept[worse] = False
    return points[kept]


def _close_pairs(points: Array, radius: float) -> Indices:
    """Sorted, each with its lower number first."""
    pairs = KDTree(points).query_pairs(radius, output_type="ndarray").astype(np.int64)
    return pairs[np.lexsort(pairs.T[::-1])]
