"""One attempt: iterate from coarse time grids to the mission's own, until the judge accepts or it stalls."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .penalties import Momentum, balanced
from .settings import Settings
from .solution import BREACH, COST, DUAL, PRIMAL, STRAIN, Iteration
from .tune import T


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


@dataclass
class Search:
    """What lasts from one attempt to the next."""

    judge: Callable[[Array], float]
    """How far the whole team's controls break the limits: zero or less accepts them."""
    deadline: float
    callback: Callable[[Iteration], object] | None
    history: list[Iteration] = field(default_factory=list)
    excess: float = math.inf
    best: Array | None = None
    """The own agents' points that came closest."""
    expired: bool = False

    def submit(self, grid: Grid, points: Array) -> bool:
        """Brings trajectories inside the actuators' limits and has them judged."""
        points = grid.track(points)
        parts = grid.network.collect(points[:, :-1, 0, grid.n :])
        excess = grid.network.announce(self.judge(np.concatenate(parts)) if parts else math.inf)
        if self.best is None or excess < self.excess:
            self.best, self.excess = points, excess
        return excess <= 0


def step_counts(grid: Grid) -> list[int]:
    """The coarsest grid has a few steps in the time that an agent takes to cover one length."""
    steps = grid.problem.steps
    coarse = max(math.ceil(T("res", 3.0) * steps * grid.problem.dt / grid.scales.response), 40)
    if 2 * coarse > steps:
        return [steps]
    return (
        [coarse, steps]
        if 5 * coarse > steps or not T("mid", 1)
        else [coarse, round(math.sqrt(coarse * steps)), steps]
    )


class Attempt:
    def __init__(self, method: Method, settings: Settings, search: Search, level: float) -> None:
        self.method, self.search = method, search
        self.adaptation = settings.adaptation or ("none" if settings.penalties else T("adapt", "none"))
        self.momentum = Momentum(T("mom", 0.0) if settings.momentum is None else settings.momentum)
        self.grows = settings.penalties is None
        self.levels, self.level = np.ones((method.grid.count, 3)), level if self.grows else 1.0
        self.count = 0

    def run_exactly(self, iterations: int) -> bool:
        while self.count < iterations and not self.search.expired and math.isfinite(self._iterate(0.0)[0]):
            pass
        return self.search.submit(self.method.grid, self.method.trajectories())

    def run(self, counts: list[int], tangled: bool) -> bool:
        method = self.method
        if tangled:
            self._swell()
        promising = self._explore()
        for steps in counts[1:] if promising else ():
            method.regrid(method.grid.resized(steps))
            if steps < counts[-1]:
                self._refine()
        if promising and self._finish():
            return True
        grid = method.grid.resized(counts[-1])
        return self.search.submit(grid, grid.resample(method.trajectories()))

    def _swell(self) -> None:
        """Grows the agents from points to their full size, so that they settle their order gently."""
        grid = self.method.grid
        full, count = grid.limits, round(T("swell", 4) * self.method.iterations_per_round)
        for share in np.clip(np.linspace(-T("wait", 0.3), 1, count), 0.01, 1):
            grid.limits = full._replace(separation=share * full.separation)
            if not self._iterate(0.0)[1] < 100 or self.search.expired:
                break
        grid.limits = full

    def _explore(self) -> bool:
        """Lets the cost settle under soft penalties. False where the agents stay tangled."""
        gaps, costs = [], []
        for rounds in range(T("rounds", 40)):
            cost, gap = self._round(T("g0", 0.0) if rounds < T("free", 8) else T("g1", 0.15))
            gaps.append(gap)
            costs.append(cost)
            if self.search.expired or not gap < 100:
                return False
            if gap < T("gate", 0.03) and rounds and abs(costs[-2] - cost) < T("settle", 0.002) * cost:
                break
            if rounds >= T("patience", 12) and min(gaps[-6:]) > max(0.2, 0.7 * min(gaps[:-6])):
                return False
        return gap < 0.2

    def _refine(self) -> None:
        for _ in range(T("mrounds", 4)):
            if self._round(T("g2", 0.4))[1] < T("mgate", 0.01) or self.search.expired:
                break

    def _finish(self) -> bool:
        """Stiffens the penalties until the residuals fit inside the margin, and the judge agrees."""
        grid = self.method.grid
        gate = margin = T("fgate", 0.95) * grid.limits.margin / grid.scales.length
        for _ in range(T("frounds", 20) * self.method.iterations_per_round):
            gap = self._iterate(T("g3", 0.5))[1]
            gate = min(1.03 * gate, margin)
            if gap < gate:
                if self.search.submit(grid, self.method.trajectories()):
                    return True
                if T("verbose", 0): print("rejected", self.search.excess)
                gate = 0.7 * gap
            if self.search.expired or not gap < 1:
                break
        return False

    def _round(self, growth: float) -> tuple[float, float]:
        for _ in range(self.method.iterations_per_round):
            cost, gap = self._iterate(growth)
            if self.search.expired or not math.isfinite(cost):
                return cost, math.inf
        return cost, gap

    def _iterate(self, growth: float) -> tuple[float, float]:
        """Returns the team's cost and its largest gap. `growth` is the penalties' gain in a round, as a log."""
        method, search, grid = self.method, self.search, self.method.grid
        levels = self.level ** np.array([T('gu',1.),1,1]) * self.levels
        results = method.iterate(levels)
        self.momentum.step(method.extrapolated())
        self.count += 1
        if self.adaptation != "none" and self.count % method.iterations_per_round == 0:
            self.levels = balanced(self.levels, results, grid, self.adaptation == "centralised")
        if self.grows:
            self.level *= math.exp(growth / method.iterations_per_round)

        results[:, DUAL : DUAL + 3] *= levels * levels
        sums, most = results.sum(axis=0).tolist(), results.max(axis=0).tolist()
        sums = [sums[COST], sum(sums[PRIMAL : PRIMAL + 3]), sum(sums[DUAL : DUAL + 3])]
        shared = grid.network.share((sums, max(most[BREACH], T("strain", 0.5) * most[STRAIN]), clock() > search.deadline))
        cost, primal, dual = map(sum, zip(*(each[0] for each in shared), strict=True))
        search.expired = any(each[2] for each in shared)
        size = grid.problem.agents * grid.steps
        iteration = Iteration(
            len(search.history) + 1, grid.steps, cost, (primal / size) ** 0.5, (dual / size) ** 0.5
        )
        search.history.append(iteration)
        if search.callback:
            search.callback(iteration)
        if T("verbose", 0) and self.count % T("verbose", 0) == 0:
            print(self.count, grid.steps, f"{self.level:.1f} {cost:.0f} {most[BREACH]:.4f} {most[STRAIN]:.4f}", results[:, BREACH].argmax())
        return cost, max(each[1] for each in shared) if math.isfinite(cost) else math.inf
