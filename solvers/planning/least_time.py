"""Tasks, and the objective time, by path-velocity decomposition (Kant and Zucker, 1986).

A guess comes with a timetable. The solver *shapes* the paths under that timetable, `retiming` finds the
earliest timetable for those paths, and the two alternate until that stops paying. A last attempt is judged.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ..continuation.schedule import Schedule
from ..models import Array
from ..problem import Problem
from .attempts import Attempts
from .course import TeamCourse
from .guesses import Guesses
from .momentum import stretch_and_cut
from .retiming import retimed
from .schedules import ALONE, TIMED
from .timed_guesses import first_guesses

# A pace is the share of the actuators' limits that a timetable asks for.
SHAPING_PACE = 1.025  # above one, the limits themselves press the paths into their quickest shapes
SHAPING_ROUNDS = 16  # the most
PAYING, IDLE_ROUNDS = 0.004, 2  # shaping ends when so many rounds save less than this share of the time
# The pace, the back-off and the margin of each last attempt, until one is accepted.
PACES = ((0.985, 1.0, 0.01), (0.96, 1.0, 0.01), (0.9, 0.5, 0.01), (0.75, 0.15, 0.0025))
STIFFENING, STIFFEST = 4.0, 100.0  # the factor on the first penalties after a task was lost, and their most


def least_time(problem: Problem, attempts: Attempts, guesses: Guesses) -> None:
    """Leaves the earliest plan in the monitor, or if the objective is the cost, the first that is found."""
    assert problem.tasks
    monitor, useful, least = attempts.monitor, 0, math.inf
    for count, guess in enumerate(first_guesses(problem, attempts, guesses), 1):
        course = TeamCourse.of(problem, guess)
        if attempts.settings.iterations:
            attempts.make(course.problem(problem, 1.0, not problem.tasks.quickest), guess, TIMED)
            return
        if not problem.bounds.pivot_rate:
            stretch_and_cut(problem, course, attempts)
        elif not _finish(problem, course, attempts) and not monitor.accepted and guess.points is None:
            _finish(problem, course, attempts, watched=True)  # a searched guess does every task
        if monitor.best and monitor.accepted and monitor.best.lateness < (1 - PAYING) * least:
            useful, least = count, monitor.best.lateness
        enough = not problem.tasks.quickest or attempts.budget.satisfied(count, useful)
        if attempts.budget.over() or (monitor.accepted and enough):
            return
    if monitor.best is None:
        attempts.make(replace(problem, tasks=None), None, ALONE)


def _durations(problem: Problem, course: TeamCourse, pace: float) -> Array:
    assert course.guess.points is not None
    return problem.actuators.loads(course.guess.points[:, :-1, 0, problem.starts.shape[1] :]) / pace


def _stiffer(schedule: Schedule) -> Schedule:
    return replace(schedule, stiffness=min(STIFFENING * schedule.stiffness, STIFFEST))


def _shaped(
    problem: Problem, course: TeamCourse, attempts: Attempts, watched: bool
) -> tuple[TeamCourse, Schedule, bool]:
    """Each round asks a little more than the wheels can do, so the solver bends the paths to spare them.

    If `watched`, a round that loses a task is done again with stiffer penalties, which then stay. The last
    result is whether a round ended with the agents tangled.
    """
    best, least, idle, schedule = course, math.inf, 0, TIMED
    for _ in range(SHAPING_ROUNDS):
        points = attempts.shape(course.problem(problem, 1.0), course.guess, schedule)
        if points is None:
            return best, schedule, True
        if watched and course.driven(points).loses_task(problem):
            if schedule.stiffness == STIFFEST:
                break
            schedule = _stiffer(schedule)
            continue
        course = course.driven(points)
        quicker = retimed(problem, course, _durations(problem, course, SHAPING_PACE))
        idle = 0 if quicker.table.lateness < (1 - PAYING) * least else idle + 1
        if quicker.table.lateness < least:
            best, least = course, quicker.table.lateness
        if idle >= IDLE_ROUNDS or attempts.budget.pressed_for_time() or attempts.budget.spent():
            break
        course = quicker
    return best, schedule, False


def _finish(problem: Problem, course: TeamCourse, attempts: Attempts, watched: bool = False) -> bool:
    """Shapes, and solves at ever easier paces. Unless `watched`, it gives up on losing a task: False."""
    assert problem.tasks
    costed, searched = not problem.tasks.quickest, course.guess.points is None
    course, schedule, tangled = _shaped(problem, course, attempts, watched)
    # More time seldom undoes a tangle in the solver's own guess. The effort is better left to the search.
    for pace, backoff, margin in PACES[:1] if tangled and not searched else PACES:
        if course.guess.points is not None:
            course = retimed(problem, course, _durations(problem, course, pace), costed)
        best = attempts.monitor.best
        if best and best.accepted and best.lateness <= course.table.lateness:
            break
        last = attempts.make(
            course.problem(problem, backoff, costed), course.guess, replace(schedule, margin=margin)
        )
        if last.accepted or attempts.monitor.expired:
            break
        if last.untracked is not None:
            ended = course.driven(attempts.network.gather(last.untracked))
            if not ended.loses_task(problem):
                course = ended
            elif watched:
                schedule = _stiffer(_stiffer(schedule))
            else:
                return False
    return True
