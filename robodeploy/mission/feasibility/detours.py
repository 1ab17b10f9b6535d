"""Lower bounds on the way round obstacles: shortest paths among polygons that fit inside them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.models import Array
from ..geometry import Solids, cross, gap
from ..geometry.boxes import length, nearest_on
from .forbidden import MARGIN, in_the_way, touching

MOST_SOLIDS = 80  # leaving some out keeps the result a lower bound
ANGLES = (np.arange(16) + 0.5) * np.pi / 8
CORNERS = np.transpose([np.cos(ANGLES), np.sin(ANGLES)])
NORMALS = np.array([np.cos(ANGLES - np.pi / 16), np.sin(ANGLES - np.pi / 16)])


def longest_detours(starts: Array, goals: Array, solids: Solids) -> Array:
    """About the most that each robot can lose: once round every group of solids that it meets.

    Where its line cuts a solid, it saves that chord, and the way round on the near side, which is longer.
    """
    groups = np.arange(len(solids.radii))
    for a, b in touching(solids):
        if groups[a] != groups[b]:
            groups[groups == groups[a]] = groups[b]
    around = np.bincount(groups, solids.perimeters())[groups]
    robots, met = np.nonzero(in_the_way(starts, goals, solids))
    middles = (solids.low[met] + solids.high[met]) / 2
    aside = length(middles - nearest_on(starts[robots], goals[robots], middles))
    chords = 2 * np.sqrt(np.maximum(solids.radii[met] ** 2 - aside**2, 0))
    return np.bincount(robots, around[met] - 2 * chords, minlength=len(starts)).astype(float)


def shortest_paths(starts: Array, goals: Array, solids: Solids, region: Array, tolerance: float) -> Array:
    """For each robot, no more than the length of any path in the region (2, 2) that ends near its goal."""
    # With every goal's whole disc of arrival left free, ending short of the goal saves the tolerance at most.
    room = np.min([length(goal - solids.nearest(goal)) for goal in goals], axis=0) - tolerance - MARGIN
    solids = replace(solids, radii=np.minimum(solids.radii, room))[room >= 0]
    aside = gap(starts[:, None], starts[:, None], solids.low, solids.high) + gap(
        goals[:, None], goals[:, None], solids.low, solids.high
    )
    polygons = inscribe(solids[np.argsort(aside.min(axis=0), kind="stable")[:MOST_SOLIDS]])
    ends = np.concatenate([starts, goals])
    points, before, after = (
        np.concatenate([ends, np.roll(polygons, shift, axis=1).reshape(-1, 2)]) for shift in (0, 1, -1)
    )
    keep = ((region[0] - MARGIN <= points) & (points <= region[1] + MARGIN)).all(axis=1)
    keep[: len(ends)] = True
    points, before, after = points[keep], before[keep], after[keep]
    # A shortest path leaves a corner only along a tangent, which has both neighbours on one side.
    lines = points[None] - points[:, None]
    tangent = cross(lines, (before - points)[:, None]) * cross(lines, (after - points)[:, None]) >= -1e-12
    a, b = np.nonzero(np.triu(tangent & tangent.T, 1))
    for polygon in polygons:
        free = ~blocked(points[a], points[b], polygon)
        a, b = a[free], b[free]
    a, b = np.concatenate([a, b]), np.concatenate([b, a])
    lengths = np.linalg.norm(points[a] - points[b], axis=1)
    robots = np.arange(len(starts))
    reached = np.full((len(points), len(starts)), np.inf)
    reached[robots, robots] = 0
    while True:
        offers = reached[a] + lengths[:, None]
        better = np.flatnonzero((offers < reached[b]).any(axis=1))
        if not len(better):
            found = reached[len(starts) + robots, robots]
            return np.where(np.isfinite(found), found - tolerance - MARGIN, 0.0)
        np.minimum.at(reached, b[better], offers[better])


def inscribe(solids: Solids) -> Array:
    """(O, 16, 2): corners on each solid's outline, in order."""
    corners = np.where(CORNERS > 0, solids.high[:, None], solids.low[:, None])
    tails, heads = solids.ends()
    on_edges = np.where(((heads - tails) @ CORNERS.T > 0)[:, :, None], heads[:, None], tails[:, None])
    corners = np.where(solids.slopes[:, None, None] == 0, corners, on_edges)
    return corners + solids.radii[:, None, None] * CORNERS


def blocked(a: Array, b: Array, polygon: Array) -> np.ndarray:
    """Whether each segment enters the polygon: no normal of either separates them."""
    low, high = polygon.min(axis=0), polygon.max(axis=0)
    hit = ((np.maximum(a, b) > low) & (np.minimum(a, b) < high)).all(axis=1)
    a, b = a[hit], b[hit]
    edges = np.roll(polygon, -1, axis=0) - polygon
    edges = edges[length(edges) > MARGIN]
    normals = np.hstack([NORMALS, np.array([edges[:, 1], -edges[:, 0]]) / length(edges)])
    overlap = (np.minimum(a @ normals, b @ normals) < (polygon @ normals).max(axis=0) - MARGIN).all(axis=1)
    sides = cross((b - a)[:, None], polygon - a[:, None])
    slack = MARGIN * np.linalg.norm(b - a, axis=1)
    hit[hit] = overlap & (sides.min(axis=1) < -slack) & (sides.max(axis=1) > slack)
    return hit
