"""One attempt: iterate from coarse time grids to the mission's own, until the judge accepts or it stalls."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ..consensus.penalties import Momentum, balanced
from ..consensus.results import STRAIN, Batch, Results, Totals
from ..ddp.grid import Grid
from ..models import Array
from ..parallel.threads import timing
from ..settings import Settings
from ..tuning import TUNING, Schedule
from .monitor import Candidate, Monitor, Standing
from .pressing import pressed

HEARD = (
    20_000_000  # agent-steps times states squared in a batch, after which Ctrl-C and the callback are heard
)


class Method(Protocol):
    """A solver's iteration. The schedule around it is the same for all.

    One that can do a whole `Batch` faster on one process also has `run(batch) -> Totals`.
    """

    grid: Grid
    iterations_per_round: int
    """How many iterations make about the same progress as ten of MD-DDP."""

    def iterate(self, levels: Array) -> Results:
        """Takes the levels of the penalties, (agents, blocks)."""

    def trajectories(self) -> Array:
        """A copy of the own agents' points, (agents, K+1, 1, w)."""

    def extrapolated(self) -> list[Array]:
        """The variables that Nesterov's step moves."""

    def regrid(self, grid: Grid) -> None: ...


def step_counts(grid: Grid) -> list[int]:
    """The time grids of an attempt, coarsest first."""
    steps = grid.problem.steps
    coarse = math.ceil(TUNING.resolution * steps * grid.problem.dt / grid.scales.response)
    coarse = max(coarse, TUNING.fewest_steps)
    if TUNING.coarse_ratio * coarse > steps:
        return [steps]
    middle = (
        [round(coarse * (steps / coarse) ** TUNING.middle)] if TUNING.middle_ratio * coarse <= steps else []
    )
    return [coarse, *middle, steps]


