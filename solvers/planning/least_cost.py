"""One move from the starts to the goals, at the least cost."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..problem import Guess, Problem
from ..problem.limits import Lanes
from ..problem.scales import scales_of
from .attempts import Attempts
from .guesses import Guesses
from .schedules import ALONE, GUIDED, TIGHT

RIVALS = 3  # plans of which the cheapest stays, once the search is needed
RIVAL_EFFORT = 0.7e6  # after which the first will do
UNTROUBLED = 21  # rounds within which a plan with no search needs no rival
LARGE = 200_000  # agent-steps, from which an attempt that cannot succeed is worth avoiding
SETTLING = 10.0  # lengths' time after a guess's last move, for which a large team is still planned
SLIP = 1e-9  # sideways, in a step that can be driven as it stands


def least_cost(problem: Problem, attempts: Attempts, guesses: Guesses) -> None:
    """First with no search, then twice from each guess. A large team among walls begins with the search.

    Who goes first can change the cost by a third. So a plan from a guess, or out of a long tangle among
    obstacles, gets rivals from the next guesses while that is cheap.
    """
    monitor, large = attempts.monitor, problem.agents * problem.steps > LARGE
    walled = large and problem.bounds.pivot_rate and problem.obstacles.size
    walled = walled and not attempts.settings.iterations
    plans = 0

    def enough() -> bool:
        return attempts.budget.over() or plans >= RIVALS or (plans > 0 and monitor.effort > RIVAL_EFFORT)

    if not walled:
        plans += attempts.make(problem, None, ALONE).accepted
        rounds = len(monitor.history) / attempts.method.iterations_per_round
        if enough() or (plans and (rounds < UNTROUBLED or not problem.obstacles.size)):
            return
    for guess in guesses.of(problem, satisfied=lambda: monitor.accepted):
        part, guess = _shortened(problem, guess) if large else (problem, guess)
        if not plans and _drivable(guess):
            attempts.keep(part, guess)
        for schedule in (GUIDED, TIGHT)[: 1 if plans else 2]:
            if attempts.make(part, guess, schedule).accepted or attempts.budget.over():
                break
        plans += monitor.accepted
        if enough():
            return
    if walled and not monitor.accepted and not (monitor.best and attempts.budget.over()):
        attempts.make(problem, None, ALONE)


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
    steps = min(problem.steps, last + math.ceil(SETTLING * scales_of(problem).response / problem.dt))
    lanes = Lanes(problem.lanes.boxes, np.minimum(problem.lanes.steps, steps))
    kept = Guess(guess.positions[:, : steps + 1].copy(), guess.headings[:, : steps + 1].copy())
    return replace(problem, steps=int(steps), lanes=lanes), kept
