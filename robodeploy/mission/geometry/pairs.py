"""The extreme distances between robots, in near-linear time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...solvers.models import Array, Indices
from .boxes import CHUNK, NOISE, Extreme, length, share_of

ALL_PAIRS = 2**23  # distances that take less time than importing a search tree
MANY_PAIRS = 500
LEAF = 16  # lines that share a bounding box
LONGEST_SPELL = 64  # steps that share one search for neighbours


def squared_distances(paths: Array, pairs: Indices) -> Iterator[tuple[Indices, Array]]:
    """Some of the pairs (P, 2) at a time, with their squared distances (P, T) at the steps."""
    size = max(1, CHUNK // paths.shape[2])
    for begin in range(0, len(pairs), size):
        some = pairs[begin : begin + size]
        squares = np.zeros((len(some), paths.shape[2]))
        for axis in paths:
            squares += (axis[some[:, 0]] - axis[some[:, 1]]) ** 2
        yield some, squares


def farthest_pair(paths: Array, pairs: Indices) -> Extreme:
    """Of one or more pairs. Along two straight lines the distance is convex, and so greatest at a step."""
    found = []
    for some, squares in squared_distances(paths, pairs):
        row, step = divmod(int(squares.argmax()), paths.shape[2])
        found.append(Extreme(math.sqrt(squares[row, step]), int(some[row, 0]), int(some[row, 1]), step))
    return max(found, key=lambda each: each.distance)


def closer(best: Extreme, paths: Array, pairs: Indices, between: bool, first_step: int = 0) -> Extreme:
    """The closest of these pairs, if it is closer than the best so far."""
    stride = (np.diff(paths) ** 2).sum(axis=0).max(initial=0) if between else 0.0  # the longest, squared
    for some, squares in squared_distances(paths, pairs):
        least = squares.min(axis=1)
        row = int(least.argmin())
        if (distance := math.sqrt(least[row])) < best.distance:
            i, j = some[row].tolist()
            best = Extreme(distance, i, j, first_step + int(squares[row].argmin()))
        # Two robots that pass between steps are, at the nearer step, at most a stride along from there.
        near = some[least < best.distance**2 + stride]
        if stride and len(near):
            offsets = paths[:, near[:, 0]] - paths[:, near[:, 1]]
            offsets, moves = offsets[:, :, :-1], np.diff(offsets)
            shares = share_of(-(offsets * moves).sum(axis=0), (moves**2).sum(axis=0))
            passing = ((offsets + shares * moves) ** 2).sum(axis=0)
            row, step = divmod(int(passing.argmin()), passing.shape[1])
            if (distance := math.sqrt(passing[row, step])) < best.distance - NOISE:
                i, j = near[row].tolist()
                best = Extreme(distance, i, j, first_step + step + float(shares[row, step]))
    return best


def may_be_closest(low: Array, high: Array, points: Array, pairs: Indices) -> np.ndarray:
    """(P, T): where the boxes (d, M, T) of a pair are no farther apart than the points in them of any."""
    (a, b), gaps, reached = pairs.T, np.zeros(1), np.zeros(1)
    for lows, highs, own in zip(low, high, points, strict=True):
        apart = np.maximum(lows.take(a, 0) - highs.take(b, 0), lows.take(b, 0) - highs.take(a, 0))
        gaps, reached = gaps + np.maximum(apart, 0) ** 2, reached + (own.take(a, 0) - own.take(b, 0)) ** 2
    return ~(gaps > reached.min())


def within_team(paths: Array) -> Array:
    """Without the team's common motion, which changes no distance and leaves a formation's boxes small."""
    return np.asarray(paths - paths.mean(axis=1, keepdims=True))


def by_leaves(paths: Array, pairs: Indices, between: bool) -> Extreme:
    """Looks closely only at the runs of steps in which a pair may be the closest."""
    steps = np.minimum(
        np.arange(0, paths.shape[2] - 1, LEAF)[:, None] + np.arange(LEAF + 1), paths.shape[2] - 1
    )
    many = len(pairs) > MANY_PAIRS
    own = within_team(paths) if many else paths
    leaves, noise = own.take(steps.T, axis=2), NOISE * (1 + abs(paths).max()) if many else 0.0
    low, high, first = leaves.min(axis=2) - noise, leaves.max(axis=2) + noise, leaves[:, :, 0].copy()
    if many:  # first by one box round each whole path
        whole = low.min(axis=2, keepdims=True), high.max(axis=2, keepdims=True)
        pairs = pairs[may_be_closest(*whole, first[..., :1], pairs)[:, 0]]
    near, (a, b) = np.argwhere(may_be_closest(low, high, first, pairs)), pairs.T
    best = Extreme(math.inf, 0, 1, 0)
    for begin in range(0, len(near), CHUNK // LEAF):
        rows, runs = near[begin : begin + CHUNK // LEAF].T
        both = paths[:, np.append(a[rows], b[rows])[:, None], steps[np.tile(runs, 2)]]
        found = closer(best, both, np.arange(2 * len(rows)).reshape(2, -1).T, between)
        if found is not best:
            i, j = pairs[rows[found.robot]].tolist()
            best = Extreme(found.distance, i, j, int(runs[found.robot]) * LEAF + found.step)
    return best


def closest_pair(paths: Array, between: bool = True) -> Extreme:
    """Over every pair of two or more robots, at the steps and `between` them."""
    _, robots, steps = paths.shape
    best = Extreme(math.inf, 0, 1, 0)
    if robots <= 32 or robots**2 / 2 * (steps + 8) <= ALL_PAIRS:
        pairs = np.argwhere(np.arange(robots)[:, None] < np.arange(robots))
        return closer(best, paths, pairs, between) if steps <= 2 * LEAF else by_leaves(paths, pairs, between)
    from scipy.spatial import cKDTree

    starts = paths[:, :, 0].T
    spacings, nearest = cKDTree(starts).query(starts, k=2)
    best = closer(best, paths, np.sort(nearest[[spacings[:, 1].argmin()]]), between)
    spacing, step, spell = float(np.median(spacings[:, 1])), 0, 1
    while step < steps - 1 and best.distance > 0:
        part = np.ascontiguousarray(paths[:, :, step : step + spell + 1])
        pairs, roaming = neighbours(part, best.distance)
        best = closer(best, part, pairs, between, step)
        step += spell
        spell = min(2 * spell, LONGEST_SPELL) if roaming < spacing / 2 else max(1, spell // 2)
    return best


def neighbours(paths: Array, reach: float) -> tuple[Indices, float]:
    """The pairs that may come within reach, and how far most robots roam from the team's common motion."""
    from scipy.spatial import cKDTree

    own = within_team(paths)
    low, high = own.min(axis=2).T, own.max(axis=2).T
    centers, radii = (low + high) / 2, length(high - low) / 2 + NOISE * (1 + abs(paths).max())
    tree, usual = cKDTree(centers, balanced_tree=False), 1.5 * float(np.quantile(radii, 0.9))
    usual = min(usual, float(radii.max()))
    found = [tree.query_pairs(reach + 2 * usual, output_type="ndarray")]
    for fast in np.flatnonzero(radii > usual):  # a few fast robots must not widen everybody's search
        others = np.array(tree.query_ball_point(centers[fast], reach + 2 * radii[fast]))
        others = others[others != fast]
        found.append(np.column_stack([np.minimum(others, fast), np.maximum(others, fast)]))
    pairs = np.concatenate(found)
    a, b = pairs.T
    return pairs[length(centers[a] - centers[b]) <= reach + radii[a] + radii[b]], usual
