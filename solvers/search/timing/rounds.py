"""From each first guess to a plan: shape and retime until that stops paying, and then certify."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...continuation.monitor import Candidate
from ...models import Array
from ...problem import Guess, Problem
from ...problem.scales import scales_of
from ...problem.tasks import Timetable
from ...tuning import TUNING, Schedule
from ..attempts import Attempts
from .course import Course
from .retiming import retimed

STIFFENING, STIFFEST = 4.0, 100.0  # the factor on the first penalties after a task was lost, and their most


def do_tasks(problem: Problem, attempts: Attempts) -> None:
    """Leaves the earliest plan in the monitor. The cost takes the first that is found."""
    assert problem.tasks
    monitor, useful, least, watched = attempts.monitor, 0, math.inf, False
    for count, guess in enumerate(_guesses(problem, attempts), 1):
        course = Course.of(problem, guess)
        if attempts.settings.iterations:
            attempts.make(course.problem(problem, 1.0, not problem.tasks.quickest), guess, TUNING.timed)
            return
        if not problem.bounds.pivot_rate:
            _squeeze(problem, course, attempts)
        elif not _certify(problem, course, attempts, watched) and not monitor.accepted:
            watched = True
            _certify(problem, course, attempts, watched)
        if monitor.best and monitor.accepted and monitor.best.lateness < (1 - TUNING.paying) * least:
            useful, least = count, monitor.best.lateness
        enough = not problem.tasks.quickest or attempts.budget.sated(count, useful)
        if attempts.budget.over() or (monitor.accepted and enough):
            return
    if monitor.best is None:
        attempts.make(replace(problem, tasks=None), None, TUNING.alone)


def _guesses(problem: Problem, attempts: Attempts) -> Iterator[Guess]:
    """The search's. A single move first gets the solver's own, which suits crowds and turning circles."""
    assert problem.tasks
    single = not problem.tasks.formations and not any(problem.tasks.tours)
    if single and (guess := _unsearched(problem, attempts)):
        yield guess
    deadlines = any(math.isfinite(stop.before) for tour in problem.tasks.tours for stop in tour)
    if deadlines and problem.model.differential:
        yield from attempts.guesses(_eager(problem), tries=TUNING.eager_tries)
        if attempts.monitor.accepted:
            return
    yield from attempts.guesses(problem)


def _eager(problem: Problem) -> Problem:
    """With earlier deadlines, so that who has one goes first and leaves a real robot time to spare."""
    assert problem.tasks
    tours = []
    for start, speed, tour in zip(
        problem.starts, problem.paces[:, :2].max(axis=1), problem.tasks.tours, strict=True
    ):
        stops, here, seconds = [], start[: problem.model.dimensions], 0.0
        for stop in tour:
            way = np.linalg.norm(np.diff(np.vstack([here, stop.points]), axis=0), axis=1).sum()
            seconds = max(seconds + TUNING.deadline_room * way / speed, stop.after)
            before = min(
                stop.before, max(TUNING.deadline_share * stop.before, seconds + TUNING.deadline_spare)
            )
            stops.append(replace(stop, before=before))
            here, seconds = stop.points[-1], seconds + stop.wait
        tours.append(tuple(stops))
    return replace(problem, tasks=replace(problem.tasks, tours=tuple(tours)))


def _unsearched(problem: Problem, attempts: Attempts) -> Guess | None:
    assert problem.tasks
    d, bounds, scales = problem.model.dimensions, problem.bounds, scales_of(problem)
    ways = np.linalg.norm((problem.goals - problem.starts)[:, :d], axis=1) + math.tau * scales.length
    seconds = (ways / problem.paces[:, :2].max(axis=1)).max()
    if bounds.pivot_rate:
        seconds += math.pi / problem.paces[:, 2].min()
    else:
        known = math.isfinite(bounds.acceleration)
        seconds += (
            2 * math.sqrt(ways.max() / bounds.acceleration)
            if known
            else seconds or TUNING.unknown_horizon * problem.dt * problem.steps
        )
    horizons = TUNING.horizons[: 1 if bounds.pivot_rate else None]
    for steps in sorted({min(problem.steps, math.ceil(each * seconds / problem.dt)) for each in horizons}):
        points = attempts.shape(replace(problem, steps=steps, tasks=None), None, TUNING.alone)
        if points is not None:
            return _arriving(problem, points)
    return None


def _arriving(problem: Problem, points: Array) -> Guess:
    """Trajectories to the goals, with the steps of their arrival as a timetable."""
    d, arrival, steps = problem.model.dimensions, problem.arrival, points.shape[1] - 1
    positions, (agents, length) = points[:, :, 0, :d], points.shape[:2]
    errors = np.abs(problem.model.error(points[:, :, 0, : problem.starts.shape[1]], problem.goals[:, None]))
    away = np.linalg.norm(errors[..., :d], axis=2) > TUNING.arrived * arrival.tolerance
    away |= errors[..., problem.model.heading or 0] > TUNING.arrived * arrival.heading_tolerances[:, None]
    table = Timetable(
        centers=positions.copy(),
        radii=np.full((agents, length), math.inf),
        headings=np.full((agents, length), math.nan),
        spans=(np.zeros((0, 3), np.int64),) * agents,
        holds=np.zeros((0, 2), np.int64),
        arrivals=np.minimum(away.any(axis=1) * (length - away[:, ::-1].argmax(axis=1)), steps),
    )
    return Guess(positions, None, table, points)


def _spells(problem: Problem, course: Course, pace: float) -> Array:
    assert course.guess.points is not None
    return problem.actuators.loads(course.guess.points[:, :-1, 0, problem.starts.shape[1] :]) / pace


def _stiffer(style: Schedule) -> Schedule:
    return replace(style, stiffness=min(STIFFENING * style.stiffness, STIFFEST))


def _shaped(problem: Problem, course: Course, attempts: Attempts, watched: bool) -> tuple[Course, Schedule]:
    """Each round asks a little more than the wheels can do, so the solver bends the ways to spare them.

    If `watched`, a round that loses a task is done again with stiffer penalties, which then stay.
    """
    best, least, idle, style = course, math.inf, 0, TUNING.timed
    for _ in range(TUNING.shaping_rounds):
        points = attempts.shape(course.problem(problem, 1.0), course.guess, style)
        if points is None:
            break
        if watched and course.driven(points).loses_task(problem):
            if style.stiffness == STIFFEST:
                break
            style = _stiffer(style)
            continue
        course = course.driven(points)
        quicker = retimed(problem, course, _spells(problem, course, TUNING.shaping_pace))
        idle = 0 if quicker.table.lateness < (1 - TUNING.paying) * least else idle + 1
        if quicker.table.lateness < least:
            best, least = course, quicker.table.lateness
        if idle >= TUNING.idle_rounds or attempts.budget.pressed_for_time() or attempts.budget.spent():
            break
        course = quicker
    return best, style


def _attempt(
    problem: Problem, course: Course, attempts: Attempts, caution: float, style: Schedule
) -> Candidate:
    assert problem.tasks
    timed = course.problem(problem, caution, not problem.tasks.quickest)
    return attempts.make(timed, course.guess, style)


def _certify(problem: Problem, course: Course, attempts: Attempts, watched: bool) -> bool:
    """Shapes, and solves at ever easier paces. False if a task was lost while not `watched`."""
    assert problem.tasks
    course, style = _shaped(problem, course, attempts, watched)
    for pace, caution, margin in TUNING.paces:
        if course.guess.points is not None:
            room = 1.0 if problem.tasks.quickest else TUNING.ample
            course = retimed(problem, course, _spells(problem, course, pace), room)
        best = attempts.monitor.best
        if best and best.accepted and best.lateness <= course.table.lateness:
            break
        last = _attempt(problem, course, attempts, caution, replace(style, margin=margin))
        if last.accepted or attempts.monitor.expired:
            break
        if last.untracked is not None:
            ended = course.driven(attempts.network.gather(last.untracked))
            if not ended.loses_task(problem):
                course = ended
            elif watched:
                style = _stiffer(_stiffer(style))
            else:
                return False
    return True


def _squeeze(problem: Problem, course: Course, attempts: Attempts) -> None:
    """Agents with momentum cannot be retimed step by step. They get more time until that works, then less."""
    assert problem.tasks
    room = 1.0 if problem.tasks.quickest else TUNING.ample
    for stretch in TUNING.stretches:
        trial = retimed(problem, course, np.full((problem.agents, course.steps), stretch), room)
        last = _attempt(problem, trial, attempts, 1.0, TUNING.timed)
        if last.accepted or attempts.monitor.expired:
            break
    if last.accepted and problem.tasks.quickest:
        course = trial.driven(attempts.network.gather(last.points))
        for together in (True, False)[: problem.agents]:
            course = _cut(problem, course, attempts, together)


def _cut(problem: Problem, course: Course, attempts: Attempts, together: bool) -> Course:
    """Takes a share off each agent's time, and after a failure less: off all, or off those that were late."""
    cuts = np.full(problem.agents, TUNING.first_cut)
    for _ in range(TUNING.cuts):
        trial = retimed(problem, course, np.repeat(1 - cuts[:, None], course.steps, axis=1))
        if trial.table.lateness > (1 - TUNING.least_cut) * course.table.lateness or attempts.monitor.expired:
            break
        last = _attempt(
            problem, trial, attempts, 1.0, replace(TUNING.timed, finish_rounds=TUNING.trial_rounds)
        )
        points = attempts.network.gather(last.points)
        if last.accepted:
            course = trial.driven(points)
            continue
        misses = np.linalg.norm(points[:, :, 0, : problem.model.dimensions] - trial.table.centers, axis=2)
        late = (misses > trial.table.radii).any(axis=1)
        if together or not late.any():
            cuts *= TUNING.next_cut
        else:
            cuts[late] = 0.0
    return course
