"""Centralised AL-DDP: the whole team as one system."""

from __future__ import annotations

import numpy as np

from ..consensus.neighbours import Neighbours
from ..consensus.results import CONSENSUS, STATES, Results
from ..ddp.grid import Grid
from ..ddp.group import Group, augmented_lagrangian
from ..ddp.passes import Objective
from ..models import Array
from ..parallel.threads import each
from ..settings import Settings

TRUST = 0.3  # the pull towards the last points, times the level


class CentralisedDDP:
    iterations_per_round = 5
    solve_locally = staticmethod(augmented_lagrangian)

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        self.grid = grid
        self.team = Group(grid, np.arange(grid.count), grid.count, points[:, :, 0].swapaxes(0, 1))

    def iterate(self, levels: Array) -> Results:
        grid, team, level = self.grid, self.team, float(levels.max())
        before = team.points.copy()
        damping = (TRUST * level + team.pressure(grid)) * grid.scales.metric  # a trust region
        objective = Objective(grid.problem.goals, grid.weights, damping, before, np.zeros_like(before))
        results = Results.zeros(grid.count)

        def solve(first: int, last: int) -> None:
            for _ in range(first, last):
                results.primal[0, CONSENSUS], results.violation[0] = self.solve_locally(
                    team, grid, objective, level
                )

        each(solve, 1, grid.steps)
        results.dual[:, STATES] = ((team.points - before) ** 2).sum(axis=0) @ grid.scales.residual_weights
        results.cost[:] = team.costs(grid)
        return results

    def trajectories(self) -> Array:
        return self.team.points.swapaxes(0, 1)[:, :, None].copy()

    def extrapolated(self) -> list[Array]:
        return []

    def regrid(self, grid: Grid) -> None:
        self.grid = grid
        self.team.regrid(grid)
