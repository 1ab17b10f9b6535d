"""What lasts from one attempt to the next: the history, the deadline and the best trajectories."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..compiler import clock
from ..consensus.results import Totals
from ..ddp.grid import Grid
from ..models import Array
from ..solution import Iteration

STEP_EFFORT = 0.15  # of an agent, step and iteration, in about microseconds
OVERHEAD = 200.0  # of an iteration, with its share of the retiming


class Judge(Protocol):
    def __call__(self, controls: Array) -> float:
        """How far the whole team's controls break the limits: zero or less accepts them."""

    def faults(self) -> list[tuple[tuple[int, ...], int]]:
        """The agents and the step of the worst violations that it last saw."""

    def keep(self) -> None:
        """Says that the controls which it last saw are the best so far."""

    def gives_up(self) -> bool:
        """Asked after an attempt that failed: whether more of them would be in vain."""


class Candidate(NamedTuple):
    """Trajectories that the judge has seen."""

    grid: Grid
    points: Array  # the own agents'
    excess: float  # zero if they were accepted
    faults: list[tuple[tuple[int, ...], int]]  # the judge's
    untracked: Array | None  # under a timetable: as the solver left them, perhaps past the actuators' limits
    optimised: bool  # false for a guess as it stands
    cost: float  # of the last iteration

    @property
    def accepted(self) -> bool:
        return self.excess == 0

    @property
    def sort_key(self) -> tuple[float, bool, int, float]:
        """The better candidate has the lower one."""
        return self.excess, not self.optimised, self.lateness, self.cost

    @property
    def lateness(self) -> int:
        """The sum of the steps of arrival, where there is a timetable."""
        timetable = self.grid.problem.arrival.timetable
        return timetable.lateness if timetable else 0


@dataclass
class Monitor:
    judge: Judge
    deadline: float
    callback: Callable[[Iteration], object] | None
    thorough: bool = False
    """Whether the time until the deadline is to be spent on an earlier plan."""
    steps: int = 0
    """The judge's. Fewer are filled up with controls of zero."""
    began: float = field(default_factory=clock)
    history: list[Iteration] = field(default_factory=list)
    best: Candidate | None = None
    """The one that came closest and, of those accepted, the earliest or the cheapest."""
    expired: bool = False
    effort: float = 0.0
    """The work so far, counted in about microseconds. Unlike time, it gives one plan on any machine."""
    allowance: float = math.inf
    """The effort at which the iterations end as if the time were up."""

    def record(self, grid: Grid, totals: Totals) -> float:
        """Reports some iterations. Returns the last one's violation, or infinity if no more are to come."""
        self.expired = any(grid.network.share(clock() > self.deadline))
        size = grid.problem.agents * grid.steps
        for cost, primal, dual in zip(*(column.tolist() for column in totals[:3]), strict=True):
            number = len(self.history) + 1
            self.history.append(
                Iteration(number, grid.steps, cost, (primal / size) ** 0.5, (dual / size) ** 0.5)
            )
            if self.callback:
                self.callback(self.history[-1])
        self.effort += len(totals.cost) * _effort(grid)
        sound = math.isfinite(cost + primal) and not self.expired and self.effort < self.allowance
        return float(totals.violation[-1]) if sound else math.inf

    def allowed(self, grid: Grid) -> int:
        """The iterations that use up the allowance, at least one. Ranks go one by one, and end there."""
        return max(1, math.ceil(min((self.allowance - self.effort) / _effort(grid), 1e9)))

    def submit(self, grid: Grid, points: Array, optimised: bool = True) -> Candidate:
        """Brings trajectories inside the actuators' limits in place, and has them judged."""
        untracked = points.copy() if grid.problem.arrival.timetable else None
        points = grid.track(points)
        controls = grid.network.collect(points[:, :-1, 0, grid.n :])
        if controls is not None and self.steps > grid.steps:
            controls = np.pad(controls, ((0, 0), (0, self.steps - grid.steps), (0, 0)))
        excess, faults = grid.network.announce(
            (0.0, []) if controls is None else (self.judge(controls), self.judge.faults())
        )
        sound = all(grid.network.share(untracked is not None and bool(np.isfinite(untracked).all())))
        cost = self.history[-1].cost if optimised and self.history else math.inf
        new = Candidate(grid, points, max(excess, 0.0), faults, untracked if sound else None, optimised, cost)
        best = self.best
        if best is None or new.sort_key < best.sort_key:
            self.best = new._replace(untracked=None)
            self.judge.keep()
        return new

    @property
    def accepted(self) -> bool:
        return self.best is not None and self.best.accepted


def _effort(grid: Grid) -> float:
    """Of one iteration."""
    return STEP_EFFORT * (grid.problem.agents * grid.steps) + OVERHEAD
