"""A grid over the floor that lists the boxes in each cell, so that far ones cost nothing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...kernels.vectors import clamp
from ...models import Array, Indices

FEW = 8  # boxes, which share one cell
CELLS_EACH = 16  # the most for each box


class CellList(NamedTuple):
    corner: Array  # (2,)
    size: float
    counts: Indices  # (2,); the outer cells reach to infinity
    starts: Indices  # (cells + 1,), of each cell's part of `listed`
    listed: Indices
    firsts: Indices  # (boxes, 2), the lowest cell that lists each
    beyond: float  # how far from a cell is what it does not list

    @classmethod
    def of(cls, lows: Array, highs: Array, grown: float) -> CellList:
        """Of boxes (boxes, 2) that have been grown by some distance."""
        boxes = np.arange(len(lows))
        if len(boxes) <= FEW:
            ones, firsts = np.ones(2, np.int64), np.zeros((len(boxes), 2), np.int64)
            return cls(np.zeros(2), 1.0, ones, np.array([0, len(boxes)]), boxes, firsts, math.inf)
        corner, most = lows.min(axis=0), CELLS_EACH * len(boxes)
        sides, sizes = highs.max(axis=0) - corner, highs - lows
        size = max(
            grown / 2, sides.max() / most, math.sqrt(max(sides.prod(), sizes.prod(axis=1).sum() / 4) / most)
        )
        firsts, lasts = (((each - corner) / size).astype(np.int64) for each in (lows, highs))
        counts, spans = lasts.max(axis=0) + 1, lasts - firsts + 1
        areas = spans.prod(axis=1)
        owners = np.repeat(boxes, areas)
        x, y = np.divmod(np.arange(len(owners)) - (np.cumsum(areas) - areas)[owners], spans[owners, 1])
        cells = (firsts[owners, 0] + x) * counts[1] + firsts[owners, 1] + y
        starts = np.append(0, np.cumsum(np.bincount(cells, minlength=counts.prod())))
        return cls(
            corner, float(size), counts, starts, owners[np.argsort(cells, kind="stable")], firsts, grown
        )


def cells_along(cells: CellList, axis: int, middle: float, reach: float) -> tuple[int, int]:
    """The first and the last that an interval touches."""
    last = cells.counts[axis] - 1
    if last == 0:
        return 0, 0
    low, high = middle - reach - cells.corner[axis], middle + reach - cells.corner[axis]
    if not low <= high:
        return 0, -1
    return int(clamp(low / cells.size, 0, last)), int(clamp(high / cells.size, 0, last))


def listed_in(cells: CellList, x: int, y: int) -> tuple[int, int]:
    """A cell's part of `listed`."""
    return cells.starts[x * cells.counts[1] + y], cells.starts[x * cells.counts[1] + y + 1]
