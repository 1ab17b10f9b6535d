"""The steps at which routes do their tasks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..models import Array, Indices
from ..problem import Problem
from ..problem.tasks import Timetable
from .legs import TourLeg
from .route import PROGRESS, TeamMotion


def timetable(
    problem: Problem, motions: Sequence[TeamMotion], firsts: Sequence[int], ramp: int, positions: Array
) -> Timetable:
    """Motion m begins at step `firsts[m]`. Free centres are the `positions` (M, K+1, d)."""
    tasks, (agents, steps, _) = problem.tasks, positions.shape
    assert tasks is not None
    holds = [
        (firsts[m] + motions[m].steps + ramp, firsts[m + 1] - ramp) for m in range(len(tasks.formations))
    ]
    table = Timetable(
        centers=positions.copy(),
        radii=np.full((agents, steps), math.inf),
        headings=np.full((agents, steps), math.nan),
        spans=tuple(np.zeros((len(tour), 3), np.int64) for tour in tasks.tours),
        holds=np.array(holds, np.int64).reshape(-1, 2),
        arrivals=np.zeros(agents, np.int64),
    )
    for i in range(agents):
        table.spans[i][:] = _pin_tour(table, i, motions[0])
        for motion, formation, (first, last) in zip(motions, tasks.formations, holds, strict=False):
            _pin(table, i, slice(first, last + 1), motion.legs[i][-1])
            if motion.legs[i][-1].center is None:
                away = np.linalg.norm(formation.places - positions[i, first], axis=1).min()
                spare = max(away - problem.separation.least, 0.0)
                table.radii[i, first : last + 1] = min(formation.within, spare) or formation.within
        table.arrivals[i] = holds[-1][1] if holds else table.spans[i][:, 2].max(initial=0)
        if tasks.has_goal[i]:
            driven = motions[-1].step_at(motions[-1].routes[i].end)
            table.arrivals[i] = firsts[-2] + max(driven, bool(holds)) + ramp
            if tasks.quickest or tasks.open_ended:
                _pin(table, i, slice(table.arrivals[i], None), motions[-1].legs[i][-1])
    return table


def _pin(table: Timetable, i: int, steps: slice, leg: TourLeg) -> None:
    if leg.center is not None:
        table.centers[i, steps] = leg.center[: table.centers.shape[2]]
        table.radii[i, steps], table.headings[i, steps] = leg.within, leg.heading


def _pin_tour(table: Timetable, i: int, motion: TeamMotion) -> Indices:
    """Returns the spans. Tours belong to the first motion, whose steps are the problem's."""
    route = motion.routes[i]
    spans: list[tuple[int, int, int]] = []
    for leg, stay in zip(motion.legs[i][:-1], route.stays[1:], strict=False):
        entry = begin = motion.step_at(stay.begin) + leg.ramp
        if leg.track:  # the leg before it led to its first point
            entry = spans.pop()[0]
            ticks = np.minimum(np.arange(entry + 1, begin) * motion.clock.step, stay.begin)
            markers = leg.track.markers(route.column(PROGRESS, ticks))
            table.centers[i, entry + 1 : begin] = markers[:, : table.centers.shape[2]]
            table.radii[i, entry + 1 : begin] = leg.within
        _pin(table, i, slice(begin, begin + leg.wait + 1), leg)
        spans.append((entry, begin, begin + leg.wait))
    return np.array(spans, np.int64).reshape(-1, 3)
