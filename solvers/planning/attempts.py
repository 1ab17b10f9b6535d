"""Runs one solver from a first guess: an attempt."""

from __future__ import annotations

import importlib

import numpy as np

from ..compiler import Kernels
from ..consensus.neighbours import Neighbours
from ..continuation.monitor import Candidate, Monitor
from ..continuation.schedule import Continuation, Schedule, step_counts
from ..ddp.grid import Grid
from ..models import Array
from ..parallel.network import Network
from ..problem import Guess, Problem
from ..problem.scales import scales_of
from ..settings import SOLVERS, Settings
from . import warm_start
from .budget import Budget
from .schedules import for_crowding, stiffened

IMPROVING_EFFORT = 20e6  # for improving on a guess that is a plan already


class Attempts:
    def __init__(
        self, solver: str, settings: Settings, monitor: Monitor, network: Network, kernels: Kernels
    ) -> None:
        module, name = SOLVERS[solver].split(":")
        self.method = getattr(importlib.import_module(f".{module}", __package__), name)
        self.settings, self.monitor, self.network = settings, monitor, network
        self.budget = Budget(monitor, network, once=bool(settings.iterations))
        self.kernels = kernels

    def make(self, problem: Problem, guess: Guess | None, schedule: Schedule) -> Candidate:
        """One attempt, and how it ended. Without a guess it starts from every agent's plan alone."""
        self.budget.attempts += 1
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
            attempt, counts = self._begin(problem, guess, schedule)
            return attempt.run(counts, tangled=guess is None)

    def shape(self, problem: Problem, guess: Guess | None, schedule: Schedule) -> Array | None:
        """The first half of one: the whole team's rough trajectories, or None if they stay tangled."""
        with np.errstate(all="ignore"):
            points = self._begin(problem, guess, schedule)[0].shape(problem.steps, tangled=guess is None)
        return None if points is None else self.network.gather(points)

    def keep(self, problem: Problem, guess: Guess) -> None:
        """Has a guess judged as it stands. If it passes, improving on it gets a limited effort."""
        grid = Grid(problem, scales_of(problem), self.network, problem.steps, 0.0, False, self.kernels)
        judged = self.monitor.submit(grid, warm_start.driven(grid, guess), optimised=False)
        if judged.accepted and not self.monitor.thorough:
            self.monitor.allowance = self.monitor.effort + IMPROVING_EFFORT

    def _begin(
        self, problem: Problem, guess: Guess | None, schedule: Schedule
    ) -> tuple[Continuation, list[int]]:
        """Lines 1 to 3 of either algorithm: the solver at its warm start, and each time grid's steps."""
        settings = self.settings
        if not guess and not settings.penalties:
            schedule = for_crowding(schedule, problem)
        scales = stiffened(scales_of(problem), schedule, problem)
        fine = Grid(
            problem, scales, self.network, problem.steps, schedule.margin, settings.second_order, self.kernels
        )
        counts = step_counts(fine) if schedule.coarse and not settings.iterations else [problem.steps]
        grid, neighbours = fine.resized(counts[0]), Neighbours(problem, scales.length, settings.neighbours)
        if guess:
            points = warm_start.following(grid, guess)
        elif settings.penalties:
            points = warm_start.unconstrained(grid)
        else:
            points = warm_start.slowed(grid, schedule.pace)
        method = self.method(grid, neighbours, points, settings)
        return Continuation(method, settings, self.monitor, schedule), counts
