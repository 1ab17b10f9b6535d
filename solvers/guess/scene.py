"""Where an agent's centre may be. The search works in three axes: a planar problem lies in z = 0."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..limits import Obstacles
from ..limits.solids import Distance, signed_distance
from ..models import Array
from ..problem import Problem

Mask = NDArray[np.bool_]

MOVES = 10  # of one point away from the obstacles
OPPOSED = -0.5  # the cosine between the normals of two obstacles that make a gap
LEEWAY = 0.9  # the most of a task's `within` that a guess uses
WARINESS = 0.3  # and the most that it uses for a margin
HALVINGS = 48  # of a segment, which leave less than rounding of it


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


def walled(obstacles: Obstacles, arena: Array, thickness: float) -> Obstacles:
    """The obstacles, after a slab for each side of the arena. A centre may touch a slab."""
    sides, axes = np.nonzero(np.isfinite(arena))
    slabs = np.arange(len(sides))
    centers, half_sizes = (np.full((len(slabs), arena.shape[1]), fill) for fill in (0.0, math.inf))
    centers[slabs, axes] = arena[sides, axes] + (2 * sides - 1) * thickness
    half_sizes[slabs, axes] = thickness
    return obstacles._replace(
        centers=np.concatenate([centers, obstacles.centers]),
        half_sizes=np.concatenate([half_sizes, obstacles.half_sizes]),
        radii=np.concatenate([np.full(len(slabs), -obstacles.clearance), obstacles.radii]),
        first_corners=np.pad(obstacles.first_corners, (len(slabs), 0)),
    )


def nudged(problem: Problem, points: Array, centers: Array, within: float, margin: float) -> Array:
    """`points` moved clear of the obstacles and the arena's edge, but still `within` of `centers`."""
    moved, reach = points.copy(), LEEWAY * within
    obstacles = walled(problem.obstacles, problem.arena.box, 4.0 * within)
    retract(obstacles, moved, min(margin, WARINESS * within), within, np.empty(len(points)))
    away = np.linalg.norm(moved - centers, axis=1, keepdims=True)
    return np.where(away > reach, centers + (moved - centers) * reach / np.maximum(away, reach), moved)


def room(obstacles: Obstacles, o: int, x: float, y: float, z: float) -> Distance:
    """How far a point is beyond the clearance of obstacle `o`."""
    distance, a, b, c = signed_distance(obstacles, o, x, y, z)
    return distance - obstacles.clearance, a, b, c


@kernel
def retract(obstacles: Obstacles, points: Array, margin: float, depth: float, rooms: Array) -> None:
    """Move points out to a room of `margin`, or to the middle of a gap too narrow for that.

    Points that lack more than `depth` stay where they are. `rooms` receives each point's room.
    """
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        for moves_left in range(MOVES, -1, -1):
            least, a, b, c = math.inf, 0.0, 0.0, 0.0
            for o in range(len(obstacles.radii)):
                distance, u, v, w = room(obstacles, o, x, y, z)
                if distance < least:
                    least, a, b, c = distance, u, v, w
            rooms[p] = least
            if least >= margin or least < -depth or moves_left == 0:
                break
            wanted = margin
            for o in range(len(obstacles.radii)):
                distance, u, v, w = room(obstacles, o, x, y, z)
                if a * u + b * v + c * w < OPPOSED:
                    wanted = min(wanted, 0.5 * (least + distance))
            move = wanted - least
            if move <= (1e-4 * margin if least >= 0.0 else 0.0):
                break
            x, y, z = x + move * a, y + move * b, z + move * c
        points[p, 0], points[p, 1], points[p, 2] = x, y, z


@kernel
def passable(obstacles: Obstacles, tails: Array, heads: Array, needed: Array, clear: Mask) -> None:
    """Whether each segment has the room that it needs all along, however thin an obstacle is."""
    for e in range(len(tails)):
        x, y, z = tails[e, 0], tails[e, 1], tails[e, 2]
        dx, dy, dz = heads[e, 0] - x, heads[e, 1] - y, heads[e, 2] - z
        clear[e] = True
        for o in range(len(obstacles.radii)):
            t, reach = 0.5, 0.5  # the room is convex along the segment: its least is within `reach` of `t`
            for _ in range(HALVINGS):
                distance, u, v, w = room(obstacles, o, x + t * dx, y + t * dy, z + t * dz)
                slope = u * dx + v * dy + w * dz
                if distance < needed[e]:
                    clear[e] = False
                if not clear[e] or distance - reach * abs(slope) >= needed[e]:
                    break
                reach *= 0.5
                t -= math.copysign(reach, slope)
            if not clear[e]:
                break
