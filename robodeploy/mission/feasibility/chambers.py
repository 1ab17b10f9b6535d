"""Walls in space that are made of several boxes.

The faces of boxes that fit inside the solids cut space into cells, each wholly blocked or wholly open. So a
flood through the open cells misses no gap, however narrow.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ...solvers.models import Array
from ..geometry import Solids
from .forbidden import BORDER, MARGIN, touching

MOST_CELLS = 2_000_000
MOST_SOLIDS = 500
# Ways to grow a box that stay within its radius: along one axis, two or all three.
GROWTHS = np.array([np.array(axes) / math.sqrt(sum(axes)) for axes in product((0, 1), repeat=3) if any(axes)])
DIGITS = 10  # faces that agree to these meet in a seam


def chambers(solids: Solids, starts: Array, goals: Array, slacks: Array) -> Iterator[tuple[int, Solids]]:
    """Trips whose ends lie in different chambers, with the solids that touch others."""
    pairs = touching(solids) if len(solids) <= MOST_SOLIDS else np.empty((0, 2), dtype=np.int64)
    pairs = pairs[(solids.owners[pairs] != BORDER).any(axis=1)]
    if not len(pairs):
        return
    walls = solids[np.union1d(pairs, np.flatnonzero(solids.owners == BORDER))]
    for growths in (GROWTHS, GROWTHS[-1:]):
        growth = walls.radii[:, None] * growths[:, None]
        low, high = (each.reshape(-1, 3).round(DIGITS) for each in (walls.low - growth, walls.high + growth))
        faces = [np.unique([low[:, axis], high[:, axis]]) for axis in range(3)]
        if math.prod(map(len, faces)) <= MOST_CELLS:
            break
    else:
        return
    from scipy.ndimage import label

    def cells(low: Array, high: Array) -> tuple[slice, ...]:
        return tuple(
            slice(np.searchsorted(each, a, "right") - 1, np.searchsorted(each, b))
            for each, a, b in zip(faces, low, high, strict=True)
        )

    free = np.ones([len(each) - 1 for each in faces], dtype=bool)
    for box in zip(low, high, strict=True):
        free[cells(*box)] = False
    rooms = label(free)[0]
    for trip, (start, goal, slack) in enumerate(zip(starts, goals, slacks + MARGIN, strict=True)):
        here, there = (
            set(rooms[cells(p - r, p + r)].flat) - {0} for p, r in ((start, MARGIN), (goal, slack))
        )
        if here and there and not here & there:
            yield trip, solids[np.unique(pairs)]
