"""The order in which the agents are routed at first."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ...models import Array
from ...problem import Problem
from .fleet import Fleet


def ranked(fleet: Fleet, since: int, attempt: int, rng: Generator) -> list[int]:
    """At first as another planner's times have it, and else by the least time to spare; later by chance.

    In every other attempt, a window that closes sooner after tick `since` goes first, for an agent that is
    early waits on its stop and keeps it from the others.
    """
    dues = [fleet.dues(i, fleet.routes.get(i, free)) for i, free in enumerate(fleet.free)]
    closing = [min((due for _, due in own[1:] if due > since), default=math.inf) for own in dues]
    if attempt:
        keys = [rng.random(len(dues)), *[closing] * (attempt % 2 == 0)]
    else:
        keys = [[min(due - tick for tick, due in own) for own in dues], closing, _yields(fleet.problem)]
    return [int(i) for i in np.lexsort(np.array(keys))]


def _yields(problem: Problem) -> Array:
    """To how many others each agent gives way, by the times of its stops, where their ways come near."""
    counts, timed = np.zeros(problem.agents), {}
    for i, tour in enumerate(problem.tasks.tours if problem.tasks else ()):
        if stops := [(stop.points, stop.times) for stop in tour if stop.times is not None]:
            points, times = (np.concatenate(part) for part in zip(*stops, strict=True))
            timed[i] = KDTree(points), times
    for (i, (points, times)), (j, (others, their_times)) in itertools.combinations(timed.items(), 2):
        away, nearest = others.query(points.data)
        near = away < problem.separation.least
        if near.any():
            counts[i if np.median(times[near] - their_times[nearest[near]]) > 0 else j] += 1
    return counts
