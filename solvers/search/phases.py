"""The guess for a problem with tasks: one search, a *phase*, up to each formation and then to the goals.

The team meets in each formation, so what follows one starts afresh. Tours belong to the first phase.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..problem import Guess, Problem
from ..problem.limits import Lanes
from ..problem.tasks import whole_steps
from .kinematics import Kinematics
from .request import Effort, Incumbent
from .route import HEADING, POINT, TeamMotion
from .sampling import sample_tasks
from .team import TeamSearch

RETRIES = 4  # searches for one phase without a conflict
DELAY = 3.0  # a formation that takes this many times its longest way gets another assignment
SPEEDUPS = 6  # runs through all phases, each faster than the last, for tasks that are on time
LEAST_SPEEDUP = 1.03  # the least by which one is faster
MOST_SPEEDUP = 3.0  # and the most
SHARED = 3  # more phases than this share the effort of so many


def through_phases(
    problem: Problem, search: TeamSearch, number: int, effort: Effort
) -> tuple[Guess | None, float]:
    """A guess with a timetable that keeps every wait and window, and its violation.

    Where the search finds none at the agents' own speeds it speeds them up: the solver may yet cut corners.
    """
    speedup = 1.0
    for _ in range(SPEEDUPS):
        kinematics = Kinematics.of(problem, speedup)
        phases, firsts = _phases(problem, search, kinematics, number, effort)
        if not phases:
            break
        lateness = max(firsts[-1] / problem.steps - 1.0, phases[0].lateness)
        if lateness < 1e-9:
            motions = [phase.motion for phase in phases if phase.motion]
            violation = speedup - 1.0 + sum(phase.conflicts for phase in phases)
            return sample_tasks(problem, motions, firsts, kinematics.ramp), violation
        speedup *= min(LEAST_SPEEDUP * (1.0 + lateness), MOST_SPEEDUP)
    return None, math.inf


def _phases(
    problem: Problem, search: TeamSearch, kinematics: Kinematics, number: int, effort: Effort
) -> tuple[list[Incumbent], list[int]]:
    """The search for each formation and for the goals; the step at which each begins, and the last ends."""
    tasks, d = problem.tasks, problem.model.dimensions
    assert tasks is not None
    count = len(tasks.formations) + (any(tasks.has_goal) or not tasks.formations)
    ramp = kinematics.ramp
    # The steps of each phase after all have arrived.
    rests = [whole_steps(each.wait, problem.dt) + 2 * ramp for each in tasks.formations] + [ramp]
    shared = Effort(effort.repair * min(1.0, SHARED / count), effort.polish / count, effort.noise)
    phases, firsts, starts = [], [0], problem.starts.copy()
    for p in range(count):
        own = replace(
            tasks, tours=((),) * problem.agents if p else tasks.tours, formations=tasks.formations[p : p + 1]
        )
        steps = max(1, problem.steps - firsts[-1] - sum(rests[p:count]))
        phase = replace(problem, starts=starts, steps=steps, tasks=own)
        # An agent holds its place for good in a search, so the lanes of later phases must not count.
        reach = 0 if own.formations else problem.steps
        while True:
            phase = replace(phase, lanes=_lanes(problem, firsts[-1], reach, steps))
            best = _retried(phase, search, kinematics, number, shared, 0 if p else ramp)
            if best.motion is None:
                return [], firsts
            taken = _steps(best.motion, bool(own.formations)) + rests[p]
            begins = problem.lanes.steps[:, 0] - firsts[-1]
            if not ((begins > reach) & (begins <= taken)).any():
                break
            reach = taken
        phases.append(best)
        firsts.append(firsts[-1] + taken)
        starts, ends = starts.copy(), np.array([route.knots[-1] for route in best.motion.routes])
        starts[:, :d] = ends[:, POINT][:, :d]
        if problem.model.heading is not None:
            starts[:, problem.model.heading] = ends[:, HEADING]
    return phases, firsts


def _retried(
    phase: Problem, search: TeamSearch, kinematics: Kinematics, number: int, effort: Effort, setoff: int
) -> Incumbent:
    assert phase.tasks is not None
    assigned = any(each.assign for each in phase.tasks.formations) and not any(phase.tasks.tours)
    bearable = DELAY if assigned else math.inf
    tries: list[Incumbent] = []
    while len(tries) < RETRIES and all(each.conflicts > 0 or each.delay > bearable for each in tries):
        own = number * (RETRIES + 1) + len(tries)  # no two searches share a number
        tries.append(search.run(phase, kinematics, own, effort, setoff))
    return min(tries, key=lambda each: (each.conflicts, each.delay))


def _steps(motion: TeamMotion, formation: bool) -> int:
    """Until all have arrived. An agent without a goal has when its tour is done, though it may move on."""
    if formation:
        return motion.steps
    ends = [
        route.stays[-2 if legs[-1].center is None else -1].end
        for route, legs in zip(motion.routes, motion.legs, strict=True)
    ]
    return max(1, motion.step_at(max(ends)))


def _lanes(problem: Problem, first: int, reach: int, steps: int) -> Lanes:
    """The lanes for the `steps` from step `first` on, without those that begin more than `reach` later."""
    boxes, windows = problem.lanes.boxes.copy(), problem.lanes.steps - first
    boxes[(windows[:, 0] > reach) | (windows[:, 1] < 0)] = [[-math.inf], [math.inf]]
    windows[problem.lanes.steps[:, 1] >= problem.steps, 1] = steps
    return Lanes(boxes, np.clip(windows, 0, steps))
