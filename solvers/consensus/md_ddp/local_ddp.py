"""MD-DDP's step 1, (39): each agent's DDP on its own cost, pulled towards its safe copy."""

from __future__ import annotations

from typing import Any

from ...ddp.blocks import objective_of, workspace_of
from ...ddp.dynamics import error
from ...ddp.passes import NO_ROWS, improve
from ...kernels.shape import BLOCK, NP, NW, NX, across, wide_stack
from ...kernels.vectors import larger, root
from ...models import Array
from .stiffening import block_penalties, stiffen
from .variables import ThreadScratch, Variables


def local_ddp(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    """One iteration for each of some blocks. It also notes the costs, and how far the paths have moved."""
    buffers = scratch.buffers
    for b in range(first, last):
        points, safe, duals = across(team.points[b]), across(team.safe[b]), across(team.duals[b])
        live, before = min(BLOCK, team.agents - b * BLOCK), across(buffers.spare[0])
        objective = objective_of(buffers, team.costs, team.names[b], live, safe, duals)
        penalties = block_penalties(team.penalties, b)
        for k in range(len(points)):
            stiffen(penalties, safe[k, 0], duals[k, 0], objective.penalties[k, 0])
            for c in range(NP):
                before[k, 0, c] = points[k, 0, c]

        improve(points, team.dt, objective, NO_ROWS, workspace_of(buffers))

        sums = wide_stack(1, 2)[0]
        sums[0] = own_cost(points, objective.goals[0], objective.weights[0])
        sums[1] = use_slack(points, before, across(team.slacks[b]))
        for member in range(live):
            i = b * BLOCK + member
            team.results.cost[i] = team.stride * across(sums)[0, member]
            team.drifts[i] += across(sums)[1, member]
            for k in range(len(points)):
                for c in range(NP):
                    team.paths[i, k, c] = team.points[b, k, 0, c, member]


def own_cost(points: Array, goal: Array, weights: Array) -> Any:
    cost = 0.0
    for k in range(len(points)):
        stage = 0.0
        for c in range(NW):
            miss = error(points[k, 0, c], goal[c], c) if c < NX else points[k, 0, c]
            stage += weights[1 if k == len(points) - 1 else 0, c] * miss * miss
        cost += stage
    return cost


def use_slack(points: Array, before: Array, slacks: Array) -> Any:
    """Takes each step's move, or that of a step beside it, off its slack. Returns the largest."""
    earlier, last, most = 0.0, 0.0, 0.0
    for k in range(1, len(points) + 1):
        squared = 0.0
        for c in range(NP if k < len(points) else 0):
            squared += (points[k, 0, c] - before[k, 0, c]) * (points[k, 0, c] - before[k, 0, c])
        move = root(squared)
        slacks[k - 1] -= larger(larger(earlier, last), move)
        earlier, last, most = last, move, larger(move, most)
    return most
