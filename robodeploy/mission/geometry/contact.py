"""Telling a path that touches obstacles from one that passes through, where the clearance is 0.

Depth cannot tell them apart: a wall may be thinner than rounding, and the seam of two boxes has no depth at
all. A path only touches if nudges, no larger than rounding, make of it an unbroken path that is truly free.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ...solvers.models import Array
from .boxes import ROUNDING, Extreme
from .clearance import Passes, passes, too_near
from .solids import Solids

NUDGE = 1.5 * ROUNDING  # along each axis
FREE = 0.5 * ROUNDING  # the distance that a nudged path keeps
CONTACT = 4 * ROUNDING  # from farther than this, no nudge comes that near
PIECES = 16  # of a line that touches several solids, which may each need a nudge of their own


def first_crossing(paths: Array, solids: Solids, arena: Array) -> Extreme | None:
    """Where a robot passes through an obstacle, or its seam with another or with the arena (2, d)."""
    found = [np.concatenate(each) for each in zip(*passes(paths, solids, CONTACT), strict=True)]
    if not found:
        return None
    near = Passes(*found)
    touching = np.flatnonzero(near.distances <= CONTACT)
    touching = touching[np.lexsort((near.steps[touching], near.robots[touching]))]
    lines = near.robots[touching] * paths.shape[2] + near.steps[touching]
    nudges = Nudges(len(paths), arena)
    possible, last = nudges.every, (-1, -1)
    for group in np.split(touching, np.flatnonzero(np.diff(lines)) + 1) if len(lines) else ():
        robot, step = int(near.robots[group[0]]), int(near.steps[group[0]])
        tail, head = paths[:, robot, step], paths[:, robot, min(step + 1, paths.shape[2] - 1)]
        unbroken, last = last == (robot, step - 1), (robot, step)
        if unbroken and np.array_equal(tail, head):
            continue
        if not unbroken:
            possible = nudges.every if step else ~too_near(tail + nudges.offsets, solids, FREE)
        possible = nudges.along(tail, head, solids[near.solids[group]], possible)
        if not possible.any():
            i = group[near.distances[group].argmin()]
            return Extreme(0.0, robot, int(solids.owners[near.solids[i]]), step + float(near.shares[i]))
    return None


class Nudges:
    """The points of a small grid round a robot, and the moves between neighbours among them."""

    def __init__(self, axes: int, arena: Array) -> None:
        cells = np.array(list(product((-1, 0, 1), repeat=axes)))
        self.offsets, self.arena, self.every = NUDGE * cells, arena, np.ones(len(cells), dtype=bool)
        self.moves = np.argwhere(abs(cells[:, None] - cells).sum(axis=2) == 1)

    def along(self, tail: Array, head: Array, solids: Solids, possible: np.ndarray) -> np.ndarray:
        """The nudges with which a line can end, given those with which it can begin."""
        points = np.linspace(tail, head, 1 + (PIECES if len(solids) > 1 else 1))[:, None] + self.offsets
        a, b = self.moves.T
        kept = self.free(points[:-1], points[1:], solids)
        changes = self.free(points[:-1, a], points[:-1, b], solids)
        for keeps, open_moves in zip(kept, changes, strict=True):
            possible = possible.copy()
            while (reached := open_moves & possible[a] & ~possible[b]).any():
                possible[b[reached]] = True
            possible &= keeps
        return possible

    def free(self, tails: Array, heads: Array, solids: Solids) -> np.ndarray:
        low, high = self.arena[0] - FREE / 2, self.arena[1] + FREE / 2
        inside = ((np.minimum(tails, heads) >= low) & (np.maximum(tails, heads) <= high)).all(axis=-1)
        line, solid = np.indices((inside.size, len(solids))).reshape(2, -1)
        ends = (each.reshape(inside.size, -1)[line] for each in (tails, heads))
        return inside & (solids[solid].passing(*ends)[0].reshape(*inside.shape, -1) > FREE).all(axis=-1)
