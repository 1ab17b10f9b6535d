"""An experiment as a row of searches. The team meets in each formation, so what follows one starts afresh."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...problem import Guess, Problem
from ...problem.limits import Lanes
from ...problem.tasks import whole_steps
from .gait import Gait
from .route import HEADING, POINT, Motion
from .sampling import experiment
from .settling import Closest, Resolve
from .team import Team

RETRIES = 4  # searches for one phase without a breach
DELAY = 3.0  # a formation that takes this many times its longest way gets another assignment
HASTES = 6  # runs through all phases, each faster than the last, for tasks that are on time
HASTE = 1.03  # the least by which one is faster
FASTEST = 3.0  # and the most
SHARED = 3  # more phases than this share the patience of so many


def perform(problem: Problem, team: Team, attempt: int, resolve: Resolve) -> tuple[Guess | None, float]:
    """A guess with a timetable that keeps every wait and window, and its flaw.

    Where the search finds none at the agents' own speeds it speeds them up: the solver may yet cut corners.
    """
    haste = 1.0
    for _ in range(HASTES):
        gait = Gait.of(problem, haste)
        phases, firsts = _phases(problem, team, gait, attempt, resolve)
        if not phases:
            break
        lateness = max(firsts[-1] / problem.steps - 1.0, phases[0].lateness)
        if lateness < 1e-9:
            motions = [phase.motion for phase in phases if phase.motion]
            return experiment(problem, motions, firsts, gait.ramp), haste - 1.0 + sum(
                each.breach for each in phases
            )
        haste *= min(HASTE * (1.0 + lateness), FASTEST)
    return None, math.inf


def _phases(
    problem: Problem, team: Team, gait: Gait, attempt: int, resolve: Resolve
) -> tuple[list[Closest], list[int]]:
    """The search for each formation and for the goals; the step at which each begins, and the last ends."""
    tasks, d = problem.tasks, problem.model.dimensions
    assert tasks is not None
    count = len(tasks.formations) + (any(tasks.has_goal) or not tasks.formations)
    rests = [whole_steps(each.wait, problem.dt) + 2 * gait.ramp for each in tasks.formations] + [gait.ramp]
    shared = Resolve(resolve.patience * min(1.0, SHARED / count), resolve.polish / count, resolve.whim)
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
            closest = _search(phase, team, gait, attempt, shared, 0 if p else gait.ramp)
            if closest.motion is None:
                return [], firsts
            taken = _steps(closest.motion, bool(own.formations)) + rests[p]
            begins = problem.lanes.steps[:, 0] - firsts[-1]
            if not ((begins > reach) & (begins <= taken)).any():
                break
            reach = taken
        phases.append(closest)
        firsts.append(firsts[-1] + taken)
        starts, ends = starts.copy(), np.array([route.knots[-1] for route in closest.motion.routes])
        starts[:, :d] = ends[:, POINT][:, :d]
        if problem.model.heading is not None:
            starts[:, problem.model.heading] = ends[:, HEADING]
    return phases, firsts


def _search(phase: Problem, team: Team, gait: Gait, attempt: int, resolve: Resolve, setoff: int) -> Closest:
    assert phase.tasks is not None
    assigned = any(each.assign for each in phase.tasks.formations) and not any(phase.tasks.tours)
    bearable = DELAY if assigned else math.inf
    tries: list[Closest] = []
    while len(tries) < RETRIES and all(each.breach > 0 or each.delay > bearable for each in tries):
        # Retries take the styles in turn, and no two attempts share a number.
        number = attempt * (RETRIES + 1) + len(tries)
        tries.append(team.search(phase, gait, number, resolve, setoff))
    return min(tries, key=lambda each: (each.breach, each.delay))


def _steps(motion: Motion, formation: bool) -> int:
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
