"""Where an agent's centre may be. The search works in three axes: a planar problem lies in z = 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..compiler import kernel
from ..models import Array, Indices
from ..problem import Problem
from ..problem.limits import Obstacles
from ..problem.shapes import Box, Distance, signed_distance

Mask = NDArray[np.bool_]

MOVES = 10  # of one point away from the obstacles
OPPOSED = -0.5  # the cosine between the normals of two obstacles that make a gap
LEEWAY = 0.9  # the most of a task's `within` that a guess uses
WARINESS = 0.3  # and the most that it uses for a margin
HALVINGS = 48  # of a segment, which leave less than rounding of it
SKIN = 1e-7  # the least clearance, in spacings: it closes the seam between obstacles that touch
STEP_OFF = 1e-4  # the share of an edge in which it leaves the skin
TILE = 20_000  # segments times obstacles, below which a tile is not worth halving


def spatial(array: Array, fill: float = 0.0) -> Array:
    """`array` with its last axis filled up to three."""
    padded = np.full((*array.shape[:-1], 3), fill)
    padded[..., : array.shape[-1]] = array
    return padded


def spatial_bounds(bounds: Array) -> Array:
    """Low and high corners (..., 2, d) as (..., 2, 3), open along the added axis."""
    padded = spatial(bounds, math.inf)
    padded[..., 0, bounds.shape[-1] :] = -math.inf
    return padded


def inside(points: Array, bounds: Array) -> Mask:
    """Whether each point lies within the low and high corners `bounds`."""
    return ((points >= bounds[0] - 1e-9) & (points <= bounds[1] + 1e-9)).all(axis=1)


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


def walled(obstacles: Obstacles, arena: Array, thickness: float) -> Obstacles:
    """The obstacles, after a slab for each side of the arena. A centre may touch a slab."""
    sides, axes = np.nonzero(np.isfinite(arena))
    slabs = np.arange(len(sides))
    centers, half_sizes = (np.full((len(slabs), arena.shape[1]), fill) for fill in (0.0, math.inf))
    centers[slabs, axes] = arena[sides, axes] + (2 * sides - 1) * thickness
    half_sizes[slabs, axes] = thickness
    return obstacles.with_first(
        [Box(*slab, -obstacles.clearance) for slab in zip(centers, half_sizes, strict=True)]
    )


def pushed_clear(problem: Problem, points: Array, centers: Array, within: float, margin: float) -> Array:
    """`points` moved clear of the obstacles and the arena's edge, but still `within` of `centers`."""
    moved, reach = points.copy(), LEEWAY * within
    obstacles = walled(problem.obstacles, problem.arena.box, 4.0 * within)
    retract(obstacles, moved, min(margin, WARINESS * within), within)
    away = np.linalg.norm(moved - centers, axis=1, keepdims=True)
    return np.where(away > reach, centers + (moved - centers) * reach / np.maximum(away, reach), moved)


def room(obstacles: Obstacles, o: int, x: float, y: float, z: float) -> Distance:
    """How far a point is beyond the clearance of obstacle `o`."""
    distance, a, b, c = signed_distance(obstacles, o, 0.0, x, y, z)
    return distance - obstacles.clearance, a, b, c


def tiles(
    obstacles: Obstacles, tails: Array, heads: Array, reach: float
) -> Iterator[tuple[Indices, Indices]]:
    """Groups of segments that lie together, each with the obstacles whose clearance may be within `reach`."""
    (lows, highs), d = obstacles.bounding_boxes(), obstacles.centers.shape[1]
    floors, ceilings = np.minimum(tails, heads)[:, :d] - reach, np.maximum(tails, heads)[:, :d] + reach
    left = [(np.arange(len(tails)), np.arange(len(lows)))] if len(tails) else []
    while left:
        part, near = left.pop()
        floor, ceiling = floors[part].min(axis=0), ceilings[part].max(axis=0)
        near = near[((lows[near] <= ceiling) & (highs[near] >= floor)).all(axis=1)]
        if len(part) * len(near) <= TILE or len(part) == 1:
            yield part, near
        else:
            order = np.argpartition(floors[part, (ceiling - floor).argmax()], len(part) // 2)
            left += [(half, near) for half in np.split(part[order], [len(part) // 2])]


def retract(
    obstacles: Obstacles,
    points: Array,
    margin: float,
    depth: float,
    poll: Callable[[float], None] = lambda _: None,
) -> Array:
    """Move points out to a room of `margin`, or to the middle of a gap too narrow for that.

    Points that lack more than `depth` stay where they are. Returns each point's room, if it is near that.
    """
    rooms = np.empty(len(points))
    for part, near in tiles(obstacles, points, points, MOVES * (margin + depth)):
        poll(0.0)
        _retract(obstacles, near, points, part, margin, depth, rooms)
    return rooms


def clear(
    obstacles: Obstacles,
    tails: Array,
    heads: Array,
    needed: Array,
    poll: Callable[[float], None] = lambda _: None,
) -> Mask:
    """Whether each segment has the room that it needs all along, however thin an obstacle is."""
    passable = np.ones(len(tails), bool)
    for part, near in tiles(obstacles, tails, heads, needed.max(initial=0.0)):
        poll(0.0)
        _clear(obstacles, near, tails, heads, part, needed, passable)
    return passable


@kernel
def _retract(
    obstacles: Obstacles,
    near: Indices,
    points: Array,
    part: Indices,
    margin: float,
    depth: float,
    rooms: Array,
) -> None:
    for p in part:
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        for moves_left in range(MOVES, -1, -1):
            least, a, b, c = math.inf, 0.0, 0.0, 0.0
            for o in near:
                distance, u, v, w = room(obstacles, o, x, y, z)
                if distance < least:
                    least, a, b, c = distance, u, v, w
            rooms[p] = least
            if least >= margin or least < -depth or moves_left == 0:
                break
            wanted = margin
            for o in near:
                distance, u, v, w = room(obstacles, o, x, y, z)
                if a * u + b * v + c * w < OPPOSED:
                    wanted = min(wanted, 0.5 * (least + distance))
            move = wanted - least
            if move <= (1e-4 * margin if least >= 0.0 else 0.0):
                break
            x, y, z = x + move * a, y + move * b, z + move * c
        points[p, 0], points[p, 1], points[p, 2] = x, y, z


@kernel
def _clear(
    obstacles: Obstacles,
    near: Indices,
    tails: Array,
    heads: Array,
    part: Indices,
    needed: Array,
    passable: Mask,
) -> None:
    for e in part:
        x, y, z = tails[e, 0], tails[e, 1], tails[e, 2]
        dx, dy, dz = heads[e, 0] - x, heads[e, 1] - y, heads[e, 2] - z
        for o in near:
            t, reach = 0.5, 0.5  # the room is convex along the segment: its least is within `reach` of `t`
            for _ in range(HALVINGS):
                distance, u, v, w = room(obstacles, o, x + t * dx, y + t * dy, z + t * dz)
                slope = u * dx + v * dy + w * dz
                if distance < needed[e]:
                    passable[e] = False
                if not passable[e] or distance - reach * abs(slope) >= needed[e]:
                    break
                reach *= 0.5
                t -= math.copysign(reach, slope)
            if not passable[e]:
                break
