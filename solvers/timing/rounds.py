"""From each first guess to a plan: shape and retime until that stops paying, and then certify."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..attempts import Attempts
from ..ledger import Candidate
from ..models import Array
from ..problem import Guess, Problem
from ..scales import scales_of
from ..tasks import Timetable
from ..tuning import TUNING
from .course import Course
from .retiming import retimed


def do_tasks(problem: Problem, attempts: Attempts) -> None:
    """Leaves the earliest plan in the ledger. The cost takes the first that is found."""
    assert problem.tasks
    ledger, finish = attempts.ledger, _certify if problem.bounds.pivot_rate else _squeeze
    for count, guess in enumerate(_guesses(problem, attempts), 1):
        course = Course.of(problem, guess)
        if attempts.settings.iterations:
            attempts.make(course.problem(problem, 1.0, not problem.tasks.quickest), guess, TUNING.timed)
            return
        finish(problem, _shaped(problem, course, attempts) if problem.bounds.pivot_rate else course, attempts)
        if attempts.over() or (ledger.accepted and (not problem.tasks.quickest or attempts.sated(count))):
            return
    if ledger.best is None:
        attempts.make(replace(problem, tasks=None), None, TUNING.alone)


def _guesses(problem: Problem, attempts: Attempts) -> Iterator[Guess]:
    """The search's. A single move also gets the solver's own, which knows the turning circles and any crowd."""
    assert problem.tasks
    single = not problem.tasks.formations and not any(problem.tasks.tours)
    if single and (guess := _unsearched(problem, attempts)):
        yield guess
    yield from attempts.guesses(problem)


def _unsearched(problem: Problem, attempts: Attempts) -> Guess | None:
    assert problem.tasks
    d, arrival, bounds, scales = problem.model.dimensions, problem.arrival, problem.bounds, scales_of(problem)
    ways = np.linalg.norm((problem.goals - problem.starts)[:, :d], axis=1) + math.tau * scales.length
    seconds = (ways / problem.paces[:, :2].max(axis=1)).max() + 2 * math.sqrt(
        ways.max() / bounds.acceleration
    )
    seconds += math.pi / problem.paces[:, 2].min() if bounds.pivot_rate else 0.0
    steps = problem.steps
    if bounds.pivot_rate and problem.tasks.open_ended:
        steps = min(steps, math.ceil(TUNING.ample * seconds / problem.dt))
    points = attempts.shape(replace(problem, steps=steps, tasks=None), None, TUNING.alone)
    if points is None:
        return None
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


def _shaped(problem: Problem, course: Course, attempts: Attempts) -> Course:
    """Each round asks a little more than the wheels can do, so the solver bends the ways to spare them."""
    best, least, idle = course, math.inf, 0
    for _ in range(TUNING.shaping_rounds):
        points = attempts.shape(course.problem(problem, 1.0), course.guess, TUNING.timed)
        if points is None:
            break
        course = course.driven(points)
        quicker = retimed(problem, course, _spells(problem, course, TUNING.shaping_pace))
        idle = 0 if quicker.lateness < (1 - TUNING.paying) * least else idle + 1
        if quicker.lateness < least:
            best, least = course, quicker.lateness
        if idle >= TUNING.idle_rounds or attempts.pressed_for_time():
            break
        course = quicker
    return best


def _attempt(problem: Problem, course: Course, attempts: Attempts, caution: float, tight: bool) -> Candidate:
    assert problem.tasks
    timed = course.problem(problem, caution, not problem.tasks.quickest)
    return attempts.make(timed, course.guess, TUNING.tight if tight else TUNING.timed)


def _certify(problem: Problem, course: Course, attempts: Attempts) -> None:
    """At ever easier paces, each from where the last attempt ended."""
    assert problem.tasks
    for rung, (pace, caution) in enumerate(TUNING.paces):
        if course.guess.points is not None:
            room = 1.0 if problem.tasks.quickest else TUNING.ample
            course = retimed(problem, course, _spells(problem, course, pace), room)
        best = attempts.ledger.best
        if best and best.accepted and best.lateness <= course.lateness:
            return
        last = _attempt(problem, course, attempts, caution, tight=rung == len(TUNING.paces) - 1)
        if last.accepted or attempts.ledger.expired:
            return
        if last.untracked is not None:
            course = course.driven(attempts.gathered(last.untracked))


def _squeeze(problem: Problem, course: Course, attempts: Attempts) -> None:
    """Agents with momentum cannot be retimed step by step. They get more time until that works, then less."""
    assert problem.tasks
    room = 1.0 if problem.tasks.quickest else TUNING.ample
    for stretch in TUNING.stretches:
        trial = retimed(problem, course, np.full((problem.agents, course.steps), stretch), room)
        last = _attempt(problem, trial, attempts, 1.0, tight=False)
        if last.accepted or attempts.ledger.expired:
            break
    cuts = np.full(problem.agents, TUNING.first_cut)
    if not (last.accepted and problem.tasks.quickest):
        return
    course = trial.driven(attempts.gathered(last.points))
    for _ in range(TUNING.squeezes):
        trial = retimed(problem, course, np.repeat(1 - cuts[:, None], course.steps, axis=1))
        if cuts.max() < TUNING.least_cut or trial.lateness >= course.lateness or attempts.ledger.expired:
            return
        last = _attempt(problem, trial, attempts, 1.0, tight=False)
        points = attempts.gathered(last.points)
        if last.accepted:
            course = trial.driven(points)
        else:
            misses = np.linalg.norm(points[:, :, 0, : problem.model.dimensions] - trial.table.centers, axis=2)
            late = (misses > trial.table.radii).any(axis=1)
            cuts[late if late.any() else slice(None)] *= 0.4
