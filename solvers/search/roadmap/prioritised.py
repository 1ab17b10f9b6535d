"""Prioritised planning (Erdmann and Lozano-Perez, 1987): each agent is routed past those before it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ...models import Array
from ...problem import Problem
from .fleet import Fleet


def route_all(fleet: Fleet, order: Sequence[int], since: int, rng: Generator) -> None:
    """Route each agent from tick `since` on, past those before it. Goals that block others are taken last."""
    for i in order:
        if i not in fleet.routes:
            fleet.withdraw(i, fleet.headway)
    postponed = []
    for i in order:
        before = fleet.routes.get(i, fleet.free[i])
        fleet.withdraw(i, 0, since)
        fleet.assign(i, fleet.find(i, 0, pace=leading_pace(fleet, i, rng)) or fleet.find(i) or before)
        if fleet.blocks(i):
            postponed.append((i, fleet.routes[i]))
            fleet.withdraw(i, fleet.headway, math.inf)
    for i, before in postponed:
        fleet.assign(i, fleet.find(i, 0) or fleet.find(i) or before)


def ranked(fleet: Fleet, since: int, number: int, rng: Generator) -> list[int]:
    """At first as another planner's times have it, and else by the least time to spare; later by chance.

    In every other search, a window that closes sooner after tick `since` goes first, for an agent that is
    early waits on its stop and keeps it from the others.
    """
    dues = [fleet.dues(i, fleet.routes.get(i, free)) for i, free in enumerate(fleet.free)]
    closing = [min((due for _, due in own[1:] if due > since), default=math.inf) for own in dues]
    if number:
        keys = [rng.random(len(dues)), *[closing] * (number % 2 == 0)]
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


def leading_pace(fleet: Fleet, i: int, rng: Generator) -> float:
    """Agent i's share of full speed: less if it leads linked agents, which must keep up with it."""
    linked, speeds = np.isfinite(fleet.reservations.reaches[i]), fleet.clock.speeds.max(axis=1)
    waiting = fleet.reservations.lasts[linked] < fleet.until
    if not waiting.any() or not waiting.all():
        return 1.0
    start = fleet.starts[i]
    least = fleet.legs[i][0].remaining[start] / speeds[i] / fleet.clock.deadline
    slowest = min(1.0, speeds[linked].min() / speeds[i])
    return float(rng.uniform(min(max(0.5 * slowest, 1.2 * least), slowest), slowest, 2).max())
