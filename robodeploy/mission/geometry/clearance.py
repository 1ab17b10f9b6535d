"""The least distance from paths to obstacles.

Paths and solids are each held in a tree of boxes, and the two trees are descended together. So an obstacle
costs time only where a robot comes near it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from .boxes import NOISE, ROUNDING, Extreme, gap
from .solids import Solids, depths_in, past_convex

LEAF = 16  # lines of one path
BRANCHES = 4
ROOTS = 48  # the most boxes at the top of a tree
BATCH = 2**13  # pairs of boxes looked at together


class Level(NamedTuple):
    low: Array
    high: Array
    radii: Array


class Passes(NamedTuple):
    """Lines, each from a step of a robot to the next, that pass near a solid."""

    robots: Indices
    steps: Indices
    solids: Indices
    distances: Array
    shares: Array  # of the line, at which it is nearest


def tree(low: Array, high: Array, radii: Array) -> list[Level]:
    """From the leaves up: box i holds the BRANCHES boxes from i * BRANCHES on, of the level below."""
    levels = [Level(low, high, radii)]
    while len(radii) > ROOTS:
        firsts = np.arange(0, len(radii), BRANCHES)
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
        radii = np.maximum.reduceat(radii, firsts)
        levels.append(Level(low, high, radii))
    return levels


def by_place(centers: Array) -> Indices:
    """An order in which each half, quarter and so on lies together."""
    order = ranks = np.arange(len(centers))
    if len(centers) > ROOTS:
        for depth in range(len(centers).bit_length(), 1, -1):
            order = order[np.lexsort((centers[order, depth % centers.shape[1]], ranks >> depth))]
    return order


def passes(paths: Array, solids: Solids, reach: float = math.inf) -> Iterator[Passes]:
    """Every line that comes within reach of a solid, and some others. With no reach given, the nearest."""
    axes, _, count = paths.shape
    shrinking, lines = math.isinf(reach), min(LEAF, max(count - 1, 1))
    firsts = np.arange(0, max(count - 1, 1), lines)
    lasts = paths[:, :, np.minimum(firsts + lines, count - 1)]
    low, high = (
        end(end.reduceat(paths, firsts, axis=2), lasts).reshape(axes, -1).T
        for end in (np.minimum, np.maximum)
    )
    order = by_place(solids.low + solids.high)
    solids = solids[order]
    ours, theirs = tree(low, high, np.zeros(len(low))), tree(solids.low, solids.high, solids.radii)
    a, b = np.indices((len(ours[-1].radii), len(theirs[-1].radii))).reshape(2, -1)
    stack = [(len(ours) - 1, len(theirs) - 1, a, b)]

    def within_reach(apart: Array, radii: Array) -> np.ndarray:
        return (apart - radii <= reach + NOISE) | (apart == 0)

    while stack:
        up, over, a, b = stack.pop()
        if shrinking:  # the first point and the first solid in each pair of boxes show what is reached
            robots, leaves = np.divmod(a * BRANCHES**up, len(firsts))
            points, samples = paths[:, robots, firsts[leaves]].T, solids[b * BRANCHES**over]
            reach = min(reach, samples.distances(points).min())
        mine, other = ours[up], theirs[over]
        near = within_reach(gap(mine.low[a], mine.high[a], other.low[b], other.high[b]), other.radii[b])
        a, b = a[near], b[near]
        if up or over:
            if up:
                a, b = children(a, b, len(ours[up - 1].radii))
            if over:
                b, a = children(b, a, len(theirs[over - 1].radii))
            below = max(up - 1, 0), max(over - 1, 0)
            stack += [(*below, a[i : i + BATCH], b[i : i + BATCH]) for i in range(0, len(a), BATCH)][::-1]
            continue
        robots, leaves = np.divmod(a, len(firsts))
        steps = np.minimum(firsts[leaves, None] + np.arange(lines + 1), count - 1)
        points = np.moveaxis(paths[:, robots[:, None], steps], 0, 2)
        tails, heads = points[:, :-1], points[:, 1:]
        apart = gap(
            np.minimum(tails, heads), np.maximum(tails, heads), other.low[b, None], other.high[b, None]
        )
        real = steps[:, :-1] < max(count - 1, 1)
        row, line = np.nonzero(within_reach(apart, other.radii[b, None]) & real)
        if len(row):
            distances, shares = solids[b[row]].passing(tails[row, line], heads[row, line])
            reach = min(reach, distances.min()) if shrinking else reach
            yield Passes(robots[row], steps[row, line], order[b[row]], distances, shares)


def children(parents: Indices, partners: Indices, count: int) -> tuple[Indices, Indices]:
    boxes = (parents[:, None] * BRANCHES + np.arange(BRANCHES)).ravel()
    return boxes[boxes < count], np.repeat(partners, BRANCHES)[boxes < count]


def closest_obstacle(paths: Array, solids: Solids, between: bool = True) -> Extreme:
    """To the edge of one or more obstacles, negative inside. How deep in a polygon is taken at the steps."""
    if not between:
        found = closest_obstacle(paths.reshape(len(paths), -1, 1), solids)
        robot, step = divmod(found.robot, paths.shape[2])
        return found._replace(robot=robot, step=step)
    best = Extreme(math.inf, 0, 0, 0)
    for near in passes(paths, solids):
        i = int((near.distances + NOISE * (near.shares % 1 > 0)).argmin())
        if near.distances[i] < best.distance:
            owner, step = int(solids.owners[near.solids[i]]), float(near.steps[i] + near.shares[i])
            best = Extreme(float(near.distances[i]), int(near.robots[i]), owner, step)
    # A path that meets no edge of a polygon is inside it only if its start is.
    for owner, corners in solids.polygons.items():
        robot, depths = best.robot, depths_in(corners, paths[:, :, 0].T)
        if depths.any():
            robot = int(depths.argmax())
        if depths.any() or (owner == best.other and best.distance <= ROUNDING):
            depths = depths_in(corners, paths[:, robot].T)
            if depths.any() and -depths.max() < best.distance:
                best = Extreme(-float(depths.max()), robot, owner, int(depths.argmax()))
    return best


def closest_convex(
    paths: Array, dt: float, distance: Callable[[Array, Array], Array], between: bool = True
) -> tuple[float, int, float]:
    """The least of a distance of points at times, which is convex along each line; its robot and step."""
    axes, robots, count = paths.shape
    events = np.dstack([*paths, np.broadcast_to(dt * np.arange(count), (robots, count))])

    def of(events: Array) -> Array:
        return distance(events[:, :axes], events[:, axes])

    at_steps = of(events.reshape(-1, axes + 1)).reshape(robots, count)
    robot, step = divmod(int(at_steps.argmin()), count)
    best = float(at_steps[robot, step]), robot, float(step)
    if between and count > 1:
        # A convex function is nowhere below its secants beyond their ends. So the middles bound each line.
        tails, heads = events[:, :-1].reshape(-1, axes + 1), events[:, 1:].reshape(-1, axes + 1)
        bounds = 2 * of((tails + heads) / 2) - np.maximum(at_steps[:, :-1], at_steps[:, 1:]).ravel()
        if len(lines := np.flatnonzero(bounds < best[0] - NOISE)):
            distances, shares = past_convex(tails[lines], heads[lines], of)
            robot, step = divmod(int(lines[i := distances.argmin()]), count - 1)
            best = min(best, (float(distances[i]), robot, step + float(shares[i])))
    return best


def clearances(positions: Array, solids: Solids) -> Array:
    """(T,): the least distance to an obstacle at each step of positions (M, T, d), negative inside."""
    least = np.full(positions.shape[1], np.inf)
    for first in range(0, len(least), LEAF) if len(solids) else ():
        block = positions[:, first : first + LEAF].swapaxes(0, 1)
        apart = gap(np.fmin.reduce(block)[:, None], np.fmax.reduce(block)[:, None], solids.low, solids.high)
        at_least = np.where(apart == 0, -np.inf, apart - solids.radii)
        robot, solid = np.divmod([np.nan_to_num(apart - solids.radii, nan=np.inf).argmin()], len(solids))
        at_most = np.fmax.reduce(solids[solid].distances(block[:, robot]), axis=None)
        robots, near = np.nonzero(~(at_least > at_most + ROUNDING))
        least[first : first + LEAF] = solids[near].distances(block[:, robots]).min(axis=1)
    for corners in solids.polygons.values():
        depths = depths_in(corners, positions.reshape(-1, 2)).reshape(positions.shape[:2]).max(axis=0)
        least = np.where(depths > 0, np.minimum(least, -depths), least)
    return least


def too_near(points: Array, solids: Solids, clearance: float) -> np.ndarray:
    """Whether each point (N, d) is in an obstacle or within the clearance of one."""
    found = np.zeros(len(points), dtype=bool)
    for near in passes(points.T[:, :, None], solids, clearance) if len(solids) else ():
        found[near.robots[near.distances < clearance]] = True
    for corners in solids.polygons.values():
        found |= depths_in(corners, points) > 0
    return found
