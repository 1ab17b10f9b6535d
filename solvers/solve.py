"""Solves a problem with any of the solvers, from one first guess after another."""

from __future__ import annotations

import importlib
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from . import warm_start
from .grid import Grid
from .kernels.compiler import clock
from .models import Array
from .neighbours import Neighbours
from .network import Network
from .problem import Guess, Problem
from .scales import scales_of
from .schedule import Attempt, step_counts
from .search import Search
from .settings import SOLVERS, Settings
from .solution import Iteration, Solution

GUIDED, TIGHT = 3.0, 30.0  # how much stiffer the penalties begin from a searched guess
MARGIN = 0.01  # the share by which the limits are tightened, so that small residuals break none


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
    scales = scales_of(problem)
    neighbours = Neighbours(problem, scales.length, settings.neighbours)
    alone = warm_start.unconstrained if settings.penalties else warm_start.slowed

    attempts = 0
    for guess, tight in _starts(problem, seed, search, network):
        attempts += 1
        stiffness = TIGHT if tight else GUIDED if guess else 1.0
        stiffer, margin = replace(scales, metric=stiffness * scales.metric), MARGIN / 4 if tight else MARGIN
        fine = Grid(problem, stiffer, network, problem.steps, margin, settings.second_order)
        counts = [problem.steps] if settings.iterations or tight else step_counts(fine)
        grid = fine.resized(counts[0])
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
            points = warm_start.following(grid, guess) if guess else alone(grid)
            attempt = Attempt(method(grid, neighbours, points, settings), settings, search)
            accepted = attempt.run(counts, tangled=guess is None)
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
) -> Iterator[tuple[Guess | None, bool]]:
    """First guesses; None is every agent's plan alone.

    A searched guess has a second, tight attempt, which gives up cost for safety: it stays close to the guess,
    keeps to the mission's own grid, on which the guess can be driven as it is, and fits narrower gaps.
    """
    yield None, False
    from .guess import guesses

    logging.getLogger("solvers").info("Searching for who passes where, and who waits")
    found = guesses(problem, seed, lambda: clock() > search.deadline) if network.rank == 0 else iter(())
    while guess := network.announce(next(found, None)):
        yield guess, False
        yield guess, True
