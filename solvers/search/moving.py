"""One move from the starts to the goals, at the least cost."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..problem import Guess, Problem
from ..problem.limits import Lanes
from ..problem.scales import scales_of
from ..tuning import TUNING
from .attempts import Attempts

SLIP = 1e-9  # sideways, in a step that can be driven as it stands


def move(problem: Problem, attempts: Attempts) -> None:
    """First with no search, then twice from each guess. A large team among walls begins with the search.

    Who goes first can change the cost by a third. So a plan from a guess, or out of a long tangle among
    obstacles, gets rivals from the next guesses while that is cheap.
    """
    monitor, large = attempts.monitor, problem.agents * problem.steps > TUNING.large
    walled = large and problem.bounds.pivot_rate and len(problem.obstacles.radii)
    walled = walled and not attempts.settings.iterations
    plans = 0

    def enough() -> bool:
        return (
            attempts.budget.over()
            or plans >= TUNING.rivals
            or (plans > 0 and monitor.effort > TUNING.rival_work)
        )

    if not walled:
        plans += attempts.make(problem, None, TUNING.alone).accepted
        rounds = len(monitor.history) / attempts.method.iterations_per_round
        if enough() or (plans and (rounds < TUNING.untroubled or not len(problem.obstacles.radii))):
            return
    for guess in attempts.guesses(problem, sated=lambda: monitor.accepted):
        part, guess = _shortened(problem, guess) if large else (problem, guess)
        if not plans and _drivable(guess):
            attempts.keep(part, guess)
        for style in (TUNING.guided, TUNING.tight)[: 1 if plans else 2]:
            if attempts.make(part, guess, style).accepted or attempts.budget.over():
                break
        plans += monitor.accepted
        if enough():
            return
    if walled and not monitor.accepted and not (monitor.best and attempts.budget.over()):
        attempts.make(problem, None, TUNING.alone)


def _drivable(guess: Guess) -> bool:
    if guess.headings is None:
        return False
    ways = zip(guess.positions, guess.headings, strict=True)
    slips = ((np.diff(way, axis=0) @ (1, 1j) * np.exp(-1j * headings[:-1])).imag for way, headings in ways)
    return all(np.abs(slip).max() < SLIP for slip in slips)


def _shortened(problem: Problem, guess: Guess) -> tuple[Problem, Guess]:
    """Without most of the steps in which all stand on their goals, if they can. The monitor adds those."""
    if guess.headings is None:
        return problem, guess
    moving = (guess.positions != guess.positions[:, -1:]).any(axis=(0, 2))
    moving |= (guess.headings != guess.headings[:, -1:]).any(axis=0)
    last = max(np.flatnonzero(moving).max(initial=0), problem.lanes.steps[:, 0].max())
    steps = min(problem.steps, last + math.ceil(TUNING.settling * scales_of(problem).response / problem.dt))
    lanes = Lanes(problem.lanes.boxes, np.minimum(problem.lanes.steps, steps))
    kept = Guess(guess.positions[:, : steps + 1].copy(), guess.headings[:, : steps + 1].copy())
    return replace(problem, steps=int(steps), lanes=lanes), kept
