"""One attempt: iterate under ever stiffer penalties, on ever finer time grids, until the judge accepts.

The paper runs a fixed number of iterations under fixed penalties. This continuation takes the place of that
loop, which is line 4 of Algorithms 1 and 2.

A *violation* is how far the team's trajectories break the tightened limits at most, in the problem's units.
The *level* multiplies all penalties, and a *growth* is the logarithm of the factor by which it rises in a
*round*, which is ten iterations of MD-DDP or five of ND-DDP. A *size* is the share of the least distance
that the agents keep from each other. They are *tangled* while their paths run through each other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..consensus.penalties import Momentum, balanced
from ..consensus.results import IterationBatch, Results, Totals
from ..ddp.grid import Grid
from ..models import Array
from ..parallel.threads import timing
from ..settings import Settings
from ..solution import Iteration
from .monitor import Candidate, Monitor
from .polishing import polished

RESOLUTION = 2.3  # coarse steps while an agent covers one length: fewer miss the cheap optima
FEWEST_STEPS = 40  # of a coarse grid, below which an iteration gets no cheaper
MIDDLE = 0.35  # the middle grid's place between the two others, in ratios: a higher one is dearer

FIRST_SIZE = -0.3  # below zero, the agents stay points while they learn their own limits
SOFT_ROUNDS = 5  # at level one: leaving it sooner is quicker, but ends in dearer optima
EXPLORE_GROWTH = 0.2
SETTLED = 0.003  # the cost's range over two rounds; over one, a turning point would pass
PATIENCE = 6  # rounds in which a tangle must shrink; longer delays the next guess
REFINE_ROUNDS = 4  # the most
GROWTH = 0.1  # after exploring, an iteration: faster freezes the trajectories before they are feasible
TOP_LEVEL = 100.0  # beyond it every step is as stiff as a contact, and progress slows
SHRINKING = 0.7  # a violation that does not fall to this share has stalled

# Violations
DIVERGED = 100.0
TANGLED = 0.2  # which stiffer penalties will not undo
ROUGH = 0.04  # at which a settled cost can be believed, and a thinner margin may help
CLOSE = 0.012  # at which the middle grid has done its part
TINY = 0.001  # at which a refusal shows a gap that leaves no margin

BATCH = 20_000_000  # agent-steps times states squared, after which Ctrl-C and the callback are heard


@dataclass(frozen=True)
class Schedule:
    """How an attempt goes about it."""

    stiffness: float  # of the first penalties: softer finds cheaper optima, but forgets who passes where
    margin: float = 0.01  # the share by which limits are tightened: more ends sooner, and costs more
    coarse: bool = True  # whether it begins on coarser grids, which is quicker but cuts corners
    pace: float = 1.0  # of the top speed, without a guess: slower costs more, but leaves room to dodge
    inflate_rounds: float = 3  # faster inflation wedges agents in the order in which they happen to meet
    explore_rounds: int = 40  # the most
    finish_rounds: int = 20  # likewise
    firmness: float = 1.0  # the positions' penalties times the rest's: who gives way where not all can hold
    given_up: float = 0.2  # the violation after exploring, at which the agents count as stuck


class Method(Protocol):
    """A solver's iteration. The continuation around it is the same for all.

    One that can do a whole `IterationBatch` faster on one process also has `run_batch(batch) -> Totals`.
    """

    grid: Grid
    iterations_per_round: int
    """How many iterations make about the same progress as ten of MD-DDP."""

    def iterate(self, levels: Array) -> Results:
        """Takes the levels of the penalties, (agents, parts)."""

    def trajectories(self) -> Array:
        """A copy of the own agents' points, (agents, K+1, 1, w)."""

    def extrapolated(self) -> list[Array]:
        """The variables that Nesterov's step moves."""

    def regrid(self, grid: Grid) -> None: ...


def step_counts(grid: Grid) -> list[int]:
    """The time grids of an attempt, coarsest first."""
    steps = grid.problem.steps
    coarse = max(math.ceil(RESOLUTION * steps * grid.problem.dt / grid.scales.response), FEWEST_STEPS)
    if 4 * coarse <= steps:
        return [coarse, round(coarse * (steps / coarse) ** MIDDLE), steps]
    return [coarse, steps] if 2 * coarse <= steps else [steps]


