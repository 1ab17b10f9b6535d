"""Where each agent of a crowd ends: on its goal, on a place of the formation, or out of the others' way."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ....models import Array
from ....problem import Problem
from ..formations import SPARE, assignment, sidelines
from ..legs import Leg, goal_headings
from ..scene import nudged, spatial


def places_of(problem: Problem) -> Array:
    """The points (P, 3) on which some agent has to end."""
    tasks, goals = problem.tasks, problem.goals[:, : problem.model.dimensions]
    if tasks is None:
        return spatial(goals)
    return spatial(tasks.formations[0].places if tasks.formations else goals[np.array(tasks.has_goal)])


def ends(problem: Problem, spots: Array, rng: Generator | None) -> tuple[Array, list[Leg]] | None:
    """Each agent's last point and its leg, unless the `spots` are too few for the agents without a place."""
    tasks, places, starts = problem.tasks, places_of(problem), problem.starts[:, : problem.model.dimensions]
    formation = tasks.formations[0] if tasks and tasks.formations else None
    within = formation.within if formation else problem.arrival.tolerance
    chosen = np.full(problem.agents, SPARE)
    if formation and formation.assign:
        chosen = assignment(problem, places, cdist(spatial(starts), places), rng)
    else:
        placed = np.flatnonzero(tasks.has_goal) if tasks and not formation else np.arange(len(places))
        chosen[placed] = np.arange(len(places))
    points, spare = spatial(starts), chosen == SPARE
    points[~spare] = (nudged(problem, places, places, within, 0.0) if tasks else places)[chosen[~spare]]
    if spare.any() and len(places):
        spots = (
            spots[sidelines(spots, places, problem.separation.least, spare.sum())] if len(spots) else spots
        )
        if len(spots) < spare.sum():
            return None
        points[spare] = spots[linear_sum_assignment(cdist(points[spare], spots, "sqeuclidean"))[1]]
    headings = np.full(problem.agents, math.nan) if formation else goal_headings(problem)
    anywhere = Leg(np.empty(0, np.int64), np.empty(0))
    return points, [
        anywhere
        if place == SPARE
        else Leg(anywhere.targets, anywhere.remaining, places[place], within, heading)
        for place, heading in zip(chosen, headings, strict=True)
    ]
