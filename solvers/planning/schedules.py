"""The schedule of each kind of attempt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..continuation.schedule import Schedule
from ..problem import Problem
from ..problem.scales import Scales

ALONE = Schedule(1.0)  # from every agent's plan alone
CROWDED = Schedule(3.0, pace=0.6, inflate_rounds=6)  # likewise, in the densest crowds
GUIDED = Schedule(3.0)  # from a searched guess
TIGHT = Schedule(30.0, margin=0.0025, coarse=False)  # stays close to it, and fits narrower gaps
TIMED = Schedule(0.4, coarse=False, explore_rounds=3, firmness=50.0, given_up=2.0)  # under a timetable

CROWD, DEEP_CROWD = 64, 1024  # agents. Beyond the second, their number counts like a higher density
DENSITIES = (0.2, 0.45)  # agents to a square of the least distance, between which ALONE turns into CROWDED
STIFF_WAY = 30.0  # lengths beyond which the first penalties grow with the square of the way


def for_crowding(schedule: Schedule, problem: Problem) -> Schedule:
    """A crowd that all rushes through the middle at top speed jams there, with no speed left to dodge."""
    least, d = problem.separation.least, problem.model.dimensions
    if problem.agents < CROWD or not least or not problem.bounds.pivot_rate:
        return schedule
    from scipy.spatial import cKDTree

    halfway = cKDTree((problem.starts + problem.goals)[:, :d] / 2)
    density = (halfway.count_neighbors(halfway, 3 * least) / problem.agents - 1) / (9 * np.pi)
    share = float(np.interp(density * max(1.0, problem.agents / DEEP_CROWD), DENSITIES, (0, 1)))
    fields = ("stiffness", "pace", "inflate_rounds")
    blend = {name: (1 - share) * getattr(schedule, name) + share * getattr(CROWDED, name) for name in fields}
    return replace(schedule, **blend)


def stiffened(scales: Scales, schedule: Schedule, problem: Problem) -> Scales:
    """With the schedule's first penalties.

    The force against the limits grows with the square of a way, and the metric only with the way. Agents with
    momentum converge as they are, and to cheaper optima.
    """
    d = problem.model.dimensions
    stiffness = np.full(len(scales.metric), schedule.stiffness)
    if problem.bounds.pivot_rate and problem.state_weights[:, :d].any():
        stiffness *= max(1.0, scales.travel / scales.length / STIFF_WAY)
    stiffness[:d] *= schedule.firmness
    return replace(scales, metric=stiffness * scales.metric)
