"""Who takes which place of a formation, and where the others stand."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..models import Array, Indices
from ..problem import Problem

SPARE = -1
WELL_CLEAR = 2.0  # of a figure, in separations
CLEAR = 1.1  # the least, and also how far apart spare agents stand
ROOMY = 2  # the spots for each spare agent
NOISE = 0.1  # the spread of the noise on the costs of a later assignment
NEVER = 1e6  # the cost of a place out of reach, or of a broken link, against the dearest other


def assignment(problem: Problem, places: Array, times: Array, rng: Generator | None) -> Indices:
    """Each agent's place, or SPARE, from the `times` (M, P) at which it could be there.

    The sum of their squares is least, which keeps the longest short and the ways from crossing.
    """
    finite = np.isfinite(times)
    costs = np.where(finite, (times / (times[finite].max(initial=0.0) or 1.0)) ** 2, NEVER)
    if rng:
        costs *= rng.lognormal(0.0, NOISE, costs.shape)
    chosen = np.full(problem.agents, SPARE)
    agents, taken = linear_sum_assignment(costs)
    chosen[agents] = taken
    if not len(problem.links.pairs):
        return chosen
    costs = np.pad(costs, ((0, 0), (0, 1)))
    excess = np.pad(np.maximum(cdist(places, places) / problem.links.reach - 1.0, 0.0), (0, 1))

    def price(choice: Indices) -> float:
        return float(
            costs[np.arange(len(choice)), choice].sum()
            + NEVER * excess[tuple(choice[problem.links.pairs.T])].sum()
        )

    least, improved = price(chosen), True
    while improved and least > problem.agents:  # reversing a run of agents untangles a chain
        improved = False
        for i, j in itertools.combinations(range(problem.agents), 2):
            for changed in ([i, j], list(range(i, j + 1))):
                other = chosen.copy()
                other[changed] = chosen[changed[::-1]]
                if price(other) < least:
                    chosen, least, improved = other, price(other), True
    return chosen


def parking(points: Array, places: Array, separation: float, spare: int) -> Indices:
    """Those of `points` on which `spare` agents stand clear of a figure: outside it, if possible."""
    away = KDTree(places).query(points)[0]
    outside = np.linalg.norm(points - np.clip(points, places.min(axis=0), places.max(axis=0)), axis=1)
    merits = np.minimum(away, WELL_CLEAR * separation) + np.minimum(outside, WELL_CLEAR * separation)
    clear = np.flatnonzero(away >= min(CLEAR * separation, away.max()))
    left, merit = clear[np.argsort(-merits[clear], kind="stable")], 0.0
    for _ in range(ROOMY * spare):
        if len(left):
            merit = merits[left[0]]
            left = left[np.linalg.norm(points[left] - points[left[0]], axis=1) > CLEAR * separation]
    return clear[merits[clear] >= merit] if len(left) else clear
