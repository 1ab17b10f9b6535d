"""Random restarts: one search after another, each on its own graph and in its own order."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..problem import Guess, Problem
from .kinematics import Kinematics
from .phases import through_phases
from .request import Effort
from .sampling import sample_move
from .team import TeamSearch

TRIES = 12
FIRST = Effort(repair=0.5, polish=1.0)  # a search that takes long is seldom as good as another
LATER = Effort(repair=0.5, polish=0.4, noise=0.4)  # once there has been a clean guess


def guesses(
    problem: Problem,
    seed: int,
    expired: Callable[[], bool],
    tries: int = TRIES,
    satisfied: Callable[[], bool] = lambda: False,
    endless: bool = False,
) -> Iterator[Guess]:
    """Different timed motions of all agents that do the tasks and keep the distances, lanes and speeds.

    A motion that is not clean is yielded only if it is the closest so far, and until one is, each search
    repairs for longer than the last. There are `tries` searches; or if `endless`, so many after the last new
    clean guess. Once the caller is `satisfied`, a search that yields nothing is the last.

    The sequence depends on `seed` alone. `expired` cuts it short, after the closest motion if there has been
    no other.
    """
    search, least, left = TeamSearch(seed, expired), math.inf, tries
    seen: set[bytes] = set()
    for number in itertools.count():
        effort = LATER if least == 0 else FIRST._replace(repair=FIRST.repair + number)
        guess, violation = (through_phases if problem.tasks else _one_move)(problem, search, number, effort)
        fresh, left = False, left - 1
        if guess and violation <= least and not (search.expired and seen):
            least, digest = violation, hashlib.sha256(np.ascontiguousarray(guess.positions).data).digest()
            if fresh := digest not in seen:
                seen.add(digest)
                yield replace(guess, effort=search.work)
                search.work, left = 0.0, tries if endless and least == 0 else left
        if search.expired or (search.walled_in and not guess) or not left or (not fresh and satisfied()):
            return


def _one_move(
    problem: Problem, search: TeamSearch, number: int, effort: Effort
) -> tuple[Guess | None, float]:
    best = search.run(problem, Kinematics.of(problem), number, effort)
    return sample_move(problem, best.motion) if best.motion else None, best.violation
