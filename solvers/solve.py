"""Solves a problem with any of the solvers, from one first guess after another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .attempts import Attempts
from .kernels.compiler import clock
from .ledger import Judge, Ledger
from .network import Network
from .problem import Problem
from .settings import Settings
from .solution import Iteration, Solution
from .timing import do_tasks
from .tuning import TUNING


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
    ledger = Ledger(judge, clock() + time_limit, callback, thorough)
    attempts = Attempts(solver, settings, seed, ledger, network)
    (do_tasks if problem.tasks else _one_move)(problem, attempts)

    assert ledger.best is not None
    grid, points = ledger.best.grid, ledger.best.points
    gains = np.zeros((grid.count, grid.steps, grid.m, grid.n))
    grid.gains(points, gains)
    controls, gains = network.gather(points[:, :-1, 0, grid.n :]), network.gather(gains)
    return Solution(ledger.expired, controls, gains, ledger.history, attempts.count)


def _one_move(problem: Problem, attempts: Attempts) -> None:
    """From the starts to the goals at the least cost: first with no search, then twice from each guess."""
    if attempts.make(problem, None, TUNING.alone).accepted or attempts.over():
        return
    for guess in attempts.guesses(problem):
        for style in (TUNING.guided, TUNING.tight):
            if attempts.make(problem, guess, style).accepted or attempts.over():
                return
