"""What lasts from one attempt to the next: the history, the deadline and the closest trajectories."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .solution import BREACH, COST, DUAL, PRIMAL, STRAIN, Iteration


@dataclass
class Search:
    judge: Callable[[Array], float]
    """How far the whole team's controls break the limits: zero or less accepts them."""
    deadline: float
    callback: Callable[[Iteration], object] | None
    history: list[Iteration] = field(default_factory=list)
    excess: float = math.inf
    best: Array | None = None
    """The own agents' points that came closest."""
    expired: bool = False

    def record(self, grid: Grid, results: Array) -> tuple[float, float]:
        """Reports an iteration. Returns the team's cost and breach, which is infinite once the time is up."""
        sums, most = results.sum(axis=0).tolist(), results.max(axis=0).tolist()
        own = sums[COST], sum(sums[PRIMAL : PRIMAL + 3]), sum(sums[DUAL : DUAL + 3])
        shared = grid.network.share((own, max(most[BREACH], most[STRAIN] / 2), clock() > self.deadline))
        totals, breaches, late = zip(*shared, strict=True)
        cost, primal, dual = map(sum, zip(*totals, strict=True))
        self.expired, size = any(late), grid.problem.agents * grid.steps
        self.history.append(
            Iteration(len(self.history) + 1, grid.steps, cost, (primal / size) ** 0.5, (dual / size) ** 0.5)
        )
        if self.callback:
            self.callback(self.history[-1])
        return cost, math.inf if self.expired or not math.isfinite(cost + primal) else max(breaches)

    def submit(self, grid: Grid, points: Array) -> bool:
        """Brings trajectories inside the actuators' limits and has them judged."""
        points = grid.track(points)
        parts = grid.network.collect(points[:, :-1, 0, grid.n :])
        excess = grid.network.announce(self.judge(np.concatenate(parts)) if parts else math.inf)
        if self.best is None or excess < self.excess:
            self.best, self.excess = points, excess
        return excess <= 0
