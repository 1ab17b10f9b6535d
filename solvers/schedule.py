"""One attempt: iterate from coarse time grids to the mission's own, until the judge accepts or it stalls."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from .grid import Grid
from .models import Array
from .penalties import Momentum, balanced
from .search import Search
from .settings import Settings
from .solution import DUAL

RESOLUTION = 2.3  # steps of the coarsest grid in the time that an agent takes to cover one length
TOP = 100.0  # the highest level: beyond it every step is as stiff as a contact, and progress slows
SETTLED = 0.003  # the cost's range over two rounds; over one, a turning point would pass
CLOSE, ROUGH, TANGLED, DIVERGED = 0.012, 0.04, 0.2, 100.0  # breaches


class Method(Protocol):
    """A solver's iteration. The schedule around it is the same for all."""

    grid: Grid
    iterations_per_round: int
    """How many iterations make about the same progress as ten of MD-DDP."""

    def iterate(self, levels: Array) -> Array:
        """Takes penalty levels (agents, 3), and returns the columns that `solution` lists."""

    def trajectories(self) -> Array:
        """The own agents' points, (agents, K+1, 1, W)."""

    def extrapolated(self) -> list[Array]:
        """The variables that Nesterov's step moves."""

    def regrid(self, grid: Grid) -> None: ...


def step_counts(grid: Grid) -> list[int]:
    """The time grids of an attempt, coarsest first."""
    steps = grid.problem.steps
    coarse = max(math.ceil(RESOLUTION * steps * grid.problem.dt / grid.scales.response), 40)
    if 2 * coarse > steps:
        return [steps]
    return [coarse, steps] if 5 * coarse > steps else [coarse, round(math.sqrt(coarse * steps)), steps]


class Attempt:
    """A *breach* is how far the team's trajectories break the tightened limits at most, in units.

    A *growth* is the logarithm of the factor by which the penalties rise in a round.
    """

    def __init__(self, method: Method, settings: Settings, search: Search) -> None:
        self.method, self.search, self.exactly = method, search, settings.iterations
        self.automatic = settings.penalties is None
        self.adaptation = settings.adaptation or "none"
        self.momentum = Momentum(settings.momentum or 0.0)
        self.levels: Array = np.ones((method.grid.count, 3))
        self.level = 1.0
        self.count = 0
        self.closing = max(0.5, 0.1 * method.iterations_per_round)  # the growth towards the end

    def run(self, counts: list[int], tangled: bool) -> bool:
        """Whether the judge accepted. If not, it has seen the last trajectories."""
        method = self.method
        if self.exactly:
            while self.count < self.exactly and self._iterate(0.0)[1] < math.inf:
                pass
        elif (not tangled or self._swell()) and self._explore():
            for steps in counts[1:]:
                method.regrid(method.grid.resized(steps))
                if steps < counts[-1]:
                    self._refine()
            if self._finish():
                return True
        grid = method.grid.resized(counts[-1])
        return self.search.submit(grid, grid.resample(method.trajectories()))

    def _swell(self) -> bool:
        """Grows the agents from points to their full size, so that they settle their order gently."""
        grid, full = self.method.grid, self.method.grid.limits
        for share in np.clip(np.linspace(-0.3, 1, 3 * self.method.iterations_per_round), 0.01, 1):
            grid.limits = full._replace(separation=share * full.separation)
            if not self._iterate(0.0)[1] < DIVERGED:
                return False
        return True

    def _explore(self) -> bool:
        """Lets the cost settle under soft penalties. False where the agents stay tangled."""
        breaches, costs = [], []
        for rounds in range(40):
            cost, breach = self._round(0.0 if rounds < 5 else 0.2)
            breaches.append(breach)
            costs.append(cost)
            stalled = rounds >= 12 and min(breaches[-6:]) > max(TANGLED, 0.7 * min(breaches[:-6]))
            if stalled or not breach < DIVERGED:
                return False
            if breach < ROUGH and rounds >= 2 and np.ptp(costs[-3:]) <= SETTLED * cost:
                break
        return breach < TANGLED

    def _refine(self) -> None:
        if CLOSE < self._round(0.8 * self.closing)[1] < DIVERGED:
            self._round(0.8 * self.closing)

    def _finish(self) -> bool:
        """Stiffens the penalties until the breach fits inside the margin, and the judge agrees."""
        grid = self.method.grid
        gate = 0.95 * grid.limits.margin / grid.scales.length
        for _ in range(20 * self.method.iterations_per_round):
            breach = self._iterate(self.closing)[1]
            gate *= 1.03  # a margin that cannot be kept need not keep the judge waiting
            if breach <= gate:
                if self.search.submit(grid, self.method.trajectories()):
                    return True
                gate = 0.7 * breach
            if not breach < 1:
                break
        return False

    def _round(self, growth: float) -> tuple[float, float]:
        for _ in range(self.method.iterations_per_round):
            cost, breach = self._iterate(growth)
            if breach == math.inf:
                break
        return cost, breach

    def _iterate(self, growth: float) -> tuple[float, float]:
        """Returns the team's cost and its breach, which is infinite once the time is up."""
        method, levels = self.method, self.level * self.levels
        results = method.iterate(levels)
        self.momentum.step(method.extrapolated())
        self.count += 1
        if self.adaptation != "none" and self.count % method.iterations_per_round == 0:
            self.levels = balanced(self.levels, results, method.grid, self.adaptation == "centralised")
        if self.automatic:
            self.level = min(self.level * math.exp(growth / method.iterations_per_round), TOP)
        results[:, DUAL : DUAL + 3] *= levels * levels
        return self.search.record(method.grid, results)
