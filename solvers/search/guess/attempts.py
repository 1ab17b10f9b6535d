"""A sequence of searches, each on its own roadmap and in its own order."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...problem import Guess, Problem
from .gait import Gait
from .phases import perform
from .sampling import move
from .settling import Resolve
from .team import Team

ATTEMPTS = 12  # the most; but where time is the objective, the most in a row without a new kind of guess
PATIENCE = 0.5  # at first: a search that takes long is seldom as good as another
WATCHED = 32  # the agents, and the obstacles, by which the kinds of guesses are told apart
LATER = Resolve(PATIENCE, polish=0.4, whim=0.4)  # once there has been a clean guess


def guesses(
    problem: Problem,
    seed: int,
    expired: Callable[[], bool],
    tries: int = ATTEMPTS,
    sated: Callable[[], bool] = lambda: False,
) -> Iterator[Guess]:
    """Different timed motions of all agents that do the tasks and keep the distances, lanes and speeds.

    A search that ends with a flaw yields its motion only if that is the closest so far, and until one ends
    without, each has more patience than the last. Where time is the objective, the sequence goes on while it
    finds new kinds. It depends on `seed` alone: `expired` cuts it short, after the closest motion if there
    has been no other. Once the caller is `sated`, so does the first search that yields nothing.
    """
    team, least, patience, left = Team(seed, expired), math.inf, PATIENCE, tries
    seen: set[bytes] = set()
    for attempt in itertools.count():
        resolve = LATER if least == 0 else Resolve(patience, 1.0)
        guess, flaw = (perform if problem.tasks else _move)(problem, team, attempt, resolve)
        fresh = False
        if guess and flaw <= least and not (team.expired and seen):
            least = flaw
            if (digest := hashlib.sha256(np.ascontiguousarray(guess.positions).data).digest()) not in seen:
                seen.add(digest)
                yield replace(guess, effort=team.effort)
                team.effort, fresh = 0.0, True
            if (
                flaw == 0
                and problem.tasks
                and problem.tasks.quickest
                and (kind := _kind(problem, guess)) not in seen
            ):
                seen.add(kind)
                left = tries + 1
        patience, left = patience + 1.0, left - 1
        if team.expired or (team.walled_in and not guess) or not left or (not fresh and sated()):
            return


def _kind(problem: Problem, guess: Guess) -> bytes:
    """Who passes whom and what on which side: the whole turns that the lines between them make."""
    tracks, posts = (
        part[:WATCHED, ..., :2] @ [1, 1j] for part in (guess.positions, problem.obstacles.centers)
    )
    others = np.vstack([tracks, np.repeat(posts[:, None], tracks.shape[1], axis=1)])
    angles = (np.angle((track - others) * np.exp(1j)) for track in tracks)  # no line of a grid is on the cut
    return np.array([np.rint(np.diff(each) / math.tau).sum(axis=1) for each in angles], np.int64).tobytes()


def _move(problem: Problem, team: Team, attempt: int, resolve: Resolve) -> tuple[Guess | None, float]:
    closest = team.search(problem, Gait.of(problem), attempt, resolve)
    return move(problem, closest.motion) if closest.motion else None, closest.flaw
