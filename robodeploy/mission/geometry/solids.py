"""Obstacles as arrays, and their distance from a straight line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from .boxes import NOISE, cross, dot, length, nearest_on, share_of

GRAZING = 1e-6  # a line this near to a box may be inside it
GOLDEN = (math.sqrt(5) - 1) / 2
SECTIONS = 60  # that leave 3e-13 of a line


class RoundedBox(NamedTuple):
    """A box along the axes, grown by a radius. One of no size is a ball."""

    center: Array
    half_size: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Solids:
    """Convex cores, each grown by a radius. A core is a box (for a ball, of no size) or a polygon's edge.

    An edge is a diagonal of its box: the rising one if its slope is 1, the falling one if it is -1.
    """

    low: Array  # (S, d)
    high: Array
    radii: Array  # (S,)
    slopes: Indices  # 0 for a box, as an edge along an axis is too
    owners: Indices  # the index of each one's obstacle
    polygons: dict[int, Array] = field(
        default_factory=dict
    )  # the corners of obstacles that are given by edges

    @classmethod
    def of(cls, solids: Mapping[int, RoundedBox | Array], axes: int) -> Solids:
        """From each owner's box, or the corners of its polygon."""
        boxes = {j: each for j, each in solids.items() if isinstance(each, RoundedBox)}
        polygons = {j: each for j, each in solids.items() if not isinstance(each, RoundedBox)}
        owners = list(boxes)
        centers = np.array([each.center for each in boxes.values()]).reshape(-1, axes)
        halves = np.array([each.half_size for each in boxes.values()]).reshape(-1, axes)
        tails = np.concatenate([centers - halves, *polygons.values()])
        heads = np.concatenate([centers + halves, *(np.roll(each, -1, axis=0) for each in polygons.values())])
        radii, slopes = np.zeros(len(tails)), np.sign(heads - tails).prod(axis=1).astype(np.int64)
        radii[: len(owners)], slopes[: len(owners)] = [each.radius for each in boxes.values()], 0
        owners += [j for j, corners in polygons.items() for _ in corners]
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        return cls(low, high, radii, slopes, np.array(owners, dtype=np.int64), polygons)

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, chosen: Any) -> Solids:
        return Solids(*(each[chosen] for each in (self.low, self.high, self.radii, self.slopes, self.owners)))

    def without(self, owner: int) -> Solids:
        polygons = {j: corners for j, corners in self.polygons.items() if j != owner}
        return replace(self[self.owners != owner], polygons=polygons)

    def ends(self) -> tuple[Array, Array]:
        """The two ends of each edge, and opposite corners of each box."""
        tails, heads, falling = self.low.copy(), self.high.copy(), self.slopes < 0
        tails[falling, 1], heads[falling, 1] = self.high[falling, 1], self.low[falling, 1]
        return tails, heads

    def perimeters(self) -> Array:
        """At least the way round each."""
        return 2 * (self.high - self.low).sum(axis=1) + math.tau * self.radii

    def nearest(self, points: Array) -> Array:
        """The point of each core that is nearest to one point (d,), or to its own of the points (S, d)."""
        found = np.clip(points, self.low, self.high)
        if self.slopes.any():
            found = np.where(self.slopes[:, None] == 0, found, nearest_on(*self.ends(), points))
        return found

    def distances(self, points: Array) -> Array:
        """From one point (d,), or each its own (..., S, d), to each solid. Negative in a box or a ball."""
        inside = np.minimum(np.maximum(self.low - points, points - self.high).max(axis=-1), 0)
        return length(points - self.nearest(points)) + inside * (self.slopes == 0) - self.radii

    def facing(self, others: Solids) -> tuple[Array, Array]:
        """The points of each core and of its own of the others that are nearest to each other."""
        between = (np.maximum(self.low, others.low) + np.minimum(self.high, others.high)) / 2
        for edges, rest in ((self, others), (others, self)):
            if (edge := edges.slopes != 0).any():
                tails, heads = edges[edge].ends()
                between[edge] = tails + rest[edge].passing(tails, heads)[1][:, None] * (heads - tails)
        return self.nearest(between), others.nearest(between)

    def passing(self, tails: Array, heads: Array) -> tuple[Array, Array]:
        """How near each line (S, d) comes to its own solid, negative inside, and at what share of the way."""
        distances, shares, edge = np.empty(len(self)), np.empty(len(self)), self.slopes != 0
        if edge.any():
            distances[edge], shares[edge] = past_edges(tails[edge], heads[edge], *self[edge].ends())
        if (ball := (self.low == self.high).all(axis=1) & ~edge).any():
            distances[ball], shares[ball] = past_points(tails[ball], heads[ball], self.low[ball])
        if (box := ~edge & ~ball).any():
            distances[box], shares[box] = past_boxes(tails[box], heads[box], self.low[box], self.high[box])
        return distances - self.radii, shares


