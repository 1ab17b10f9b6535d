"""A graph of the free space: a grid whose points near obstacles hug them or sit in the middle of gaps."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ...compiler import kernel
from ...models import Array, Indices
from ...problem import Problem
from .heap import pop, push
from .scene import (
    SKIN,
    STEP_OFF,
    Mask,
    clear,
    inside,
    retract,
    spatial,
    spatial_bounds,
    walled,
)

EDGE = {2: 2.3, 3: 1.8}  # the longest edge, in grid spacings: 20 neighbours in a plane, 26 in space
CROWDED = 0.3  # nodes nearer than this many spacings are thinned out
GRAZE = 0.02  # the share of the margin by which an edge may cut a clearance, as in a door that leaves no room


class Roadmap(NamedTuple):
    """N nodes and E directed edges. Node u's edges are `offsets[u]` up to `offsets[u + 1]`."""

    points: Array  # (N, 3)
    offsets: Indices  # (N + 1,)
    targets: Indices  # (E,)
    lengths: Array  # (E,)
    angles: Array  # (E,), in the plane, at which each edge sets off
    bends: Array  # (E,), by how much it turns on its way


def region(problem: Problem) -> Array:
    """The box worth searching, (2, d): round the starts, the tasks, the goals and the obstacles between."""
    d = problem.model.dimensions
    ends = np.concatenate([problem.starts[:, :d], problem.goals[:, :d]])
    ends = np.concatenate([ends, np.clip(ends, *np.tile(problem.lanes.boxes, (2, 1, 1)).transpose(1, 0, 2))])
    if tasks := problem.tasks:
        stops = [stop.points for tour in tasks.tours for stop in tour]
        ends = np.concatenate([ends, *stops, *(formation.places for formation in tasks.formations)])
    low, high = ends.min(axis=0), ends.max(axis=0)
    room = max(problem.separation.least * (1.5 + 0.5 * problem.agents ** (1 / d)), 0.1 * (high - low).max())
    room = room or problem.arrival.tolerance or 1.0
    travel = problem.paces[:, :2].max() * problem.dt * problem.steps + room
    floor, ceiling = (
        np.maximum(problem.arena.box[0], low - travel),
        np.minimum(problem.arena.box[1], high + travel),
    )
    lows, highs = problem.obstacles.bounding_boxes()
    met = -1
    while True:
        box = np.array([np.maximum(low - room, floor), np.minimum(high + room, ceiling)])
        near = ((lows <= box[1]) & (highs >= box[0])).all(axis=1)
        if near.sum() == met or not near.any():
            return box
        met = near.sum()
        low, high = np.minimum(low, lows[near].min(axis=0)), np.maximum(high, highs[near].max(axis=0))


def build(
    problem: Problem,
    pins: Array,
    box: Array,
    spacing: float,
    margin: float,
    least: float,
    poll: Callable[[], None],
) -> tuple[Roadmap, Indices]:
    """Nodes about `spacing` apart inside `box`, and `margin` clear of the obstacles where there is room.

    Gaps that do not leave `least` on either side are closed, except to the edges of the `pins`, which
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

    ends, nodes = np.unique(pins, axis=0, return_inverse=True)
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
    return Roadmap(points, offsets, targets, lengths, angles, np.zeros(len(angles))), nodes.ravel().astype(
        np.int64
    )


def roughened(roadmap: Roadmap, most: float, wave: float, rng: Generator) -> Roadmap:
    """With edges that take up to the share `most` longer, in random waves. Routes then take other sides."""
    waves = rng.normal(0.0, math.tau / wave, (3, 3))
    heights = np.sin(roadmap.points @ waves + rng.uniform(0.0, math.tau, 3)).mean(axis=1).clip(0.0)
    tolls = np.repeat(heights, np.diff(roadmap.offsets)) + heights[roadmap.targets]
    return roadmap._replace(lengths=roadmap.lengths * (1.0 + 0.5 * most * tolls))


def distances(roadmap: Roadmap, nodes: Indices, bounds: Array | None = None) -> Array:
    """The length of the shortest way from each node to any of `nodes` within `bounds`, or infinity."""
    lengths = np.full(len(roadmap.points), math.inf)
    barred = np.zeros(len(lengths), bool) if bounds is None else ~inside(roadmap.points, bounds)
    size = len(roadmap.targets) + len(nodes)
    _dijkstra(roadmap, nodes, barred, lengths, np.empty(size), np.empty(size, np.int64))
    return lengths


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


@kernel
def _dijkstra(
    roadmap: Roadmap, nodes: Indices, done: Mask, lengths: Array, keys: Array, items: Indices
) -> None:
    size = len(nodes)
    for n in range(size):
        lengths[nodes[n]], done[nodes[n]], keys[n], items[n] = 0.0, False, 0.0, nodes[n]
    while size > 0:
        u = pop(keys, items, size)
        size -= 1
        if done[u]:
            continue
        done[u] = True
        for e in range(roadmap.offsets[u], roadmap.offsets[u + 1]):
            v, length = roadmap.targets[e], lengths[u] + roadmap.lengths[e]
            if length < lengths[v] and not done[v]:
                lengths[v] = length
                push(keys, items, size, length, v)
                size += 1
