"""A group's constraints as rows, and the augmented Lagrangian around its DDP."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, NU, NW, NX, stack
from ..kernels.vectors import clamp
from ..models import Array, Indices
from ..problem.constraints import Constraints, constrain, constrain_pair
from ..problem.limits.terms import OFFSET, SLOT, Knot, Pair, Region, whole_space
from .rows import Rows, overshoot, row_value


class Lagrangian(NamedTuple):
    """A member's slots at a step: NU actuators, the NW numbers of its point, NP for its ball, the slots that
    the kinds of limit reserved, and one for each hub."""

    multipliers: Array  # (K+1, g, slots)
    penalties: Array  # (NU + NW,), of the actuators and the point; distances take the position's
    units: Array  # (NU + NW,), likewise: what counts as a large violation
    stiffening: float  # a multiplier adds the penalty that balances it at unit / this
    cap: float


class Linearisation(NamedTuple):
    """What `list_rows` reads and fills. The first members are *hubs*: each keeps clear of all later ones."""

    points: Array  # (K+1, g, NW)
    names: Indices  # (g,)
    linked: Array  # (hubs, g)
    constraints: Constraints
    lagrangian: Lagrangian
    rows: Rows


def list_rows(group: Linearisation, planes: Array) -> bool:
    """Linearises a group's constraints round its points. False if the rows have too little room.

    `planes` (slots, NP + 4) is scratch.
    """
    points, rows, steps, row = group.points, group.rows, len(group.points) - 1, 0
    for k in range(steps + 1):
        rows.starts[k] = row
        for a in range(points.shape[1]):
            if row + group.lagrangian.multipliers.shape[2] >= len(rows.low):
                return False
            if k < steps:
                row = control_rows(group, row, k, a)
            if k > 0:
                region = whole_space(planes)
                constrain(group.constraints, Knot(group.names[a], k, points[:, a], points[k, a]), region)
                row = state_rows(group, row, k, a, region)
                row = pair_rows(group, row, k, a)
    rows.starts[steps + 1] = row
    return True


def control_rows(group: Linearisation, row: int, k: int, a: int) -> int:
    """Member a's b at step k, from `row` on. Like the next two, it returns the row after its own."""
    rows, actuators = group.rows, group.constraints.actuators
    ranges, box = actuators.ranges[group.names[a]], actuators.boxes[group.names[a]]
    for r in range(NU):
        set_row(rows, row, a * NW + NX, actuators.mixing[r], ranges[0, r], ranges[1, r])
        row = keep_row(group, row, k, a, r)
        if box[0, r] > -np.inf or box[1, r] < np.inf:
            set_interval(rows, row, a * NW + NX + r, box[0, r], box[1, r])
            row = keep_row(group, row, k, a, NU + NX + r)
    return row


def state_rows(group: Linearisation, row: int, k: int, a: int, region: Region) -> int:
    """Its g."""
    rows = group.rows
    for c in range(NX):
        if region.box[0, c] > -np.inf or region.box[1, c] < np.inf:
            set_interval(rows, row, a * NW + c, region.box[0, c], region.box[1, c])
            row = keep_row(group, row, k, a, NU + c)
    half = region.radius[0] / np.sqrt(NP)  # the cube inside the ball, whose faces do not turn as it is neared
    for c in range(NP if half < np.inf else 0):
        set_interval(rows, row, a * NW + c, region.center[c] - half, region.center[c] + half)
        row = keep_row(group, row, k, a, NU + NW + c)
    for p in range(region.size[0]):
        set_row(rows, row, a * NW, region.planes[p, :NP], region.planes[p, OFFSET], np.inf)
        row = keep_row(group, row, k, a, NU + NW + NP + int(region.planes[p, SLOT]))
    return row


def pair_rows(group: Linearisation, row: int, k: int, a: int) -> int:
    """Its h with each hub."""
    (points, names, linked, constraints, _, rows), normal = group, stack(1, NP)[0]
    for hub in range(min(a, len(linked))):
        pair = Pair(
            points[:, a], points[:, hub], k, linked[hub, a], names[a] < names[hub], constraints.size[0]
        )
        low, high = constrain_pair(constraints, pair, normal)
        set_row(rows, row, a * NW, normal, low, high)
        for c in range(NP):
            rows.columns[row, NP + c], rows.slopes[row, NP + c] = hub * NW + c, -normal[c]
        rows.sizes[row] = 2 * NP
        row = keep_row(group, row, k, a, NU + NW + NP + constraints.slots + hub)
    return row


def set_row(rows: Rows, row: int, column: int, slopes: Array, low: float, high: float) -> None:
    rows.sizes[row], rows.low[row], rows.high[row] = len(slopes), low, high
    for i in range(len(slopes)):
        rows.columns[row, i], rows.slopes[row, i] = column + i, slopes[i]


def set_interval(rows: Rows, row: int, column: int, low: float, high: float) -> None:
    rows.sizes[row], rows.low[row], rows.high[row] = 1, low, high
    rows.columns[row, 0], rows.slopes[row, 0] = column, 1.0


def keep_row(group: Linearisation, row: int, k: int, a: int, slot: int) -> int:
    """Completes a row, and counts it if it is within a unit of its bounds or has a multiplier."""
    rows, lagrangian, kind = group.rows, group.lagrangian, slot if slot < NU + NW else NU
    multiplier, unit = lagrangian.multipliers[k, a, slot], lagrangian.units[kind]
    penalty = lagrangian.penalties[kind]
    penalty += clamp(lagrangian.stiffening * abs(multiplier) / unit, 0.0, lagrangian.cap * penalty)
    rows.slots[row], rows.units[row] = a * lagrangian.multipliers.shape[2] + slot, unit
    rows.penalties[row], rows.shifts[row] = penalty, multiplier / penalty
    value = row_value(rows, row, group.points[k])
    near = rows.columns[row, 0] % NW >= NX or value - rows.low[row] < unit or rows.high[row] - value < unit
    return row + 1 if near or multiplier != 0.0 else row


def update_multipliers(points: Array, rows: Rows, multipliers: Array) -> tuple[float, float]:
    """Algorithm 1, line 7. Returns the sum of squares and the largest of the violations, in units.

    A violation is measured by its multiplier's step. The penalties, its beta, are set by `list_rows`.
    """
    slots, squares, largest = multipliers.shape[2], 0.0, 0.0
    for k in range(len(points)):
        for row in range(rows.starts[k], rows.starts[k + 1]):
            over = overshoot(rows, row, points[k])
            multipliers[k, rows.slots[row] // slots, rows.slots[row] % slots] = rows.penalties[row] * over
            step = abs(over - rows.shifts[row]) / rows.units[row]
            squares += step * step
            largest = step if step > largest else largest
    return squares, largest