def least(values: Array, shares: Array) -> tuple[Array, Array]:
    """Of candidates (C, S). The first two are the line's ends, which win unless another is truly less."""
    lines, noise = np.arange(values.shape[1]), NOISE * (np.arange(len(values)) >= 2)
    best = (values + noise[:, None]).argmin(axis=0)
    return values[best, lines], shares[best, lines]


def past_points(tails: Array, heads: Array, points: Array) -> tuple[Array, Array]:
    move, shares = heads - tails, np.zeros((3, len(tails)))
    shares[1], shares[2] = 1.0, share_of(dot(points - tails, move), dot(move, move))
    return least(length(tails + shares[..., None] * move - points), shares)


def past_convex(tails: Array, heads: Array, distance: Callable[[Array], Array]) -> tuple[Array, Array]:
    """By golden-section search, for any distance of the points (S, d) that is convex along each line."""
    low, high, move = np.zeros(len(tails)), np.ones(len(tails)), heads - tails
    for _ in range(SECTIONS):
        early, late = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
        rising = distance(tails + early[:, None] * move) <= distance(tails + late[:, None] * move)
        low, high = np.where(rising, low, early), np.where(rising, late, high)
    shares = np.array([np.zeros(len(tails)), np.ones(len(tails)), (low + high) / 2])
    return least(np.array([distance(tails + share[:, None] * move) for share in shares]), shares)


def past_edges(tails: Array, heads: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """Two lines in the plane are nearest where they cross, or at an end of one."""
    move, ones = heads - tails, np.ones(len(tails))
    abreast = [share_of(dot(end - tails, move), dot(move, move)) for end in (a, b)]
    shares = np.array([0 * ones, ones, *abreast, share_of(cross(a - tails, b - a), cross(move, b - a))])
    points = tails + shares[..., None] * move
    return least(length(points - nearest_on(a, b, points)), shares)


def past_boxes(tails: Array, heads: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Outside, the squared distance is convex, and its slope is linear between the planes of the faces."""
    move, lines = heads - tails, np.arange(len(tails))
    ends = np.repeat([[0.0], [1.0]], len(tails), axis=1)
    knots = np.sort(np.concatenate([ends, share_of(low - tails, move).T, share_of(high - tails, move).T]), 0)

    def offsets(shares: Array) -> Array:
        points = tails + shares[..., None] * move
        return points - np.clip(points, low, high)

    slopes = dot(offsets(knots), move)
    piece = np.clip((slopes < 0).sum(axis=0) - 1, 0, len(knots) - 2)
    (early, late), (falling, rising) = (each[[piece, piece + 1], lines] for each in (knots, slopes))
    candidates = np.vstack([ends, early + (late - early) * share_of(-falling, rising - falling)])
    distances, shares = least(length(offsets(candidates)), candidates)
    if len(near := np.flatnonzero(distances < GRAZING)):
        depths, where = deepest(tails[near], move[near], low[near], high[near])
        distances[near[depths < 0]], shares[near[depths < 0]] = depths[depths < 0], where[depths < 0]
    return distances, shares


def deepest(tails: Array, move: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Inside a box, a line is deepest at an end, or where two faces are equally far."""
    heights, rates = np.hstack([low - tails, tails - high]), np.hstack([-move, move])
    a, b = np.triu_indices(heights.shape[1], 1)
    ends = np.repeat([[0.0], [1.0]], len(tails), axis=1)
    shares = np.vstack([ends, share_of(heights[:, a] - heights[:, b], rates[:, b] - rates[:, a]).T])
    return least((heights + shares[..., None] * rates).max(axis=2), shares)


def depths_in(corners: Array, points: Array) -> Array:
    """How deep each point (N, 2) is in a polygon, or 0. A ray from inside crosses an odd number of edges."""
    depths = np.zeros(len(points))
    near = np.flatnonzero(((corners.min(axis=0) < points) & (points < corners.max(axis=0))).all(axis=1))
    a, b = corners[:, None], np.roll(corners, -1, axis=0)[:, None]
    for some in np.array_split(near, 1 + len(near) * len(corners) // 2**18) if len(near) else ():
        here = points[some]
        rises, left = b[..., 1] > here[:, 1], cross(b - a, here - a) > 0
        inside = (((a[..., 1] > here[:, 1]) != rises) & (left == rises)).sum(axis=0) % 2
        depths[some] = inside * length(here - nearest_on(a, b, here)).min(axis=0)
    return depths
