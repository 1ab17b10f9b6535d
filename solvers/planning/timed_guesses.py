"""The first guesses for `least_time`, each with a timetable. Those for tours and formations are searched."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..models import Array
from ..problem import Guess, Problem
from ..problem.scales import scales_of
from ..problem.tasks import Timetable
from .attempts import Attempts
from .guesses import Guesses
from .schedules import ALONE

DEADLINE_SHARE = 0.62  # of a `before` that the search first aims at: real robots run late
DEADLINE_ROOM, DEADLINE_SPARE = 1.25, 0.5  # but at least so many times the straight lines' time, and seconds
EAGER_TRIES = 3  # searches with those deadlines, before the true ones
HORIZONS = (1.5, 3.0, 6.0)  # times the least, for a single move without a search
UNKNOWN_HORIZON = 0.125  # that least, as a share of the most, for a model without a top speed
ARRIVED = 0.5  # the share of the tolerance within which an agent then counts as there


def first_guesses(problem: Problem, attempts: Attempts, guesses: Guesses) -> Iterator[Guess]:
    """The search's. A single move first gets the solver's own, which suits crowds and turning circles."""
    assert problem.tasks
    single = not problem.tasks.formations and not any(problem.tasks.tours)
    if single and (guess := _without_search(problem, attempts)):
        yield guess
    deadlines = any(math.isfinite(stop.before) for tour in problem.tasks.tours for stop in tour)
    if deadlines and problem.model.differential:
        yield from guesses.of(
            _with_early_deadlines(problem), tries=EAGER_TRIES, endless=attempts.monitor.thorough
        )
        if attempts.monitor.accepted:
            return
    yield from guesses.of(problem, endless=attempts.monitor.thorough)


def _with_early_deadlines(problem: Problem) -> Problem:
    """With earlier deadlines, so that who has one goes first and leaves a real robot time to spare."""
    assert problem.tasks
    tours = []
    for start, speed, tour in zip(
        problem.starts, problem.paces[:, :2].max(axis=1), problem.tasks.tours, strict=True
    ):
        stops, here, seconds = [], start[: problem.model.dimensions], 0.0
        for stop in tour:
            way = np.linalg.norm(np.diff(np.vstack([here, stop.points]), axis=0), axis=1).sum()
            seconds = max(seconds + DEADLINE_ROOM * way / speed, stop.after)
            before = min(stop.before, max(DEADLINE_SHARE * stop.before, seconds + DEADLINE_SPARE))
            stops.append(replace(stop, before=before))
            here, seconds = stop.points[-1], seconds + stop.wait
        tours.append(tuple(stops))
    return replace(problem, tasks=replace(problem.tasks, tours=tuple(tours)))


def _without_search(problem: Problem, attempts: Attempts) -> Guess | None:
    """The solver's rough plan for the least cost, on a horizon a little longer than the longest way."""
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
            else seconds or UNKNOWN_HORIZON * problem.dt * problem.steps
        )
    horizons = HORIZONS[: 1 if bounds.pivot_rate else None]
    for steps in sorted({min(problem.steps, math.ceil(each * seconds / problem.dt)) for each in horizons}):
        points = attempts.shape(replace(problem, steps=steps, tasks=None), None, ALONE)
        if points is not None:
            return _arriving(problem, points)
    return None


def _arriving(problem: Problem, points: Array) -> Guess:
    """Trajectories to the goals, with the steps of their arrival as a timetable."""
    d, arrival, steps = problem.model.dimensions, problem.arrival, points.shape[1] - 1
    positions, (agents, length) = points[:, :, 0, :d], points.shape[:2]
    errors = np.abs(problem.model.error(points[:, :, 0, : problem.starts.shape[1]], problem.goals[:, None]))
    away = np.linalg.norm(errors[..., :d], axis=2) > ARRIVED * arrival.tolerance
    away |= errors[..., problem.model.heading or 0] > ARRIVED * arrival.heading_tolerances[:, None]
    table = Timetable(
        centers=positions.copy(),
        radii=np.full((agents, length), math.inf),
        headings=np.full((agents, length), math.nan),
        spans=(np.zeros((0, 3), np.int64),) * agents,
        holds=np.zeros((0, 2), np.int64),
        arrivals=np.minimum(away.any(axis=1) * (length - away[:, ::-1].argmax(axis=1)), steps),
    )
    return Guess(positions, None, table, points)
