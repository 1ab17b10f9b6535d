"""The extreme distances in a team's paths, found exactly and in near-linear time.

`paths` is (d, M, T): an axis, a robot, a step.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..mission import Obstacle
from ..solvers.models import Array

CHUNK = 2**18  # distances held at once
ALL_PAIRS = 2**23  # distances that take less time than importing a search tree


class Extreme(NamedTuple):
    distance: float
    robot: int
    other: int  # a robot or an obstacle
    step: int


def among(paths: Array, pairs: np.ndarray, sign: float) -> Extreme:
    """The least (sign 1) or the most (sign -1) distance within the pairs (P, 2), of which there are some."""
    found = []
    size = max(1, CHUNK // paths.shape[2])
    for begin in range(0, len(pairs), size):
        first, second = pairs[begin : begin + size].T
        squares = np.zeros((len(first), paths.shape[2]))
        for axis in paths:
            squares += (axis[first] - axis[second]) ** 2
        pair, step = divmod(int(squares.argmin() if sign > 0 else squares.argmax()), paths.shape[2])
        found.append(Extreme(math.sqrt(squares[pair, step]), int(first[pair]), int(second[pair]), step))
    return min(found, key=lambda each: sign * each.distance)


def closest_pair(paths: Array) -> Extreme:
    """Over every pair of two or more robots."""
    _, robots, steps = paths.shape
    if robots <= 32 or robots**2 / 2 * (steps + 8) <= ALL_PAIRS:
        return among(paths, np.transpose(np.triu_indices(robots, 1)), 1)
    from scipy.spatial import cKDTree

    best = among(paths, np.array([[0, 1]]), 1)
    for step in range(steps):
        if best.distance == 0:
            break
        points = paths[:, :, step].T.copy()
        tree = cKDTree(points, balanced_tree=False)
        distances, others = tree.query(points, k=2, distance_upper_bound=best.distance)
        robot = int(distances[:, 1].argmin())
        if distances[robot, 1] < best.distance:
            other = int(others[robot, 1] if others[robot, 1] != robot else others[robot, 0])
            best = Extreme(float(distances[robot, 1]), min(robot, other), max(robot, other), step)
    return best


def closest_obstacle(paths: Array, obstacles: Sequence[Obstacle]) -> Extreme:
    """The least distance to the edge of one or more obstacles, negative inside."""
    low, high = paths.min(axis=2), paths.max(axis=2)
    best = Extreme(math.inf, 0, 0, 0)
    size = max(1, CHUNK // paths.shape[2])
    for index, obstacle in enumerate(obstacles):
        center = np.array(obstacle.center)[:, None]
        # No point of a path is nearer than the point of its bounding box that is nearest to the centre.
        bounds = edge_distance(np.clip(center, low, high) - center, obstacle)
        near = np.flatnonzero(bounds < best.distance)
        for begin in range(0, len(near), size):
            robots = near[begin : begin + size]
            distances = edge_distance(paths[:, robots] - center[:, :, None], obstacle)
            row, step = divmod(int(distances.argmin()), paths.shape[2])
            if distances[row, step] < best.distance:
                best = Extreme(float(distances[row, step]), int(robots[row]), index, step)
    return best


def edge_distance(offsets: Array, obstacle: Obstacle) -> Array:
    """From points, given as offsets (d, ...) from the obstacle's centre."""
    if obstacle.size is None:
        return np.sqrt((offsets**2).sum(axis=0)) - (obstacle.radius or 0.0)
    beyond = np.array([abs(axis) - side / 2 for axis, side in zip(offsets, obstacle.size, strict=True)])
    return np.sqrt((np.maximum(beyond, 0) ** 2).sum(axis=0)) + np.minimum(beyond.max(axis=0), 0)
