"""A path's points from a table."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files import decode, read_bytes
from ..spreadsheets import PIXEL, layout_of, read_cells
from .values import AXES

MOST_BYTES = 16 * 2**20


def read_path(path: Path) -> list[list[float]]:
    """A row for each point. A header picks the columns x, y and z; without one, all columns count."""
    cells = read_cells(decode(read_bytes(path, MOST_BYTES)).rstrip("\0\x1a"), str(path))
    layout = layout_of(cells.header or ())
    if layout is None and cells.width <= len(AXES):
        layout = layout_of(AXES[: cells.width])
    if layout is None:
        raise InputError(
            f"{path} has {cells.width} columns. Name those of the position in a first line: x, y. "
            "With decimal commas, separate the columns by semicolons."
        )
    group, *others = layout.groups.values()
    if others or (layout.robot is not None and 1 < len(set(cells.labels(layout.robot))) < len(cells.rows)):
        raise InputError(f"{path} holds several robots' paths. `robodeploy import` makes a mission of it.")
    if group["x"].unit == PIXEL:
        raise InputError(f"{path} is in pixels. `robodeploy import --fit` makes a mission of it.")
    columns = [group[axis] for axis in AXES if axis in group]
    points = np.column_stack([cells.numbers(each.number) / (1 / each.factor) for each in columns])
    for row in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"{cells.where(row)}: a coordinate is missing, or is not a finite number.")
    return points.tolist()
