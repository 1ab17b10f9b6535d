"""Timetables for agents with inertia, such as cars and drones, which cannot be retimed step by step."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..problem import Problem
from .attempts import Attempts
from .course import TeamCourse
from .retiming import retimed
from .schedules import TIMED

STRETCHES = (1.0, 1.5, 2.5, 5.0)  # of a guess's time, tried in turn
FIRST_CUT, NEXT_CUT = (
    0.2,
    0.4,
)  # the share of an agent's time that is taken away, and times that after a failure
LEAST_CUT, CUTS = 0.02, 8  # a smaller gain is not worth an attempt, nor are more of them in a row
TRIAL = replace(TIMED, finish_rounds=6)  # many cuts fail, and should do so soon


def stretch_and_cut(problem: Problem, course: TeamCourse, attempts: Attempts) -> None:
    """More time until that gives a plan, and then less for as long as it does."""
    assert problem.tasks
    costed = not problem.tasks.quickest
    for stretch in STRETCHES:
        trial = retimed(problem, course, np.full((problem.agents, course.steps), stretch), costed)
        last = attempts.make(trial.problem(problem, 1.0, costed), trial.guess, TIMED)
        if last.accepted or attempts.monitor.expired:
            break
    if last.accepted and problem.tasks.quickest:
        course = trial.driven(attempts.network.gather(last.points))
        for together in (True, False)[: problem.agents]:
            course = _cut(problem, course, attempts, together)


def _cut(problem: Problem, course: TeamCourse, attempts: Attempts, together: bool) -> TeamCourse:
    """Takes a share off each agent's time, and after a failure less: off all, or off those that were late."""
    cuts = np.full(problem.agents, FIRST_CUT)
    for _ in range(CUTS):
        trial = retimed(problem, course, np.repeat(1 - cuts[:, None], course.steps, axis=1))
        if trial.table.lateness > (1 - LEAST_CUT) * course.table.lateness or attempts.monitor.expired:
            break
        last = attempts.make(trial.problem(problem, 1.0), trial.guess, TRIAL)
        points = attempts.network.gather(last.points)
        if last.accepted:
            course = trial.driven(points)
            continue
        misses = np.linalg.norm(points[:, :, 0, : problem.model.dimensions] - trial.table.centers, axis=2)
        late = (misses > trial.table.radii).any(axis=1)
        if together or not late.any():
            cuts *= NEXT_CUT
        else:
            cuts[late] = 0.0
    return course
