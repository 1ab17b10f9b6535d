"""Places along any drawing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ...errors import InputError
from ...solvers.models import Array
from .dots import Drawing, Edge
from .room import EASY, TIGHT, FormationRoom

# In steps between dots:
REACH = 0.25  # a turn within this is a corner
DETAIL = 0.45  # of two corners this near, one has to do for both
# In diagonals of the drawing:
THICKNESS = 0.07  # lines this close are one
LONGEST_STEP = 0.55  # with longer steps nobody could tell what it is
FEWEST = 3


def of_outline(strokes: Sequence[ArrayLike], room: FormationRoom) -> Array:
    """A place for every robot, or for as many as the polylines have room for. Their proportions are kept."""
    lines = [np.array(each, float) for each in strokes]
    if not any(np.ptp(each, axis=0).any() for each in lines):
        raise InputError("The outline has no lines. Draw it with paths or shapes.")
    low, extent = np.vstack(lines).min(axis=0), np.ptp(np.vstack(lines), axis=0)
    lines = distinct([(each - low - extent / 2) / np.hypot(*extent) for each in lines])
    extent, length = extent / np.hypot(*extent), sum(Edge(each).length for each in lines)
    fewest = max(FEWEST, int(np.ceil(length / LONGEST_STEP)))
    if room.robots < fewest:
        raise InputError(
            f"The outline needs at least {fewest} robots to be recognised, and there are {room.robots}. "
            "Use more robots, or a drawing with fewer lines."
        )
    scale = room.scale(extent)
    if room.size is None and not np.isfinite(room.space).any():
        scale = min(scale, 2 * EASY * room.unit * room.robots / length)

    def at(scale: float) -> Array:
        return spread(lines, length, room.robots, TIGHT * room.unit / max(scale, 1e-9))

    if len(places := at(scale)) < fewest:
        while len(at(scale)) < fewest:
            scale = 1.1 * scale + 0.01
        raise room.cramped("The outline", extent * scale, "Use a drawing with fewer lines")
    return room.put(places * scale, "The outline")


def distinct(lines: list[Array]) -> list[Array]:
    """Without those that only run beside longer ones, as the inner edge of a thick line does."""
    kept: list[Array] = []
    seen = np.zeros((0, 2))
    for edge in sorted(map(Edge, lines), key=lambda edge: -edge.length):
        points = edge.at(np.linspace(0, edge.length, 500))
        if not kept or KDTree(seen).query(points)[0].max() > THICKNESS:
            kept.append(edge.points)
            seen = np.vstack([seen, points])
    return kept


def spread(lines: list[Array], length: float, robots: int, least: float) -> Array:
    """Up to `robots` dots, `least` apart."""
    step = min(max(length / robots, least), 1)
    drawing = Drawing(lines, REACH * step, max(least, DETAIL * step), robots)
    layouts = drawing.layouts(robots, least)
    dots = layouts[max(layouts)].dots
    # Where lines run close beside each other even steps collide, and the rest go wherever there is most room.
    spots = np.vstack([dots, *(edge.at(np.arange(0, edge.length, least / 8)) for edge in drawing.edges)])
    free = KDTree(dots).query(spots)[0]
    while len(dots) < robots and free.max() >= least:
        dots = np.vstack([dots, spots[free.argmax()]])
        free = np.minimum(free, np.linalg.norm(spots - dots[-1], axis=1))
    return dots
