"""The paper's two accelerations: residual balancing of the penalties, and Nesterov's momentum."""

from __future__ import annotations

import math

import numpy as np

from ..ddp.grid import Grid
from ..models import Array
from ..settings import Settings
from .results import Results

START = 1.2  # times the problem's metric: softer finds cheaper optima, more slowly
FACTOR = 2.0  # the paper's chi
RAISE_ABOVE, LOWER_BELOW = 2.0, 0.2  # its sigmas: ratios of the primal residual to the dual one
LOWEST, HIGHEST = 0.5, 64.0


def starting_penalties(grid: Grid, settings: Settings) -> tuple[Array, float]:
    """Those on the safe states and controls, side by side, and the one on a copy of a position."""
    if settings.penalties is None:
        metric = START * grid.scales.metric
        return metric, float(metric[0])
    controls, states, consensus = settings.penalties
    weights = np.maximum(grid.weights[:, 0].max(axis=0), 1e-9 * grid.scales.metric)
    weights[: grid.d] = weights[: grid.d].max()
    return weights * np.repeat((states, controls), (grid.n, grid.m)), consensus * float(weights[0])


def balanced(levels: Array, results: Results, grid: Grid, centralised: bool) -> Array:
    """(52) and (73): raises the levels whose primal residual leads, and lowers those whose dual one does."""
    primal, dual = results.primal, results.dual * levels**2
    if centralised:
        primal, dual = np.sum(grid.network.share((primal.sum(axis=0), dual.sum(axis=0))), axis=0)
    lagging, leading = primal > RAISE_ABOVE**2 * dual, primal < LOWER_BELOW**2 * dual
    return np.clip(levels * np.where(lagging, FACTOR, np.where(leading, 1 / FACTOR, 1.0)), LOWEST, HIGHEST)


class Momentum:
    def __init__(self, eta: float) -> None:
        self.eta, self.alpha = eta, 1.0
        self.previous: dict[int, tuple[Array, Array]] = {}

    def step(self, variables: list[Array]) -> None:
        """(50): moves each variable on along its last change. One that was rebuilt starts from rest."""
        if not self.eta:
            return
        following = (1 + math.sqrt(1 + 4 * self.alpha**2)) / 2
        gamma, self.alpha = self.eta * (self.alpha - 1) / following, following
        for index, variable in enumerate(variables):
            if index in self.previous and self.previous[index][0] is variable:
                now = variable.copy()
                variable += gamma * (now - self.previous[index][1])
                self.previous[index] = variable, now
            else:
                self.previous[index] = variable, variable.copy()
