"""Starts for a team that is given as a number."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..solvers.models import Array, Model
from .geometry import Solids, corners, too_near
from .robot import Robot
from .values import FieldError

DRIVE_IN = 0.5  # the testbed drives robots straight to starts that are this far apart
SPARE = 0.05  # from the arena's edge and beyond the clearance, for the error of the drive-in
GRIDS = ((1.3, 1.3), (1.3, 1.0), (1.0, 1.0))  # spacings along x and y, as shares of the least; roomiest first
FINE = 10  # candidates a spacing, where obstacles leave no grid enough slots
MOST_PACKED = 100  # robots for which that is tried
TIGHTEST = 1.1  # times distances.robots


def line_up(count: int, model: Model, tables: Mapping[str, Any], solids: Solids) -> tuple[Robot, ...]:
    """Robots round the arena's centre, which they face, as far apart as the drive-in needs if they fit."""
    box, distances = corners(tables["arena"], model.dimensions), tables["distances"]
    middle = np.where(np.isfinite(box), box, 0).mean(axis=0)
    halves = np.maximum((box[1] - box[0])[:2] / 2 - SPARE, 0)
    for spacing in spacings(distances["robots"]):
        layouts = [spacing * np.array(grid) for grid in GRIDS] + [np.full(2, spacing / FINE)] * (
            count <= MOST_PACKED
        )
        for steps in layouts:
            slots = lattice(middle, np.minimum(halves, 2 * spacing * math.sqrt(count)), steps)
            slots = slots[~too_near(slots, solids, distances["obstacles"] + SPARE)]
            if steps[0] < spacing:
                slots = packed(slots, spacing)
            if len(slots) >= count:
                nearest = np.argsort(np.linalg.norm(slots - middle, axis=1).round(9), kind="stable")
                return facing(slots[np.sort(nearest[:count])], middle, model)
    raise FieldError(
        ("robots",),
        f"is {count}, but so many do not fit in the arena, {distances['robots']:g} m apart and clear of the "
        "obstacles. Use fewer, or widen [arena].",
        needs=[("arena",), ("distances",), ("obstacles",)],
    )


def spacings(least: float) -> Iterator[float]:
    spacing = max(DRIVE_IN, 1.5 * least)
    while spacing > max(TIGHTEST * least, SPARE):
        yield spacing
        spacing *= 0.85
    yield max(TIGHTEST * least, SPARE)


def lattice(middle: Array, halves: Array, steps: Array) -> Array:
    counts = (2 * halves / steps + 1e-9).astype(int) + 1
    cells = np.indices(tuple(counts)).reshape(2, -1).T - (counts - 1) / 2
    return (middle + np.pad(cells * steps, ((0, 0), (0, len(middle) - 2)))).round(9)


def packed(slots: Array, spacing: float) -> Array:
    """The slots that are left when each in turn takes the room round it."""
    chosen = []
    while len(slots):
        chosen.append(slots[0])
        slots = slots[np.linalg.norm(slots - slots[0], axis=1) >= spacing - 1e-10]
    return np.array(chosen)


def facing(starts: Array, middle: Array, model: Model) -> tuple[Robot, ...]:
    """In the drive-in, robots 0 and 1 can block each other for good if they share a row or a column."""
    apart = np.flatnonzero((starts[:, :2] != starts[0, :2]).all(axis=1))
    if len(apart):
        starts[[1, apart[0]]] = starts[[apart[0], 1]]
    if model.heading == model.dimensions:
        x, y = (middle - starts)[:, :2].T
        starts = np.column_stack([starts, np.arctan2(y, x).round(4)])
    return tuple(Robot(start + 0.0) for start in starts)
