"""Work on single agents' trajectories, `points` (agents, K+1, 1, NW): tracking, fitting, resampling."""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.shape import BLOCK, NP, NU, NW, NX, across, wide_stack
from ..kernels.vectors import clamp
from ..models import Array, Indices
from ..problem.limits.actuators import Actuators, block_actuators, saturate
from .blocks import Buffers, Costs, objective_of, workspace_of
from .dynamics import advance, linearise
from .passes import NO_ROWS, Objective, backward, improve, steer

SWEEPS = 3  # of a least-squares fit of the controls, which one does where each drives other states


class Agents(NamedTuple):
    points: Array  # which the kernels change in place
    names: Indices  # (blocks, BLOCK), their numbers in the problem
    costs: Costs
    dt: float


class TrackingJob(NamedTuple):
    weights: Array  # (NW,), of the LQR
    actuators: Actuators
    explain: bool  # whether the controls are first fitted to the states
    gains: Array  # (agents, K, NU, NX), gets the LQR's unless it is empty


class FittingJob(NamedTuple):
    penalties: Array  # (iterations, NW), which hold each iteration to the one before
    aims: Array  # (agents, K+1, NP), positions to seek in place of the cost, unless it is empty
    rest: Array  # (NU,), the controls to seek with them


def track_agents(first: int, last: int, buffers: Buffers, agents: Agents, tracking: TrackingJob) -> None:
    """Follows points that need not obey the dynamics with LQR, inside the actuators' limits."""
    points, work, gains = across(buffers.spare[0]), workspace_of(buffers), tracking.gains
    for b in range(first, last):
        objective = load(agents, b, 0, buffers)
        limits = block_actuators(tracking.actuators, agents.names[b], wide_stack(2, NU), wide_stack(2, NU))
        if tracking.explain:
            explain(points, agents.dt)
        anchor(points, tracking.weights, objective)
        backward(objective.anchors, agents.dt, objective, NO_ROWS, 0.0, work)
        for k in range(len(points) - 1):
            steer(objective.anchors, k, work.policy, 0.0, points)
            saturate(limits, objective.penalties[0, 0, NX:], points[k, 0, NX:])
            advance(points[k, 0], agents.dt, points[k + 1, 0])
        for c in range(NX, NW):
            points[-1, 0, c] = 0.0
        store(agents, b, buffers)
        for i in range(b * BLOCK, min((b + 1) * BLOCK, len(gains))):
            for k in range(len(points) - 1):
                for c in range(NU):
                    for r in range(NX):
                        gains[i, k, c, r] = buffers.policy[k, c, r, i - b * BLOCK]


def fit_agents(first: int, last: int, buffers: Buffers, agents: Agents, fitting: FittingJob) -> None:
    """Unconstrained DDP iterations on each agent alone."""
    points, aimed = across(buffers.spare[0]), len(fitting.aims) > 0
    for b in range(first, last):
        objective = load(agents, b, 0 if aimed else len(agents.points) - b * BLOCK, buffers)
        for penalties in fitting.penalties:
            anchor(points, penalties, objective)
            if aimed:
                gather(fitting.aims, b, NP, buffers.spare[1])
                for k in range(len(points)):
                    for c in range(NU):
                        objective.anchors[k, 0, NX + c] = fitting.rest[c]
            improve(points, agents.dt, objective, NO_ROWS, workspace_of(buffers))
        store(agents, b, buffers)


def load(agents: Agents, b: int, costed: int, buffers: Buffers) -> Objective:
    """Puts block b into the spare buffers: its points, anchors and duals. So many members have a cost."""
    gather(agents.points[:, :, 0], b, NW, buffers.spare[0])
    anchors, duals = across(buffers.spare[1]), across(buffers.spare[2])
    return objective_of(buffers, agents.costs, agents.names[b], costed, anchors, duals)


def store(agents: Agents, b: int, buffers: Buffers) -> None:
    for i in range(b * BLOCK, min((b + 1) * BLOCK, len(agents.points))):
        for k in range(agents.points.shape[1]):
            for c in range(NW):
                agents.points[i, k, 0, c] = buffers.spare[0, k, 0, c, i - b * BLOCK]


def gather(values: Array, b: int, columns: int, block: Array) -> None:
    for member in range(BLOCK):
        own = values[min(b * BLOCK + member, len(values) - 1)]
        for k in range(len(own)):
            for c in range(columns):
                block[k, 0, c, member] = own[k, c]


def anchor(points: Array, penalties: Array, objective: Objective) -> None:
    """Anchors an objective to the points as they are."""
    for k in range(len(points)):
        for c in range(NW):
            objective.penalties[k, 0, c], objective.duals[k, 0, c] = penalties[c], 0.0
            objective.anchors[k, 0, c] = points[k, 0, c]


def explain(points: Array, dt: float) -> None:
    """Sets the controls that best explain the states."""
    slopes, missing = wide_stack(NX, NW), wide_stack(1, NX)[0]
    for k in range(len(points) - 1):
        linearise(points[k, 0], dt, slopes)
        advance(points[k, 0], dt, missing)
        for r in range(NX):
            missing[r] = points[k + 1, 0, r] - missing[r]
        for _ in range(SWEEPS):
            for c in range(NX, NW):
                along, square = 0.0, 1e-12 * dt * dt
                for r in range(NX):
                    along, square = along + slopes[r, c] * missing[r], square + slopes[r, c] * slopes[r, c]
                points[k, 0, c] += along / square
                for r in range(NX):
                    missing[r] -= slopes[r, c] * along / square


def resample_agents(first: int, last: int, values: Array, states: int, out: Array) -> None:
    """Interpolates (agents, K+1, members, columns) in time. Columns from `states` on hold for a step."""
    before, steps = values.shape[1] - 1, out.shape[1] - 1
    for i in range(first, last):
        for a in range(values.shape[2]):
            for k in range(steps + 1):
                blend(values[i, :, a], k * (before / steps), before, 0, states, out[i, k, a])
                if k < steps:
                    at = (k + 0.5) * (before / steps) - 0.5
                    blend(values[i, :, a], at, before - 1, states, values.shape[3], out[i, k, a])


def blend(rows: Array, at: float, last: int, begin: int, end: int, out: Array) -> None:
    """Some columns, from between two of the rows up to `last`."""
    at = clamp(at, 0.0, last)
    below = int(at)
    low, high, share = rows[below], rows[min(below + 1, last)], at - below
    for c in range(begin, end):
        out[c] = (1 - share) * low[c] + share * high[c]
