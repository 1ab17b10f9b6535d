"""A simple polygon as a few fat convex pieces, for the solvers. The certificate uses its own edges."""

from __future__ import annotations

import numpy as np

from ...solvers.models import Array
from .boxes import cross, length

STRAIGHT = 1e-12  # the sine of a bend that is none


def convex_pieces(corners: Array) -> list[Array]:
    """Anticlockwise, like the corners (V, 2).

    The polygon is cut into Delaunay triangles, which are as fat as can be. Then each cut is undone, the
    longest first, where the piece stays convex. That gives at most four times the fewest pieces.
    """
    pieces = [list(range(len(corners)))] if (bends(corners) >= -STRAIGHT).all() else triangles(corners)
    owners = {edge: piece for piece in pieces for edge in edges(piece)}
    cuts = [(a, b) for a, b in owners if a < b and (b, a) in owners]
    for a, b in sorted(cuts, key=lambda cut: -length(corners[cut[0]] - corners[cut[1]])):
        left, right = owners[a, b], owners[b, a]
        joined = turned(left, b)[:-1] + turned(right, a)[:-1]
        if (bends(corners[joined]) >= -STRAIGHT).all():
            del owners[a, b], owners[b, a]
            owners.update(dict.fromkeys(edges(joined), joined))
    outlines = [corners[list(piece)] for piece in sorted({tuple(piece) for piece in owners.values()})]
    return [kept for each in outlines if len(kept := each[bends(each) > STRAIGHT]) >= 3]


def triangles(corners: Array) -> list[list[int]]:
    import shapely

    numbers = {tuple(corner): index for index, corner in enumerate(corners.tolist())}
    found = shapely.constrained_delaunay_triangles(shapely.Polygon(corners)).geoms
    # Corners that are in the polygon's order go round a triangle in the same sense.
    return [sorted(numbers[point] for point in each.exterior.coords[:3]) for each in found]


def edges(piece: list[int]) -> list[tuple[int, int]]:
    return list(zip(piece, piece[1:] + piece[:1], strict=True))


def turned(piece: list[int], first: int) -> list[int]:
    return piece[piece.index(first) :] + piece[: piece.index(first)]


def bends(corners: Array) -> Array:
    """The sine of the turn to the left at each corner."""
    before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
    return cross(before, after) / np.hypot(*before.T) / np.hypot(*after.T)
