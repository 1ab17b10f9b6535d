"""Distances over time, exact and quick for thousands of robots. `positions` is (M, T, d); NaN marks a gap."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array, Indices
from ..submit.robot import COLLISION_DISTANCE
from ..upload.rules import noses

ALL_PAIRS = 48  # up to this many robots, trying every pair beats a tree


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


def longest_link(positions: Array, links: Indices) -> Array:
    """The length of the longest link at each step."""
    longest = np.zeros(positions.shape[1])
    for part in np.array_split(links, len(links) // 256 + 1):
        offsets = positions[part[:, 0]] - positions[part[:, 1]]
        longest = np.maximum(longest, np.einsum("ltd,ltd->lt", offsets, offsets).max(axis=0))
    return np.sqrt(longest)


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
