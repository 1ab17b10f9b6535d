"""Runs attempts with one solver, each from a first guess and in one of a few styles."""

from __future__ import annotations

import importlib
import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import warm_start
from .grid import Grid
from .kernels.compiler import clock
from .ledger import Candidate, Ledger
from .models import Array
from .neighbours import Neighbours
from .network import Network
from .problem import Guess, Problem
from .scales import Scales, scales_of
from .schedule import Attempt, step_counts
from .settings import SOLVERS, Settings
from .tuning import TUNING, Style


class Attempts:
    def __init__(self, solver: str, settings: Settings, seed: int, ledger: Ledger, network: Network) -> None:
        module, name = SOLVERS[solver].split(":")
        self.method = getattr(importlib.import_module(module, __package__), name)
        self.settings, self.seed, self.ledger, self.network = settings, seed, ledger, network
        self.count, self.searched = 0, 0.0

    def make(self, problem: Problem, guess: Guess | None, style: Style) -> Candidate:
        """One attempt, and how it ended. Without a guess it starts from every agent's plan alone."""
        self.count += 1
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
            attempt, counts = self._begin(problem, guess, style)
            return attempt.run(counts, tangled=guess is None)

    def shape(self, problem: Problem, guess: Guess | None, style: Style) -> Array | None:
        """The first half of one: the whole team's rough trajectories, or None if they stay tangled."""
        with np.errstate(all="ignore"):
            points = self._begin(problem, guess, style)[0].shape(problem.steps, tangled=guess is None)
        return None if points is None else self.network.gather(points)

    def _begin(self, problem: Problem, guess: Guess | None, style: Style) -> tuple[Attempt, list[int]]:
        settings, scales = self.settings, scales_of(problem)
        stiffness = np.full(len(scales.metric), style.stiffness * self._reach(problem, scales))
        stiffness[: problem.model.dimensions] *= style.firmness
        scales = replace(scales, metric=stiffness * scales.metric)
        fine = Grid(problem, scales, self.network, problem.steps, style.margin, settings.second_order)
        counts = step_counts(fine) if style.coarse and not settings.iterations else [problem.steps]
        grid, neighbours = fine.resized(counts[0]), Neighbours(problem, scales.length, settings.neighbours)
        alone = warm_start.unconstrained if settings.penalties else warm_start.slowed
        points = warm_start.following(grid, guess) if guess else alone(grid)
        return Attempt(self.method(grid, neighbours, points, settings), settings, self.ledger, style), counts

    def _reach(self, problem: Problem, scales: Scales) -> float:
        """The force against the limits grows with the square of a way, and the metric only with the way."""
        pulled = problem.state_weights[:, : problem.model.dimensions].any()
        return max(1.0, scales.travel / scales.length / TUNING.stiff_way) if pulled else 1.0

    def sated(self, guesses: int) -> bool:
        """Whether a plan is good enough after so many. Counting work gives one plan on any machine."""
        enough = guesses >= TUNING.guesses or self.effort * (guesses + 1) / guesses > TUNING.work
        return enough and not self.ledger.thorough

    def spent(self) -> bool:
        return self.effort > TUNING.most_work and not self.ledger.thorough

    @property
    def effort(self) -> float:
        iterations = self.ledger.history
        steps = len(self.network.owners) * sum(each.steps for each in iterations)
        return self.searched + TUNING.step_effort * steps + TUNING.overhead * len(iterations)

    def pressed_for_time(self) -> bool:
        """Whether half the time has gone without a plan."""
        ledger = self.ledger
        return self.network.announce(not ledger.accepted and 2 * clock() > ledger.began + ledger.deadline)

    def over(self) -> bool:
        """Whether no further attempt is to be made, even if none has been accepted."""
        if self.ledger.expired or (self.settings.iterations and self.count):
            return True
        failed = self.count > 0 and not self.ledger.accepted
        return failed and self.network.announce(self.network.rank == 0 and self.ledger.judge.gives_up())

    def guesses(self, problem: Problem, **options: int) -> Iterator[Guess]:
        """The search's, on every rank."""
        from .guess import guesses

        logging.getLogger("solvers").info("Searching for who passes where, and who waits")
        found = guesses(problem, self.seed, lambda: clock() > self.ledger.deadline, **options)
        while guess := self.network.announce(next(found, None) if self.network.rank == 0 else None):
            self.searched += guess.effort
            yield guess
        self.ledger.expired = self.network.announce(clock() > self.ledger.deadline)
