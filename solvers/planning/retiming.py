"""A new timetable for the same paths, with every task on a whole step and every wait and window kept."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..compiler import kernel
from ..models import Array
from ..problem import Guess, Problem
from ..problem.scales import scales_of
from ..problem.tasks import Timetable, last_step, whole_steps
from .course import TeamCourse
from .precedence import TOGETHER, WHOLE, Paths, earliest_times
from .schedules import TIMED
from .warping import between, places_at

LEAST_DURATION = 1e-3  # of a step on which an agent stands idle
AMPLE = 1.5  # times the least duration, where the cost is to decide on the arrival
TAIL = 0.5  # seconds for which an open end goes on after the last arrival
TIES = 16  # the most agents that one moves in step with, on average

_earliest_times = kernel(earliest_times)


def retimed(problem: Problem, course: TeamCourse, durations: Array, ample: bool = False) -> TeamCourse:
    """`durations` (M, K) are the steps that each present step needs. An open end may get `ample` time."""
    assert problem.tasks
    times, table = _times(problem, course, durations), course.table
    whole = np.rint(times).astype(np.int64)
    arrivals = np.take_along_axis(whole, table.arrivals[:, None], axis=1)[:, 0]
    steps = problem.steps
    if problem.tasks.open_ended:
        steps = min(steps, max(1, int((AMPLE if ample else 1.0) * arrivals.max() + TAIL / problem.dt)))
    places = places_at(np.arange(steps + 1.0), times)
    below, above = np.floor(places).astype(np.int64), np.ceil(places).astype(np.int64)
    origins = between(course.origins, places)
    radii, headings = (
        [np.take_along_axis(column, side, axis=1) for side in (below, above)]
        for column in (table.radii, table.headings)
    )
    table = Timetable(
        centers=between(course.first.centers, origins),
        radii=np.maximum(*radii),
        headings=headings[0] + 0.0 * headings[1],
        spans=tuple(own[spans] for own, spans in zip(whole, table.spans, strict=True)),
        holds=whole[0][table.holds],
        arrivals=arrivals,
    )
    return replace(course, guess=_warped(problem, course.guess, places), table=table, origins=origins)


def _warped(problem: Problem, guess: Guess, places: Array) -> Guess:
    """Speeds and controls grow with the pace. Without momentum that is exact, and else feedback mends it."""
    model, n = problem.model, len(problem.model.states)
    if guess.points is None:
        headings = None if guess.headings is None else between(guess.headings, places)
        return Guess(between(guess.positions, places), headings)
    points, efforts = between(guess.points, places), guess.points[..., n:] - (model.rest or 0.0)
    speeds = [state for state in range(model.dimensions, n) if state not in model.angles]
    points[:, 1:, :, speeds] *= np.diff(places)[..., None, None]
    efforts = np.diff(between(np.cumsum(efforts, axis=1) - efforts, places), axis=1)
    points[:, :-1, :, n:], points[:, -1, :, n:] = efforts + (model.rest or 0.0), 0.0
    return Guess(points[:, :, 0, : model.dimensions], points=points)


def _times(problem: Problem, course: TeamCourse, durations: Array) -> Array:
    """The new time of each present step, (M, K+1)."""
    assert problem.tasks
    table, positions, agents = course.table, np.ascontiguousarray(course.guess.positions), problem.agents
    durations, marks = np.maximum(durations, LEAST_DURATION), np.zeros(table.radii.shape, dtype=np.int8)
    earliest, latest = _lane_windows(problem, positions)

    def wait(who: int | slice, first: int, last: int, seconds: float) -> None:
        needed = whole_steps(seconds, problem.dt) / max(last - first, 1)
        durations[who, first:last] = np.maximum(durations[who, first:last], needed)

    for i, (tour, spans) in enumerate(zip(problem.tasks.tours, table.spans, strict=True)):
        marks[i, spans], marks[i, table.arrivals[i]] = WHOLE, WHOLE
        for stop, (_, last, end) in zip(tour, spans, strict=True):
            wait(i, last, end, stop.wait)
            earliest[i, last] = max(earliest[i, last], whole_steps(stop.after, problem.dt))
            latest[last] = min(latest[last], last_step(stop.before, problem.dt))
    for formation, (first, last) in zip(problem.tasks.formations, table.holds, strict=True):
        wait(slice(None), first, last, formation.wait)
        marks[:, [first, last]] = TOGETHER
    end = table.arrivals.max()
    latest[end] = min(latest[end], problem.steps)

    linked = np.zeros((agents, agents), dtype=bool)
    linked[tuple(problem.links.pairs.T)] = True
    margin = TIMED.margin * scales_of(problem).length
    least = problem.separation.least and problem.separation.least + margin
    stride = max(float(np.linalg.norm(np.diff(positions, axis=1), axis=2).max()), 1e-9)
    paths = Paths(
        positions, durations, earliest, marks, linked | linked.T, least, problem.links.reach - margin, stride
    )
    times = np.zeros_like(earliest)
    _earliest_times(
        paths, np.zeros((agents, agents), np.int64), np.empty((TIES * agents, 2), np.int64), times
    )
    # The present timing, put off as far as the deadlines allow, keeps all these rules too. So does the
    # earlier of the two at every step.
    steps = np.arange(len(latest))
    return np.minimum(times, steps + np.minimum.accumulate(np.maximum(latest - steps, 0)[::-1])[::-1])


def _lane_windows(problem: Problem, positions: Array) -> tuple[Array, Array]:
    """The earliest time of each agent's steps, and the latest of anyone's, that keep each in its lane."""
    earliest, latest = np.zeros(positions.shape[:2]), np.full(positions.shape[1], np.inf)
    for i, ((low, high), (first, last)) in enumerate(
        zip(problem.lanes.boxes, problem.lanes.steps, strict=True)
    ):
        outside = np.flatnonzero(((positions[i] < low) | (positions[i] > high)).any(axis=1))
        if len(before := outside[outside < first]) and before[-1] + 1 < len(latest):
            latest[before[-1] + 1] = min(latest[before[-1] + 1], first)
        if len(after := outside[outside > last]):
            earliest[i, after[0] - 1] = last
    return earliest, latest
