"""A group's constraints as the rows of a sparse matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.shape import NW
from ..kernels.vectors import clamp
from ..models import Array, Indices


class Rows(NamedTuple):
    """Constraints `low <= sum(slopes * points[k].flat[columns]) <= high` on a group, step by step."""

    starts: Indices  # (K+2,), the first row of each step
    sizes: Indices  # (R,), how many columns a row uses
    columns: Indices  # (R, S)
    slopes: Array  # (R, S)
    low: Array
    high: Array
    units: Array  # a large violation of the row
    slots: Indices  # which of the step's possible constraints the row is
    penalties: Array  # the augmented Lagrangian's
    shifts: Array  # its multipliers over its penalties


def empty_rows(steps: int, count: int, size: int) -> Rows:
    sizes, slots = np.zeros((2, count), dtype=np.int64)
    low, high, units, penalties, shifts = np.zeros((5, count))
    starts, columns = np.zeros(steps + 2, dtype=np.int64), np.zeros((count, size), dtype=np.int64)
    return Rows(starts, sizes, columns, np.zeros((count, size)), low, high, units, slots, penalties, shifts)


def row_value(rows: Rows, row: int, points: Array) -> float:
    value = 0.0
    for i in range(rows.sizes[row]):
        value += rows.slopes[row, i] * points[rows.columns[row, i] // NW, rows.columns[row, i] % NW]
    return value


def overshoot(rows: Rows, row: int, points: Array) -> float:
    """How far a row's value, shifted by its multiplier, lies outside its interval."""
    value = row_value(rows, row, points) + rows.shifts[row]
    return value - clamp(value, rows.low[row], rows.high[row])
