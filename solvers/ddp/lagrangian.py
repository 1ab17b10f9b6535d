"""A group's constraints as rows, and the augmented Lagrangian around its DDP."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, NU, NW, NX, stack, whole_stack
from ..kernels.vectors import clamp
from ..models import Array, Indices
from ..problem.constraints import Constraints, confine, couple, open_up
from ..problem.limits.actuators import Actuators
from ..problem.limits.terms import LEVEL, SLOT, Pair, Room, Site
from .rows import Rows, overshoot, row_value


class Lagrangian(NamedTuple):
    """A member's slots at a step: NU actuators, the NW numbers of its point, NP for its ball, the slots that
    the kinds of limit reserved, and one for each hub."""

    multipliers: Array  # (K+1, g, slots)
    penalties: Array  # (NU + NW,), of the actuators and the point; distances take the position's
    units: Array  # (NU + NW,), likewise: what counts as a large violation
    stiffening: float  # a multiplier adds the penalty that balances it at unit / this
    cap: float


class Members(NamedTuple):
    """The first members are the hubs: each keeps its distance from every later member."""

    points: Array  # (K+1, g, NW)
    names: Indices
    linked: Array  # (hubs, g)


def keep_row(
    rows: Rows, row: int, member: int, slot: int, points: Array, lagrangian: Lagrangian, k: int
) -> int:
    """Completes a row, and counts it if it is within a unit of its bounds or has a multiplier."""
    kind = slot if slot < NU + NW else NU
    multiplier, unit, penalty = (
        lagrangian.multipliers[k, member, slot],
        lagrangian.units[kind],
        lagrangian.penalties[kind],
    )
    penalty += clamp(lagrangian.stiffening * abs(multiplier) / unit, 0.0, lagrangian.cap * penalty)
    rows.slots[row], rows.units[row] = member * lagrangian.multipliers.shape[2] + slot, unit
    rows.penalties[row], rows.shifts[row] = penalty, multiplier / penalty
    value = row_value(rows, row, points[k])
    near = rows.columns[row, 0] % NW >= NX or value - rows.low[row] < unit or rows.high[row] - value < unit
    return row + 1 if near or multiplier != 0.0 else row


def set_row(rows: Rows, row: int, column: int, slopes: Array, low: float, high: float) -> None:
    rows.sizes[row], rows.low[row], rows.high[row] = len(slopes), low, high
    for i in range(len(slopes)):
        rows.columns[row, i], rows.slopes[row, i] = column + i, slopes[i]


def set_interval(rows: Rows, row: int, column: int, low: float, high: float) -> None:
    rows.sizes[row], rows.low[row], rows.high[row] = 1, low, high
    rows.columns[row, 0], rows.slopes[row, 0] = column, 1.0


def control_rows(
    rows: Rows, row: int, members: Members, a: int, k: int, actuators: Actuators, lagrangian: Lagrangian
) -> int:
    ranges, box = actuators.ranges[members.names[a]], actuators.boxes[members.names[a]]
    for r in range(NU):
        set_row(rows, row, a * NW + NX, actuators.mixing[r], ranges[0, r], ranges[1, r])
        row = keep_row(rows, row, a, r, members.points, lagrangian, k)
        if box[0, r] > -np.inf or box[1, r] < np.inf:
            set_interval(rows, row, a * NW + NX + r, box[0, r], box[1, r])
            row = keep_row(rows, row, a, NU + NX + r, members.points, lagrangian, k)
    return row


def room_rows(
    rows: Rows, row: int, members: Members, a: int, k: int, room: Room, lagrangian: Lagrangian
) -> int:
    for c in range(NX):
        if room.box[0, c] > -np.inf or room.box[1, c] < np.inf:
            set_interval(rows, row, a * NW + c, room.box[0, c], room.box[1, c])
            row = keep_row(rows, row, a, NU + c, members.points, lagrangian, k)
    half = room.radius[0] / np.sqrt(NP)  # the cube inside the ball, whose faces do not turn as it is neared
    for c in range(NP if half < np.inf else 0):
        set_interval(rows, row, a * NW + c, room.center[c] - half, room.center[c] + half)
        row = keep_row(rows, row, a, NU + NW + c, members.points, lagrangian, k)
    for p in range(room.filled[0]):
        set_row(rows, row, a * NW, room.planes[p, :NP], room.planes[p, LEVEL], np.inf)
        row = keep_row(rows, row, a, NU + NW + NP + int(room.planes[p, SLOT]), members.points, lagrangian, k)
    return row


def pair_rows(
    rows: Rows, row: int, members: Members, a: int, k: int, constraints: Constraints, lagrangian: Lagrangian
) -> int:
    (points, names, linked), normal = members, stack(1, NP)[0]
    for hub in range(a if a < len(linked) else len(linked)):
        pair = Pair(points[:, a], points[:, hub], k, linked[hub, a], names[a] < names[hub], constraints.size)
        low, high = couple(constraints, pair, normal)
        set_row(rows, row, a * NW, normal, low, high)
        for c in range(NP):
            rows.columns[row, NP + c], rows.slopes[row, NP + c] = hub * NW + c, -normal[c]
        rows.sizes[row] = 2 * NP
        row = keep_row(rows, row, a, NU + NW + NP + constraints.slots + hub, points, lagrangian, k)
    return row


def list_rows(
    members: Members,
    constraints: Constraints,
    lagrangian: Lagrangian,
    planes: Array,
    rows: Rows,
) -> bool:
    """Linearises a group's constraints round its points. False if `rows` has too little room.

    `planes` (slots, NP + 4) is scratch.
    """
    points, steps, row = members.points, len(members.points) - 1, 0
    room = Room(stack(2, NX), stack(1, NP)[0], stack(1, 1)[0], planes, whole_stack(1, 1)[0], stack(1, 1)[0])
    for k in range(steps + 1):
        rows.starts[k] = row
        for a in range(points.shape[1]):
            if row + lagrangian.multipliers.shape[2] >= len(rows.low):
                return False
            if k < steps:
                row = control_rows(rows, row, members, a, k, constraints.actuators, lagrangian)
            if k > 0:
                open_up(room)
                confine(constraints, Site(members.names[a], k, points[:, a], points[k, a]), room)
                row = room_rows(rows, row, members, a, k, room, lagrangian)
                row = pair_rows(rows, row, members, a, k, constraints, lagrangian)
    rows.starts[steps + 1] = row
    return True


def update_multipliers(points: Array, rows: Rows, multipliers: Array) -> tuple[float, float]:
    """Returns the sum of squares and the largest of the multipliers' steps: the violations, in units."""
    slots, squares, largest = multipliers.shape[2], 0.0, 0.0
    for k in range(len(points)):
        for row in range(rows.starts[k], rows.starts[k + 1]):
            over = overshoot(rows, row, points[k])
            multipliers[k, rows.slots[row] // slots, rows.slots[row] % slots] = rows.penalties[row] * over
            step = abs(over - rows.shifts[row]) / rows.units[row]
            squares += step * step
            largest = step if step > largest else largest
    return squares, largest
