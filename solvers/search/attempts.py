"""Runs attempts with one solver, each from a first guess and in one of a few styles."""

from __future__ import annotations

import importlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..compiler import Kernels, clock
from ..consensus.neighbours import Neighbours
from ..continuation.monitor import Candidate, Monitor
from ..continuation.schedule import Continuation, step_counts
from ..ddp.grid import Grid
from ..models import Array
from ..parallel.network import Network
from ..problem import Guess, Problem
from ..problem.scales import Scales, scales_of
from ..settings import SOLVERS, Settings
from ..tuning import TUNING, Schedule
from . import warm_start
from .budget import Budget


class Attempts:
    def __init__(
        self, solver: str, settings: Settings, seed: int, monitor: Monitor, network: Network, kernels: Kernels
    ) -> None:
        module, name = SOLVERS[solver].split(":")
        self.method = getattr(importlib.import_module(f".{module}", __package__), name)
        self.settings, self.seed, self.monitor, self.network = settings, seed, monitor, network
        self.budget = Budget(monitor, network, once=bool(settings.iterations))
        self.searched, self.kernels = False, kernels

    def make(self, problem: Problem, guess: Guess | None, style: Schedule) -> Candidate:
        """One attempt, and how it ended. Without a guess it starts from every agent's plan alone."""
        self.budget.attempts += 1
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
            attempt, counts = self._begin(problem, guess, style)
            return attempt.run(counts, tangled=guess is None)

    def shape(self, problem: Problem, guess: Guess | None, style: Schedule) -> Array | None:
        """The first half of one: the whole team's rough trajectories, or None if they stay tangled."""
        with np.errstate(all="ignore"):
            points = self._begin(problem, guess, style)[0].shape(problem.steps, tangled=guess is None)
        return None if points is None else self.network.gather(points)

    def keep(self, problem: Problem, guess: Guess) -> None:
        """Has a guess judged as it stands. If it passes, improving on it gets a limited effort."""
        grid = Grid(problem, scales_of(problem), self.network, problem.steps, 0.0, False, self.kernels)
        if (
            self.monitor.submit(grid, warm_start.driven(grid, guess), optimised=False).accepted
            and not self.monitor.thorough
        ):
            self.monitor.allowance = self.monitor.effort + TUNING.improving_work

    def _begin(
        self, problem: Problem, guess: Guess | None, style: Schedule
    ) -> tuple[Continuation, list[int]]:
        settings, scales = self.settings, scales_of(problem)
        style = style if guess or settings.penalties else _for_crowding(style, problem)
        stiffness = np.full(len(scales.metric), style.stiffness * self._reach(problem, scales))
        stiffness[: problem.model.dimensions] *= style.firmness
        scales = replace(scales, metric=stiffness * scales.metric)
        fine = Grid(
            problem, scales, self.network, problem.steps, style.margin, settings.second_order, self.kernels
        )
        counts = step_counts(fine) if style.coarse and not settings.iterations else [problem.steps]
        grid, neighbours = fine.resized(counts[0]), Neighbours(problem, scales.length, settings.neighbours)
        if guess:
            points = warm_start.following(grid, guess)
        else:
            points = (
                warm_start.unconstrained(grid) if settings.penalties else warm_start.slowed(grid, style.pace)
            )
        return Continuation(
            self.method(grid, neighbours, points, settings), settings, self.monitor, style
        ), counts

    def _reach(self, problem: Problem, scales: Scales) -> float:
        """The force against the limits grows with the square of a way, and the metric only with the way.

        Agents with momentum converge as they are, and to cheaper optima.
        """
        pulled = problem.bounds.pivot_rate and problem.state_weights[:, : problem.model.dimensions].any()
        return max(1.0, scales.travel / scales.length / TUNING.stiff_way) if pulled else 1.0

    def guesses(self, problem: Problem, **options: Any) -> Iterator[Guess]:
        """The search's, on every rank."""
        from .guess import guesses

        self.searched = True
        logging.getLogger("solvers").info("Searching for who passes where, and who waits")
        found = guesses(problem, self.seed, lambda: clock() > self.monitor.deadline, **options)
        while guess := self.network.announce(next(found, None) if self.network.rank == 0 else None):
            self.monitor.effort += guess.effort
            yield guess
        self.monitor.expired = self.network.announce(clock() > self.monitor.deadline)


def _for_crowding(style: Schedule, problem: Problem) -> Schedule:
    """A crowd that all rushes through the middle at top speed jams there, with no speed left to dodge."""
    least, d = problem.separation.least, problem.model.dimensions
    if problem.agents < TUNING.crowd or not least or not problem.bounds.pivot_rate:
        return style
    from scipy.spatial import cKDTree

    halfway = cKDTree((problem.starts + problem.goals)[:, :d] / 2)
    density = (halfway.count_neighbors(halfway, 3 * least) / problem.agents - 1) / (9 * np.pi)
    density *= max(1.0, problem.agents / TUNING.deep_crowd)
    share, crowded = float(np.interp(density, TUNING.densities, (0, 1))), TUNING.crowded
    fields = ("stiffness", "pace", "inflate_rounds")
    blend = {name: (1 - share) * getattr(style, name) + share * getattr(crowded, name) for name in fields}
    return replace(style, **blend)
