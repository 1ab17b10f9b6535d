"""The one DDP: for a block of single agents side by side, or for a group of g stacked into one system.

It is the paper's Section II-B, and numbers in brackets are its equations. `improve`, at the end, is one
iteration: `backward`, and then `forward` with ever shorter steps.

A group's trajectory is `points` (K+1, g, NW). Its policy is `policy` (K, g*NU, g*NX + 1): the feedback gains
K with the feed-forward step k as the last column.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..kernels.shape import GROUP, NU, NW, NX, SECOND_ORDER, SLOPED, bits, wide_stack
from ..kernels.vectors import larger, where
from ..models import Array
from .dynamics import advance, curvature, error, linearise
from .rows import Rows, overshoot

BACKTRACKS = 8
REGULARISATIONS = 12
NO_ROWS: Any = None  # single agents have none


class Objective(NamedTuple):
    """The agents' own costs, plus ADMM's pull `duals . w + |w - anchors|^2 penalties / 2` on each point."""

    goals: Array  # (g, NX)
    weights: Array  # (g, 2, NW), running and terminal
    penalties: Array  # (K+1, g, NW)
    anchors: Array  # (K+1, g, NW)
    duals: Array  # (K+1, g, NW)


class Workspace(NamedTuple):
    policy: Array
    trial: Array  # (K+1, g, NW)
    # Single agents keep the rest on the stack.
    value: Any = None  # (g*NX, g*NX + 1), V_xx with V_x as the last column
    pulled: Any = None  # (g*NX + 1, g*NW), `value` times f
    q: Any = None  # (g*NW, g*NW + 1), Q's Hessian with its gradient as the last column; controls come first
    slopes: Any = None  # (g*NX, NW), each member's [f_x f_u]


def workspace(steps: int, g: int, n: int, m: int) -> Workspace:
    w = n + m
    sizes = (steps, g * m, g * n + 1), (steps + 1, g, w), (g * n, g * n + 1), (g * n + 1, g * w)
    return Workspace(*map(np.zeros, (*sizes, (g * w, g * w + 1), (g * n, w))))


def place(g: int, member: int, c: int) -> int:
    """Where component c of a member's point sits in `q`."""
    return g * NU + member * NX + c if c < NX else member * NU + c - NX


def subtract(q: Array, row: int, factor: float, other: int, first: int) -> None:
    """Takes a multiple of another row from a row, from column `first` on."""
    if GROUP:  # long rows, for the vector units
        target, source = q[row, first:], q[other, first:]
        for c in range(len(target)):
            target[c] -= factor * source[c]
    else:  # constant bounds, so that the loop unrolls and q stays in registers
        for c in range(NW + 1):
            if c >= first:
                q[row, c] -= factor * q[other, c]


def stage_value(points: Array, k: int, objective: Objective, rows: Rows) -> float:
    end, total = 1 if k == len(points) - 1 else 0, 0.0
    for a in range(points.shape[1] if GROUP else 1):
        for c in range(NW):
            value = points[k, a, c]
            miss = error(value, objective.goals[a, c], c) if c < NX else value
            gap = value - objective.anchors[k, a, c]
            total += objective.weights[a, end, c] * miss * miss
            total += gap * (objective.duals[k, a, c] + 0.5 * objective.penalties[k, a, c] * gap)
    if GROUP:
        for row in range(rows.starts[k], rows.starts[k + 1]):
            total += 0.5 * rows.penalties[row] * overshoot(rows, row, points[k]) ** 2
    return total


