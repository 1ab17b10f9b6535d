"""The order in which the agents are routed at first."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..models import Array
from ..problem import Problem
from .fleet import Fleet
from .route import Route


def first_order(fleet: Fleet, free: Sequence[Route]) -> list[int]:
    """As another planner's times have it, and else the agent first that has the least time to spare."""
    spare = [min(due - tick for tick, due in fleet.dues(i, route)) for i, route in enumerate(free)]
    return [int(i) for i in np.lexsort(np.array([spare, _yields(fleet.problem)]))]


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