class Continuation:
    """`tuning` explains breaches, levels, growths and rounds."""

    def __init__(self, method: Method, settings: Settings, monitor: Monitor, style: Schedule) -> None:
        self.method, self.monitor, self.style, self.exactly = method, monitor, style, settings.iterations
        self.automatic = settings.penalties is None
        self.adaptation = settings.adaptation or "none"
        self.momentum = Momentum(settings.momentum or 0.0)
        self.levels: Array = np.ones((method.grid.count, 3))
        self.level = 1.0
        self.count = self.pressings = 0
        self.breach = math.inf
        self.closest: tuple[float, Array] | None = None  # the least breach after a round, and its points
        plain = self.adaptation == "none" and not settings.momentum and not timing()
        self.batches = getattr(method, "run", None) if plain and method.grid.network.size == 1 else None
        self.closing = max(TUNING.closing_growth, TUNING.closing_growth_each * method.iterations_per_round)

    def run(self, counts: list[int], tangled: bool) -> Candidate:
        """The trajectories that the judge accepted, or else the closest."""
        method = self.method
        if self.exactly:
            self._iterate(self.exactly, 0.0)
        elif (not tangled or self._swell()) and self._explore():
            for steps in counts[1:]:
                method.regrid(method.grid.resized(steps))
                if steps < counts[-1]:
                    self._refine()
            if accepted := self._finish():
                return accepted
        grid = method.grid.resized(counts[-1])
        points = self.closest[1] if self.closest and self.closest[0] < self.breach else method.trajectories()
        return self.monitor.submit(grid, grid.resample(points))

    def shape(self, steps: int, tangled: bool) -> Array | None:
        """Trajectories that roughly keep the limits, unjudged. None where the agents stay tangled."""
        if (not tangled or self._swell()) and self._explore():
            grid = self.method.grid
            if steps == grid.steps:
                return self.method.trajectories()
            grid = grid.resized(steps)
            return grid.track(grid.resample(self.method.trajectories()), limited=False)
        return None

    def _swell(self) -> bool:
        """Grows the agents from points to their full size, so that they settle their order gently."""
        iterations = round(self.style.inflate_rounds * self.method.iterations_per_round)
        sizes = np.clip(np.linspace(TUNING.swell_from, 1, iterations), TUNING.smallest_size, 1)
        return self._iterate(iterations, 0.0, sizes=sizes, ceiling=TUNING.diverged).breach < TUNING.diverged

    def _explore(self) -> bool:
        """Lets the cost settle under soft penalties. False where the agents stay tangled."""
        seen: list[Standing] = []
        for rounds in range(self.style.explore_rounds):
            seen.append(self._round(0.0 if rounds < TUNING.soft_rounds else TUNING.explore_growth))
            cost, breach, _ = seen[-1]
            if _stalled(seen) or not breach < TUNING.diverged:
                return False
            costs = [each.cost for each in seen[-3:]]
            if breach < TUNING.rough and rounds >= 2 and max(costs) - min(costs) <= TUNING.settled * cost:
                break
        return breach < self.style.given_up

    def _refine(self) -> None:
        for _ in range(TUNING.refine_rounds):
            if not TUNING.close < self._round(TUNING.refine_growth * self.closing).breach < TUNING.diverged:
                break

    def _finish(self) -> Candidate | None:
        """Stiffens the penalties until the breach fits inside the margin, and the judge agrees."""
        grid, each, began = self.method.grid, self.method.iterations_per_round, self.count
        gate = first = TUNING.gate * grid.constraints.margin / grid.scales.length
        ends, entry, closing_in = [math.inf] * TUNING.stall_rounds, self.breach, True
        while (done := self.count - began) < self.style.finish_rounds * each:
            grown = gate * TUNING.gate_growth ** np.arange(1, each - done % each + 1)
            gates = np.minimum(grown, first) if closing_in else grown
            breach = self._iterate(len(gates), self.closing, gates=gates, ceiling=TUNING.hopeless).breach
            if not breach < TUNING.hopeless:
                break
            last, stuck = self.count - began - done - 1, False
            gate = grown[last]
            if (self.count - began) % each == 0:
                stuck = self.level >= TUNING.top_level and breach > TUNING.stall * ends[-TUNING.stall_rounds]
                closing_in, entry = breach < TUNING.stall * entry, breach
                ends.append(breach)
            lost = stuck and breach > max(TUNING.marginless * grid.margin, TUNING.unpressable)
            if breach <= gates[last] or (stuck and breach < TUNING.rough) or lost:
                self.closest = None  # the monitor keeps the closest from here on
                judged = self.monitor.submit(grid, self.method.trajectories())
                if breach < TUNING.pressing_below:
                    judged = self._press(judged)
                if judged.accepted:
                    return judged
                gate = TUNING.gate_retry * breach
                if lost:
                    break
                if stuck:
                    grid.ease([min(step, grid.steps) for _, step in judged.faults])  # the judge may have more
        return None

    def _press(self, judged: Candidate) -> Candidate:
        """Mends one agent after the other, as long as no two are at fault together."""
        done: set[int] = set()
        while judged.faults and self.pressings < TUNING.pressings:
            agents = {agent for agents, _ in judged.faults for agent in agents}
            if agents & done or any(len(agents) > 1 for agents, _ in judged.faults):
                break
            judged, done = (
                self.monitor.submit(judged.grid, pressed(judged.grid, judged.points, agents)),
                done | agents,
            )
        self.pressings += bool(done)
        return judged

    def _round(self, growth: float) -> Standing:
        standing = self._iterate(self.method.iterations_per_round, growth)
        if standing.breach < (self.closest[0] if self.closest else math.inf):
            self.closest = standing.breach, self.method.trajectories()
        return standing

    def _iterate(
        self,
        count: int,
        growth: float,
        *,
        sizes: Array | None = None,
        gates: Array | None = None,
        ceiling: float = math.inf,
    ) -> Standing:
        """Up to `count` iterations: `results.Batch` says when they end."""
        grid, rate = self.method.grid, self.automatic * growth / self.method.iterations_per_round
        levels = np.minimum(self.level * np.exp(rate * np.arange(count + 1)), TUNING.top_level)
        sizes = np.ones(count) if sizes is None else sizes
        gates = np.full(count, -1.0) if gates is None else gates
        most = max(1, HEARD // (grid.count * grid.steps * grid.n**2)) if self.batches else 1
        done = 0
        while done < count:
            part = slice(done, min(done + most, done + self.monitor.allowed(grid), count))
            batch = Batch(levels[part], sizes[part], gates[part], ceiling)
            totals = self.batches(batch) if self.batches else self._one(batch)
            standing, done = self.monitor.record(grid, totals), done + len(totals.cost)
            self.count, self.level = self.count + len(totals.cost), levels[done]
            self.breach = standing.breach
            if not gates[done - 1] < standing.breach < ceiling:
                break
        return standing

    def _one(self, batch: Batch) -> Totals:
        method, grid, levels = self.method, self.method.grid, batch.levels[0] * self.levels
        if grid.constraints.size != batch.sizes[0]:
            grid.constraints = grid.constraints._replace(size=float(batch.sizes[0]))
        results = method.iterate(levels)
        self.momentum.step(method.extrapolated())
        if self.adaptation != "none" and (self.count + 1) % method.iterations_per_round == 0:
            self.levels = balanced(self.levels, results, grid, self.adaptation == "centralised")
        breach = np.maximum(results.breach, STRAIN * results.strain).max()
        own = results.cost.sum(), results.primal.sum(), np.vdot(results.dual, levels * levels), breach
        columns = np.array(grid.network.share(own)).T
        cost, primal, dual = columns[:3].sum(axis=1, keepdims=True)
        return Totals(cost, primal, dual, columns[3].max(keepdims=True))


def _stalled(seen: list[Standing]) -> bool:
    """Whether the last rounds are tangled, and hardly less so than some round before them.

    In a crowd the worst breach can stay for long while all the others shrink, which the residual shows.
    """
    if len(seen) <= 2 * TUNING.patience:
        return False
    before, now = (
        min(each.breach for each in part) for part in (seen[: -TUNING.patience], seen[-TUNING.patience :])
    )
    easing = seen[-1].primal < TUNING.easing_residual * seen[-TUNING.patience - 1].primal
    return now > max(TUNING.tangled, TUNING.shrinking * before) and not easing