class Continuation:
    def __init__(self, method: Method, settings: Settings, monitor: Monitor, schedule: Schedule) -> None:
        self.method, self.settings, self.monitor, self.schedule = method, settings, monitor, schedule
        self.momentum = Momentum(settings.momentum or 0.0)
        self.adaptation = None if settings.adaptation == "none" else settings.adaptation
        self.levels: Array = np.ones((method.grid.count, 3))  # each agent's own, times the common one
        self.level, self.count, self.violation = 1.0, 0, math.inf
        self.closest: tuple[float, Array] | None = None  # the least violation while exploring, and its points
        self.growth = max(0.5, GROWTH * method.iterations_per_round)
        plain = not (self.adaptation or settings.momentum or timing()) and method.grid.network.size == 1
        self.run_batch = getattr(method, "run_batch", None) if plain else None

    def run(self, counts: list[int], tangled: bool) -> Candidate:
        """The trajectories that the judge accepted, or else the closest."""
        method = self.method
        if self.settings.iterations:
            self._iterate(np.ones(self.settings.iterations), 0.0)
        elif self._inflate(tangled) and self._explore():
            for steps in counts[1:]:
                method.regrid(method.grid.resized(steps))
                if steps < counts[-1]:
                    self._refine()
            if accepted := self._finish():
                return accepted
        grid = method.grid.resized(counts[-1])
        points = (
            self.closest[1] if self.closest and self.closest[0] < self.violation else method.trajectories()
        )
        return self.monitor.submit(grid, grid.resample(points))

    def shape(self, steps: int, tangled: bool) -> Array | None:
        """Trajectories that roughly keep the limits, unjudged. None where the agents stay tangled."""
        if not (self._inflate(tangled) and self._explore()):
            return None
        grid, points = self.method.grid.resized(steps), self.method.trajectories()
        return points if grid is self.method.grid else grid.track(grid.resample(points), limited=False)

    def _inflate(self, tangled: bool) -> bool:
        """Grows tangled agents from points to their full size, so that they settle their order gently."""
        if not tangled:
            return True
        iterations = round(self.schedule.inflate_rounds * self.method.iterations_per_round)
        self._iterate(np.maximum(np.linspace(FIRST_SIZE, 1, iterations), 0.01), 0.0, ceiling=DIVERGED)
        return self.violation < DIVERGED

    def _explore(self) -> bool:
        """Lets the cost settle under soft penalties. False where the agents stay tangled."""
        seen: list[Iteration] = []
        violations: list[float] = []
        for rounds in range(1, self.schedule.explore_rounds + 1):
            self._round(EXPLORE_GROWTH if rounds > SOFT_ROUNDS else 0.0)
            if self.violation < min(violations, default=math.inf):
                self.closest = self.violation, self.method.trajectories()
            seen.append(self.monitor.history[-1])
            violations.append(self.violation)
            if _stuck(violations, seen) or not self.violation < DIVERGED:
                return False
            costs = [each.cost for each in seen[-3:]]
            if self.violation < ROUGH and rounds > 2 and max(costs) - min(costs) <= SETTLED * costs[-1]:
                break
        return self.violation < self.schedule.given_up

    def _refine(self) -> None:
        """Does on the middle grid what would be dearer on the mission's."""
        for _ in range(REFINE_ROUNDS):
            self._round(self.growth)
            if not CLOSE < self.violation < DIVERGED:
                break

    def _finish(self) -> Candidate | None:
        """Stiffens the penalties until the violation fits inside the margin, and the judge agrees."""
        grid = self.method.grid
        tolerance = grid.constraints.margin / grid.scales.length
        end = self.count + self.schedule.finish_rounds * self.method.iterations_per_round
        while self.count < end:
            before = self.violation
            self._round(self.growth, tolerance, DIVERGED)
            if not self.violation < DIVERGED:
                break
            stalled = self.level >= TOP_LEVEL and max(tolerance, SHRINKING * before) < self.violation < ROUGH
            if self.violation <= tolerance or stalled:
                self.closest = None  # the monitor keeps the closest from here on
                judged = self.monitor.submit(grid, self.method.trajectories())
                if self.violation < TINY:
                    judged = polished(judged, self.monitor)
                if judged.accepted:
                    return judged
                tolerance = SHRINKING * self.violation
                if stalled:
                    grid.halve_margin()
        return None

    def _round(self, growth: float, tolerance: float = -1.0, ceiling: float = math.inf) -> None:
        self._iterate(np.ones(self.method.iterations_per_round), growth, tolerance, ceiling)

    def _iterate(
        self, sizes: Array, growth: float, tolerance: float = -1.0, ceiling: float = math.inf
    ) -> None:
        """An iteration at each size, while the violation is between the tolerance and the ceiling."""
        grid, count, done = self.method.grid, len(sizes), 0
        rate = 0.0 if self.settings.penalties else growth / self.method.iterations_per_round
        levels = np.minimum(self.level * np.exp(rate * np.arange(count + 1)), TOP_LEVEL)
        most = max(1, BATCH // (grid.count * grid.steps * grid.n**2)) if self.run_batch else 1
        while done < count:
            part = slice(done, min(done + most, done + self.monitor.allowed(grid), count))
            totals = (self.run_batch or self._one)(
                IterationBatch(levels[part], sizes[part], tolerance, ceiling)
            )
            self.violation, done = self.monitor.record(grid, totals), done + len(totals.cost)
            self.count, self.level = self.count + len(totals.cost), levels[done]
            if not tolerance < self.violation < ceiling:
                break

    def _one(self, batch: IterationBatch) -> Totals:
        """A single iteration, and then the paper's two accelerations."""
        method, grid, levels = self.method, self.method.grid, batch.levels[0] * self.levels
        grid.constraints.size[0] = batch.sizes[0]
        results = method.iterate(levels)
        self.momentum.step(method.extrapolated())
        if self.adaptation and (self.count + 1) % method.iterations_per_round == 0:
            self.levels = balanced(self.levels, results, grid, self.adaptation == "centralised")
        own = (
            results.cost.sum(),
            results.primal.sum(),
            np.vdot(results.dual, levels**2),
            results.violation.max(),
        )
        columns = np.array(grid.network.share(own)).T
        cost, primal, dual = columns[:3].sum(axis=1, keepdims=True)
        return Totals(cost, primal, dual, columns[3].max(keepdims=True))


def _stuck(violations: list[float], rounds: list[Iteration]) -> bool:
    """Whether the last rounds are tangled, and hardly less so than some round before them.

    In a large crowd the worst violation can stay for long while all others shrink, which the residual shows.
    """
    if len(rounds) <= 2 * PATIENCE or rounds[-1].primal < 0.5 * rounds[-PATIENCE - 1].primal:
        return False
    return min(violations[-PATIENCE:]) > max(TANGLED, SHRINKING * min(violations[:-PATIENCE]))
