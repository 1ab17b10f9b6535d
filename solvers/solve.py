"""Solves a problem with any of the solvers, from one first guess after another."""

from __future__ import annotations

import importlib
import logging
from collections.abc import Callable, Iterator

import numpy as np

from . import warm_start
from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .neighbours import Neighbours
from .network import Network
from .problem import Guess, Problem
from .scales import scales_of
from .schedule import Attempt, Search, step_counts
from .settings import SOLVERS, Settings
from .solution import Iteration, Solution
from .tune import T

MARGIN = 0.01


def solve(
    problem: Problem,
    solver: str,
    judge: Callable[[Array], float],
    *,
    settings: Settings,
    seed: int = 0,
    time_limit: float = np.inf,
    callback: Callable[[Iteration], object] | None = None,
    network: Network | None = None,
) -> Solution:
    """`judge(controls)` says how far the team's controls break the limits; zero or less ends the search."""
    network = network or Network()
    module, name = SOLVERS[solver].split(":")
    method = getattr(importlib.import_module(module, __package__), name)
    search = Search(judge, clock() + time_limit, callback)
    fine = Grid(
        problem, scales_of(problem), network, problem.steps, T("margin", MARGIN), settings.second_order
    )
    neighbours = Neighbours(problem, fine.scales.length, settings.neighbours)
    counts = [problem.steps] if settings.iterations else step_counts(fine)

    attempts = 0
    for guess, level in _starts(problem, seed, search, network):
        attempts += 1
        grid = fine.resized(counts[0])
        alone = warm_start.unconstrained if settings.penalties else warm_start.slowed
        points = warm_start.following(grid, guess) if guess else alone(grid)
        attempt = Attempt(method(grid, neighbours, points, settings), settings, search, level)
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
          accepted = attempt.run_exactly(settings.iterations) if settings.iterations else attempt.run(counts, guess is None)
        del attempt, points
        if accepted or search.expired or settings.iterations:
            break

    assert search.best is not None
    gains = np.zeros((fine.count, fine.steps, fine.m, fine.n))
    fine.track(search.best, gains=gains)
    parts = network.share((search.best[:, :-1, 0, fine.n :], gains))
    controls, gains = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Solution(search.expired, controls, gains, search.history, attempts)


def _starts(
    problem: Problem, seed: int, search: Search, network: Network
) -> Iterator[tuple[Guess | None, float]]:
    """First guesses, each with the penalty level to begin at. None is every agent's plan alone."""
    if T("alone", 1):
        yield None, T("la", 1.0)
    from .guess import guesses

    logging.getLogger("solvers").info("Searching for who passes where, and who waits")
    found = guesses(problem, seed, lambda: clock() > search.deadline) if network.rank == 0 else iter(())
    while guess := network.announce(next(found, None)):
        yield guess, T("lg", 2.0)
        yield guess, T("lg2", 30.0)
