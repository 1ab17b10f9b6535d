"""Distances over time, exact and quick for thousands of robots. `positions` is (M, T, d); NaN marks a gap."""

from __future__ import annotations

import numpy as np

from ..mission.geometry.boxes import cross, nearest_on
from ..solvers.models import Array, Indices
from ..solvers.problem import Problem
from ..submit.robot import COLLISION_DISTANCE, NOSE

ALL_PAIRS = 48  # up to this many robots, trying every pair beats a tree
BLOCK = 16  # steps that share one search for the nearest obstacle


def between_robots(positions: Array) -> Array:
    """The distance of the closest pair at each step; infinite for a robot alone."""
    count, steps = positions.shape[:2]
    least = np.full(steps, np.inf)
    if count <= ALL_PAIRS:
        for i in range(1, count):
            least = np.minimum(least, np.linalg.norm(positions[:i] - positions[i], axis=-1).min(axis=0))
        return least

    from scipy.spatial import cKDTree

    pair = None
    for step in range(steps):
        points = np.ascontiguousarray(positions[:, step])
        if not np.isfinite(points).all():
            least[step] = np.nan
            continue
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        # The last step's closest pair bounds this step's, so only pairs at least as close are looked at.
        bound = np.inf if pair is None else np.linalg.norm(points[pair[0]] - points[pair[1]])
        if pair is None or bound > 3 * least[step - 1]:
            bound = tree.query(points, k=2)[0][:, 1].min()
        if bound == 0:
            least[step], pair = 0.0, None
            continue
        pairs = tree.query_pairs(bound * (1 + 1e-9), output_type="ndarray")
        distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=-1)
        least[step], pair = distances.min(), pairs[distances.argmin()]
    return least


def to_obstacles(positions: Array, problem: Problem) -> Array:
    """The least distance from a robot's centre to an obstacle's edge at each step; negative inside."""

    def exact(block: Array, robots: Indices, obstacles: Indices) -> Array:
        beyond = abs(block[robots] - centers[obstacles, None]) - half_sizes[obstacles, None]
        outside = np.linalg.norm(np.maximum(beyond, 0), axis=-1)
        distances = outside + np.minimum(beyond.max(axis=-1), 0)
        for pair in np.flatnonzero(firsts[obstacles + 1] > firsts[obstacles]):
            corners = problem.obstacles.shape(obstacles[pair]).numbers.reshape(-1, 2)
            distances[pair] = _to_convex(block[robots[pair]], corners)
        return (distances - radii[obstacles, None]).min(axis=0)

    centers, half_sizes, radii = (
        problem.obstacles.centers,
        problem.obstacles.half_sizes,
        problem.obstacles.radii,
    )
    least, firsts = np.full(positions.shape[1], np.inf), problem.obstacles.starts
    if not len(centers):
        return least
    for first in range(0, len(least), BLOCK):
        block = positions[:, first : first + BLOCK]
        low, high = np.fmin.reduce(block, axis=1)[:, None], np.fmax.reduce(block, axis=1)[:, None]
        beyond = np.maximum(low - centers, centers - high) - half_sizes
        at_least = np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0) - radii
        robot, obstacle = np.divmod([np.nan_to_num(at_least, nan=np.inf).argmin()], len(centers))
        at_most = np.fmax.reduce(exact(block, robot, obstacle))
        least[first : first + BLOCK] = exact(block, *np.nonzero(~(at_least > at_most + 1e-9)))
    return least


def _to_convex(points: Array, corners: Array) -> Array:
    """From points (T, 2) to a convex polygon whose corners run anticlockwise; negative inside."""
    tails, heads = corners[:, None], np.roll(corners, -1, axis=0)[:, None]
    distances = np.linalg.norm(points - nearest_on(tails, heads, points), axis=-1).min(axis=0)
    return np.where((cross(heads - tails, points - tails) > 0).all(axis=0), -distances, distances)


def longest_link(positions: Array, links: Indices) -> Array:
    """The length of the longest link at each step."""
    longest = np.zeros(positions.shape[1])
    for part in np.array_split(links, len(links) // 256 + 1):
        offsets = positions[part[:, 0]] - positions[part[:, 1]]
        longest = np.maximum(longest, np.einsum("ltd,ltd->lt", offsets, offsets).max(axis=0))
    return np.sqrt(longest)


def noses(poses: Array) -> Array:
    """The points by which the testbed judges collisions."""
    return poses[..., :2] + NOSE * np.stack([np.cos(poses[..., 2]), np.sin(poses[..., 2])], axis=-1)


def collisions(poses: Array) -> list[tuple[int, tuple[int, int]]]:
    """The first step at which each pair collides by the testbed's rule, earliest first."""
    points = noses(poses)
    found = []
    for second in range(1, len(points)):
        close = np.linalg.norm(points[:second] - points[second], axis=-1) <= COLLISION_DISTANCE
        found += [
            (int(close[first].argmax()), (int(first), second)) for first in np.flatnonzero(close.any(axis=1))
        ]
    return sorted(found)
