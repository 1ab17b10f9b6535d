"""A group's constraints as rows, and the augmented Lagrangian around its DDP."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array, Indices
from .compiler import stack
from .constraints import (
    STRETCH,
    Limits,
    Rows,
    clamp,
    nearby_obstacles,
    obstacle_plane,
    overshoot,
    pair_interval,
    row_value,
    state_box,
)
from .shape import D, M, N, W


class Lagrangian(NamedTuple):
    """A member's slots at a step: M actuators, N states, D for arrival, O obstacles, one for each hub."""

    multipliers: Array  # (K+1, g, slots)
    penalties: Array  # (M + N,), of the actuators and the states; distances take the position's
    units: Array  # (M + N,), likewise: what counts as a large violation
    stiffening: float  # a multiplier adds the penalty that balances it at unit / this
    cap: float


def keep_row(
    rows: Rows, row: int, slot: int, kind: int, points: Array, lagrangian: Lagrangian, k: int
) -> int:
    """Completes a row, and counts it if it is within a unit of its bounds or has a multiplier."""
    slots = lagrangian.multipliers.shape[2]
    multiplier, unit = lagrangian.multipliers[k, slot // slots, slot % slots], lagrangian.units[kind]
    penalty = lagrangian.penalties[kind]
    penalty += clamp(lagrangian.stiffening * abs(multiplier) / unit, 0.0, lagrangian.cap * penalty)
    rows.slots[row], rows.penalties[row], rows.shifts[row], rows.units[row] = (
        slot,
        penalty,
        multiplier / penalty,
        unit,
    )
    value = row_value(rows, row, points)
    near = kind < M or value - rows.low[row] < unit or rows.high[row] - value < unit
    return row + 1 if near or multiplier != 0.0 else row


def set_row(rows: Rows, row: int, column: int, slopes: Array, low: float, high: float) -> None:
    rows.sizes[row], rows.low[row], rows.high[row] = len(slopes), low, high
    for i in range(len(slopes)):
        rows.columns[row, i], rows.slopes[row, i] = column + i, slopes[i]


def list_rows(
    points: Array,
    names: Indices,
    linked: Array,
    limits: Limits,
    lagrangian: Lagrangian,
    nearby: Indices,
    rows: Rows,
) -> bool:
    """Linearises a group's constraints around `points`. False if `rows` has too little room.

    The first members are the hubs: each keeps its distance from every later member. `linked` is (hubs, g).
    `nearby` (g, O + 1) is scratch.
    """
    steps, g, slots = len(points) - 1, points.shape[1], lagrangian.multipliers.shape[2]
    box, normal, one = stack(2, N), stack(1, D)[0], stack(1, 1)[0]
    one[0] = 1.0
    row = 0
    for k in range(steps + 1):
        rows.starts[k] = row
        for a in range(g):
            if row + slots >= len(rows.low):
                return False
            path, slot = points[:, a], a * slots
            if k % STRETCH == 0:
                nearby[a, -1] = nearby_obstacles(limits, path[k : k + STRETCH], nearby[a])
            for r in range(M if k < steps else 0):
                set_row(
                    rows, row, a * W + N, limits.mixing[r], limits.actuators[0, r], limits.actuators[1, r]
                )
                row = keep_row(rows, row, slot + r, r, points[k], lagrangian, k)
            if k == 0:
                continue
            state_box(limits, names[a], k, k == steps, points[k, a], box)
            for c in range(N):
                if box[0, c] > -np.inf or box[1, c] < np.inf:
                    set_row(rows, row, a * W + c, one, box[0, c], box[1, c])
                    row = keep_row(rows, row, slot + M + c, M + c, points[k], lagrangian, k)
            if k == steps:
                for c in range(D):  # the cube inside the goal's ball, whose faces do not turn as it is neared
                    goal, half = limits.goals[names[a], c], limits.position_tolerance / np.sqrt(D)
                    set_row(rows, row, a * W + c, one, goal - half, goal + half)
                    row = keep_row(rows, row, slot + W + c, M, points[k], lagrangian, k)
            for obstacle in nearby[a, : nearby[a, -1]]:
                level = obstacle_plane(limits, obstacle, path, k, normal)
                set_row(rows, row, a * W, normal, level, np.inf)
                row = keep_row(rows, row, slot + W + D + obstacle, M, points[k], lagrangian, k)
            for hub in range(a if a < len(linked) else len(linked)):
                low, high = pair_interval(
                    limits, path, points[:, hub], k, linked[hub, a], names[a] < names[hub], normal
                )
                set_row(rows, row, a * W, normal, low, high)
                for c in range(D):
                    rows.columns[row, D + c], rows.slopes[row, D + c] = hub * W + c, -normal[c]
                rows.sizes[row] = 2 * D
                row = keep_row(rows, row, slot + slots - len(linked) + hub, M, points[k], lagrangian, k)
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
