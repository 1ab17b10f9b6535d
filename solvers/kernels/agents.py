"""DDP for a run of single agents, `first` to `last`. Their trajectories are `points` (agents, K+1, 1, NW)."""

from __future__ import annotations

from ..limits.actuators import Actuators, saturate
from ..models import Array, Indices
from .ddp import Objective, Workspace, backward, improve, steer
from .dynamics import advance, error
from .rows import Rows
from .shape import NP, NU, NW, NX
from .vectors import clamp


def resample_agents(first: int, last: int, values: Array, states: int, out: Array) -> None:
    """Interpolates (agents, K+1, members, columns) in time. Columns from `states` on hold for a step."""
    before, steps = values.shape[1] - 1, out.shape[1] - 1
    for i in range(first, last):
        for k in range(steps + 1):
            for held in range(1 if k == steps else 2):
                at = clamp((k + 0.5 * held) * before / steps - 0.5 * held, 0.0, float(before - held))
                below = int(at)
                above, share = below + 1 if below < before - held else below, at - below
                for a in range(values.shape[2]):
                    for c in range(states if held else 0, values.shape[3] if held else states):
                        out[i, k, a, c] = (1 - share) * values[i, below, a, c] + share * values[
                            i, above, a, c
                        ]


def objective_of(objectives: Objective, i: int) -> Objective:
    goals, weights, penalties, anchors, duals = objectives
    return Objective(goals[i], weights[i], penalties[i], anchors[i], duals[i])


def improve_agents(
    first: int,
    last: int,
    work: Workspace,
    points: Array,
    dt: float,
    objectives: Objective,
    rows: Rows,
    costs: Array,
    paths: Array,
    moves: Array,
) -> None:
    """One DDP iteration each. Writes their own costs and positions, and how far those moved at most."""
    steps = points.shape[1] - 1
    for i in range(first, last):
        objective = objective_of(objectives, i)
        improve(points[i], dt, objective, rows, work)
        cost, farthest = 0.0, 0.0
        for k in range(steps + 1):
            stage, moved = 0.0, 0.0
            for c in range(NP):
                moved += (points[i, k, 0, c] - paths[i, k, c]) ** 2
                paths[i, k, c] = points[i, k, 0, c]
            farthest = moved if moved > farthest else farthest
            for c in range(NW):
                miss = error(points[i, k, 0, c], objective.goals[0, c], c) if c < NX else points[i, k, 0, c]
                stage += objective.weights[0, 1 if k == steps else 0, c] * miss * miss
            cost += stage
        costs[i] = cost
        moves[i] = farthest**0.5


def track_agents(
    first: int,
    last: int,
    work: Workspace,
    points: Array,
    dt: float,
    tracking: Objective,
    rows: Rows,
    actuators: Actuators,
    names: Indices,
    out: Array,
    gains: Array,
) -> None:
    """Follows `points`, which need not obey the dynamics, by LQR inside the actuators' limits.

    `tracking` holds one agent's weights as its penalties. The gains are kept where `gains` has room.
    """
    steps = points.shape[1] - 1
    for i in range(first, last):
        objective = Objective(tracking.goals, tracking.weights, tracking.penalties, points[i], tracking.duals)
        backward(points[i], dt, objective, rows, 0.0, work)
        trial = out[i]
        for r in range(NX):
            trial[0, 0, r] = points[i, 0, 0, r]
        for k in range(steps):
            steer(points[i], k, work.policy, 0.0, trial)
            saturate(actuators, names[i], tracking.penalties[0, 0, NX:], trial[k, 0, NX:])
            advance(trial[k, 0], dt, trial[k + 1, 0])
        if len(gains):
            for k in range(steps):
                for c in range(NU):
                    for r in range(NX):
                        gains[i, k, c, r] = work.policy[k, c, r]
