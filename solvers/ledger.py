"""What lasts from one attempt to the next: the history, the deadline and the best trajectories."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .results import Results
from .solution import Iteration

STRAIN = 0.5  # what a breach of the actuators' limits counts, since tracking mends it


class Judge(Protocol):
    def __call__(self, controls: Array) -> float:
        """How far the whole team's controls break the limits: zero or less accepts them."""

    def gives_up(self) -> bool:
        """Asked after an attempt that failed: whether more of them would be in vain."""


class Standing(NamedTuple):
    """The whole team's, after an iteration."""

    cost: float
    breach: float  # infinite once the time is up


class Candidate(NamedTuple):
    """Trajectories that the judge has seen."""

    grid: Grid
    points: Array  # the own agents'
    excess: float  # zero if they were accepted
    untracked: Array | None  # as the solver left them, which may ask too much of the actuators

    @property
    def accepted(self) -> bool:
        return self.excess == 0

    @property
    def lateness(self) -> int:
        """The sum of the steps of arrival, where there is a timetable."""
        timetable = self.grid.problem.arrival.timetable
        return int(timetable.arrivals.sum()) if timetable else 0


@dataclass
class Ledger:
    judge: Judge
    deadline: float
    callback: Callable[[Iteration], object] | None
    thorough: bool = False
    """Whether the time until the deadline is to be spent on an earlier plan."""
    began: float = field(default_factory=clock)
    history: list[Iteration] = field(default_factory=list)
    best: Candidate | None = None
    """The one that came closest and, of those accepted, the earliest."""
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

    def submit(self, grid: Grid, points: Array) -> Candidate:
        """Brings trajectories inside the actuators' limits and has them judged."""
        untracked, points = points, grid.track(points)
        parts = grid.network.collect(points[:, :-1, 0, grid.n :])
        excess = grid.network.announce(self.judge(np.concatenate(parts)) if parts else math.inf)
        sound = all(grid.network.share(bool(np.isfinite(untracked).all())))
        new, best = Candidate(grid, points, max(excess, 0.0), untracked if sound else None), self.best
        if best is None or (new.excess, new.lateness) < (best.excess, best.lateness):
            self.best = new._replace(untracked=None)
        return new

    @property
    def accepted(self) -> bool:
        return self.best is not None and self.best.accepted
