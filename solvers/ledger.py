"""What lasts from one attempt to the next: the history, the deadline and the closest trajectories."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .results import Results
from .solution import Iteration

STRAIN = 0.5  # what a breach of the actuators' limits counts, since tracking mends it


class Standing(NamedTuple):
    """The whole team's, after an iteration."""

    cost: float
    breach: float  # infinite once the time is up


@dataclass
class Ledger:
    judge: Callable[[Array], float]
    """How far the whole team's controls break the limits: zero or less accepts them."""
    deadline: float
    callback: Callable[[Iteration], object] | None
    history: list[Iteration] = field(default_factory=list)
    excess: float = math.inf
    best: Array | None = None
    """The own agents' points that came closest."""
    expired: bool = False

    def record(self, grid: Grid, results: Results, levels: Array) -> Standing:
        """Reports an iteration that ran at these levels of the penalties."""
        own = (
            float(results.cost.sum()),
            float(results.primal.sum()),
            float(np.vdot(results.dual, levels * levels)),
        )
        breach = max(float(results.breach.max()), STRAIN * float(results.strain.max()))
        totals, breaches, late = zip(*grid.network.share((own, breach, clock() > self.deadline)), strict=True)
        cost, primal, dual = map(sum, zip(*totals, strict=True))
        self.expired, size = any(late), grid.problem.agents * grid.steps
        self.history.append(
            Iteration(len(self.history) + 1, grid.steps, cost, (primal / size) ** 0.5, (dual / size) ** 0.5)
        )
        if self.callback:
            self.callback(self.history[-1])
        return Standing(cost, math.inf if self.expired or not math.isfinite(cost + primal) else max(breaches))

    def submit(self, grid: Grid, points: Array) -> bool:
        """Brings trajectories inside the actuators' limits and has them judged."""
        points = grid.track(points)
        parts = grid.network.collect(points[:, :-1, 0, grid.n :])
        excess = grid.network.announce(self.judge(np.concatenate(parts)) if parts else math.inf)
        if self.best is None or excess < self.excess:
            self.best, self.excess = points, excess
        return excess <= 0
