"""The SQP baselines: the whole team, or each neighbourhood of ND-DDP, as one sparse nonlinear program."""

from __future__ import annotations

import numpy as np

from ..consensus.nd_ddp import NestedDDP
from ..ddp.grid import Grid
from ..ddp.group import Group
from ..ddp.passes import Objective
from ..models import Array
from .al_ddp import CentralisedDDP
from .subproblem import Subproblem

ELASTIC = 10.0  # the price of a violation, over AL-DDP's force against a violation of one unit
BACKTRACKS = 8


def sqp_step(group: Group, grid: Grid, objective: Objective, level: float) -> tuple[float, float]:
    """One QP and a line search, in place. The objective's pull on the points is the trust region.

    Returns the sum of squares and the largest of the violations that remain, in units. The trajectories obey
    the dynamics only in the limit, so the drift that their defects add up to counts as a violation.
    """
    problem = Subproblem(grid, group.points, objective, group.rows(grid, level * ELASTIC))
    step, costates, forces = problem.solve()
    group.points += _line_search(problem, step, np.concatenate([costates, forces]))
    group.multipliers[:] = 0.0  # they raise the next prices, until a violation no longer pays
    places = problem.steps, *np.divmod(problem.slots, group.multipliers.shape[2])
    group.multipliers[places] = np.where(abs(forces) > 1e-3 * problem.prices, forces, 0.0)

    after = Subproblem(grid, group.points, objective, group.rows(grid, level))
    still = np.zeros_like(group.points)
    drift = np.abs(np.cumsum(after.defects(still), axis=0)) / grid.scales.units[: grid.n]
    violations = np.concatenate([drift.ravel(), after.violations(still) / after.units])
    return float(violations @ violations), float(violations.max())


def _line_search(problem: Subproblem, step: Array, multipliers: Array) -> Array:
    """The longest share of the QP's step that lowers the l1 merit function.

    Each constraint weighs a little more than its own multiplier: enough to make the step a descent, and
    too little to refuse a good step for its second-order defects.
    """
    weights = 1.1 * np.abs(multipliers)

    def merit(step: Array) -> float:
        breaches = np.concatenate([np.abs(problem.defects(step)).ravel(), problem.violations(step)])
        return problem.cost(step) + float(weights @ breaches)

    still = np.zeros_like(step)
    before = merit(still)
    trials = (step / 2**halvings for halvings in range(BACKTRACKS))
    return next((trial for trial in trials if merit(trial) < before), still)


class CentralisedSQP(CentralisedDDP):
    iterations_per_round = 2
    solve_locally = staticmethod(sqp_step)


class DistributedSQP(NestedDDP):
    iterations_per_round = 8
    solve_locally = staticmethod(sqp_step)
