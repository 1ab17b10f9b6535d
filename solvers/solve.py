"""Solves a problem with any of the solvers, from one first guess after another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .compiler import Kernels, clock
from .continuation.monitor import Judge, Monitor
from .ddp.grid import Grid
from .parallel.network import Network
from .planning.attempts import Attempts
from .planning.guesses import Guesses
from .planning.least_cost import least_cost
from .planning.least_time import least_time
from .problem import Problem
from .settings import Settings
from .solution import Iteration, Solution


def solve(
    problem: Problem,
    solver: str,
    judge: Judge,
    *,
    settings: Settings,
    seed: int = 0,
    time_limit: float = np.inf,
    thorough: bool = False,
    callback: Callable[[Iteration], object] | None = None,
    network: Network,
) -> Solution:
    """The best controls that the `judge` saw, and the feedback gains along them.

    A problem with tasks, such as tours, goes to `least_time` whatever its objective. Either planner leaves
    its result in the `monitor`.
    """
    steps = 0 if problem.tasks else problem.steps
    monitor = Monitor(judge, clock() + time_limit, callback, thorough, steps)
    attempts = Attempts(solver, settings, monitor, network, Kernels(problem.model))
    guesses = Guesses(seed, monitor, network)
    (least_time if problem.tasks else least_cost)(problem, attempts, guesses)

    assert monitor.best is not None
    grid, points, optimised = monitor.best.grid, monitor.best.points, monitor.best.optimised
    if steps > grid.steps:  # a large team is planned only until it has settled on its goals
        points = np.pad(points, ((0, 0), (0, steps - grid.steps), (0, 0), (0, 0)), mode="edge")
        grid = Grid(problem, grid.scales, network, steps, grid.margin, False, grid.kernel)
    monitor.best = None
    gains = np.zeros((grid.count, grid.steps, grid.m, grid.n))
    controls = network.gather(points[:, :-1, 0, grid.n :])
    grid.track(points, limited=False, gains=gains)
    del points
    return Solution(
        monitor.expired,
        controls,
        network.gather(gains),
        monitor.history,
        attempts.budget.attempts,
        optimised,
        guesses.searched,
    )