def add_stage(points: Array, k: int, g: int, objective: Objective, rows: Rows, q: Array) -> None:
    """Adds the derivatives of step k's cost to Q: the terms in l of (6)."""
    end = 1 if k == len(points) - 1 else 0
    for a in range(g):
        for c in range(NW):
            value, weight, penalty = (
                points[k, a, c],
                objective.weights[a, end, c],
                objective.penalties[k, a, c],
            )
            miss = error(value, objective.goals[a, c], c) if c < NX else value
            p = place(g, a, c)
            q[p, p] += 2 * weight + penalty
            q[p, g * NW] += (
                2 * weight * miss + objective.duals[k, a, c] + penalty * (value - objective.anchors[k, a, c])
            )
    if GROUP:
        for row in range(rows.starts[k], rows.starts[k + 1]):
            over = overshoot(rows, row, points[k])
            if over == 0.0:
                continue
            for i in range(rows.sizes[row]):
                p = place(g, rows.columns[row, i] // NW, rows.columns[row, i] % NW)
                slope = rows.penalties[row] * rows.slopes[row, i]
                q[p, g * NW] += slope * over
                for j in range(rows.sizes[row]):
                    q[p, place(g, rows.columns[row, j] // NW, rows.columns[row, j] % NW)] += (
                        slope * rows.slopes[row, j]
                    )


def mix_rows(slopes: Array, member: int, c: int, source: Array, width: int, out: Array) -> None:
    """Adds up a member's rows of `source`, weighed by column c of its slopes."""
    for column in range(width):
        out[column] = 0.0
    for r in range(NX):
        if SLOPED[r, c] or r == c:
            slope, row = slopes[member * NX + r, c], source[member * NX + r]
            for column in range(width):
                out[column] += slope * row[column]


def pull_back(points: Array, dt: float, g: int, value: Array, slopes: Array, pulled: Array, q: Array) -> None:
    """Sets Q to the next step's value function seen through the block-diagonal dynamics: the rest of (6)."""
    for a in range(g):
        linearise(points[a], dt, slopes[a * NX : a * NX + NX])
    for a in range(g):
        for c in range(NW):
            p = place(g, a, c)
            row = q[p] if GROUP else wide_stack(1, NX + 1)[0]
            mix_rows(slopes, a, c, value, g * NX + 1, row)
            for column in range(g * NX + 1):
                pulled[column, p] = row[column]
    for a in range(g):
        for c in range(NW):
            p = place(g, a, c)
            row = q[p] if GROUP else wide_stack(1, NW)[0]
            mix_rows(slopes, a, c, pulled, g * NW, row)
            for column in range(0 if GROUP else NW):
                q[p, column] = row[column]
            q[p, g * NW] = pulled[g * NX, p]
    if SECOND_ORDER:
        costate, bend = wide_stack(1, NX)[0], wide_stack(NW, NW)
        for a in range(g):
            for r in range(NX):
                costate[r] = value[a * NX + r, g * NX]
            curvature(points[a], dt, costate, bend)
            for r in range(NW):
                for c in range(NW):
                    q[place(g, a, r), place(g, a, c)] += bend[r, c]


def minimise(q: Array, g: int, damping: float, policy: Array) -> float:
    """Eliminates the controls from Q, which gives the policy (7) and, in its upper triangle, V of (8).

    Returns the decrease that a full step promises, or NaN where Q_uu is not positive definite.
    """
    controls, size = g * NU, g * NW
    decrease = 0.0
    for j in range(controls):
        q[j, j] += damping * abs(q[j, j])
        q[j, j] = where(q[j, j] > 0.0, 1.0 / q[j, j], np.nan)
        decrease += 0.5 * q[j, size] * q[j, size] * q[j, j]
        for p in range(size):
            if p > j:
                subtract(q, p, q[j, p] * q[j, j], j, p)
    for back in range(controls):
        j = controls - 1 - back
        for later in range(controls):
            if later > j:
                subtract(q, j, q[j, later] * q[later, later], later, controls)
        for c in range(g * NX + 1):
            policy[j, c] = -q[j, controls + c] * q[j, j]
    return decrease


def backward(
    points: Array, dt: float, objective: Objective, rows: Rows, damping: float, work: Workspace
) -> tuple[float, float]:
    """The backward pass fills the policy. Returns the objective's value, and the decrease it promises."""
    if GROUP:
        g, value, pulled, q, slopes = points.shape[1], work.value, work.pulled, work.q, work.slopes
    else:
        g, value, pulled, q, slopes = (
            1,
            wide_stack(NX, NX + 1),
            wide_stack(NX + 1, NW),
            wide_stack(NW, NW + 1),
            wide_stack(NX, NW),
        )
    steps = len(points) - 1
    total, decrease = stage_value(points, steps, objective, rows), 0.0
    for p in range(g * NW):
        for c in range(g * NW + 1):
            q[p, c] = 0.0
    add_stage(points, steps, g, objective, rows, q)
    for k in range(steps - 1, -1, -1):
        for r in range(g * NX):
            for c in range(g * NX + 1):
                value[r, c] = q[g * NU + min(r, c), g * NU + max(r, c)]
        pull_back(points[k], dt, g, value, slopes, pulled, q)
        add_stage(points, k, g, objective, rows, q)
        total += stage_value(points, k, objective, rows)
        decrease += minimise(q, g, damping, work.policy[k])
        if not bits(decrease >= 0.0):
            break
    return total, decrease


def steer(points: Array, k: int, policy: Array, step: float, trial: Array) -> None:
    """Sets the trial's controls at step k: `u + step * k + K (x - x_nominal)`, as in (54)."""
    g = points.shape[1] if GROUP else 1
    for a in range(g):
        for c in range(NU):
            control = points[k, a, NX + c] + step * policy[k, a * NU + c, g * NX]
            for b in range(g):
                for r in range(NX):
                    control += policy[k, a * NU + c, b * NX + r] * (trial[k, b, r] - points[k, b, r])
            trial[k, a, NX + c] = control


def forward(
    points: Array, dt: float, objective: Objective, rows: Rows, step: float, work: Workspace
) -> float:
    """The forward pass (9) fills the trial, and returns the objective's value there."""
    g, trial, total = points.shape[1] if GROUP else 1, work.trial, 0.0
    for a in range(g):
        for r in range(NX):
            trial[0, a, r] = points[0, a, r]
    for k in range(len(points) - 1):
        steer(points, k, work.policy, step, trial)
        for a in range(g):
            advance(trial[k, a], dt, trial[k + 1, a])
        total += stage_value(trial, k, objective, rows)
    return total + stage_value(trial, len(points) - 1, objective, rows)


def improve(points: Array, dt: float, objective: Objective, rows: Rows, work: Workspace) -> None:
    """One DDP iteration, in place, with regularisation and a line search."""
    damping, before, promised, step = 0.0, 0.0, 0.0, 1.0
    for _ in range(REGULARISATIONS):
        before, promised = backward(points, dt, objective, rows, damping, work)
        if not bits(~(promised >= 0.0)):
            break
        damping = where(promised >= 0.0, damping, larger(4 * damping, 0.1))
    pending: Any = promised > 1e-13 * abs(before)
    for _ in range(BACKTRACKS):
        if not bits(pending):
            break
        better = pending & (before - forward(points, dt, objective, rows, step, work) > 0.1 * step * promised)
        for k in range(len(points) if bits(better) else 0):
            for a in range(points.shape[1] if GROUP else 1):
                for c in range(NW):
                    points[k, a, c] = where(better, work.trial[k, a, c], points[k, a, c])
        pending, step = pending & ~better, 0.4 * step
