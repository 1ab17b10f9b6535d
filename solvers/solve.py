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
from .ledger import Ledger
from .models import Array
from .neighbours import Neighbours
from .network import Network
from .problem import Guess, Problem
from .scales import scales_of
from .schedule import Attempt, step_counts
from .settings import SOLVERS, Settings
from .solution import Iteration, Solution
from .tuning import TUNING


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
    ledger = Ledger(judge, clock() + time_limit, callback)
    scales = scales_of(problem)
    neighbours = Neighbours(problem, scales.length, settings.neighbours)
    alone = warm_start.unconstrained if settings.penalties else warm_start.slowed

    attempts = 0
    for guess, tight in _starts(problem, seed, ledger, network):
        attempts += 1
        stiffness = TUNING.tight_stiffness if tight else TUNING.guided_stiffness if guess else 1.0
        stiffer = replace(scales, metric=stiffness * scales.metric)
        margin = TUNING.tight_margin if tight else TUNING.margin
        fine = Grid(problem, stiffer, network, problem.steps, margin, settings.second_order)
        counts = [problem.steps] if settings.iterations or tight else step_counts(fine)
        grid = fine.resized(counts[0])
        with np.errstate(all="ignore"):  # an attempt that diverges is caught by its residuals
            points = warm_start.following(grid, guess) if guess else alone(grid)
            attempt = Attempt(method(grid, neighbours, points, settings), settings, ledger)
            accepted = attempt.run(counts, tangled=guess is None)
        del attempt, points
        if accepted or ledger.expired or settings.iterations:
            break

    assert ledger.best is not None
    gains = np.zeros((fine.count, fine.steps, fine.m, fine.n))
    fine.track(ledger.best, gains=gains)
    parts = network.share((ledger.best[:, :-1, 0, fine.n :], gains))
    controls, gains = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Solution(ledger.expired, controls, gains, ledger.history, attempts)


def _starts(
    problem: Problem, seed: int, ledger: Ledger, network: Network
) -> Iterator[tuple[Guess | None, bool]]:
    """First guesses; None is every agent's plan alone.

    A searched guess has a second, tight attempt, which gives up cost for safety: it stays close to the guess,
    keeps to the mission's own grid, on which the guess can be driven as it is, and fits narrower gaps.
    """
    yield None, False
    from .guess import guesses

    logging.getLogger("solvers").info("Searching for who passes where, and who waits")
    found = guesses(problem, seed, lambda: clock() > ledger.deadline) if network.rank == 0 else iter(())
    while guess := network.announce(next(found, None)):
        yield guess, False
        yield guess, True
