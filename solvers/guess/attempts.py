"""A sequence of searches, each on its own roadmap, in its own order and with more patience than the last."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterator

from ..problem import Guess, Problem
from .gait import Gait
from .phases import perform
from .sampling import move
from .team import Team

ATTEMPTS = 12


def guesses(problem: Problem, seed: int, expired: Callable[[], bool]) -> Iterator[Guess]:
    """Different timed motions of all agents that do the tasks and keep the distances, lanes and speeds.

    A search that ends with a flaw yields its motion only if that is the closest so far. The sequence depends
    on `seed` alone: `expired` cuts it short, after the closest motion if there has been no other.
    """
    team, least = Team(seed, expired), math.inf
    seen: set[bytes] = set()
    for attempt in range(ATTEMPTS):
        guess, flaw = perform(problem, team, attempt) if problem.tasks else _move(problem, team, attempt)
        if guess and flaw <= least and not (team.expired and seen):
            least = flaw
            if (digest := hashlib.sha256(guess.positions.tobytes()).digest()) not in seen:
                seen.add(digest)
                yield guess
        if team.expired or team.walled_in:
            return


def _move(problem: Problem, team: Team, attempt: int) -> tuple[Guess | None, float]:
    closest = team.search(problem, Gait.of(problem), attempt, 1.0 + attempt)
    return move(problem, closest.motion) if closest.motion else None, closest.flaw
