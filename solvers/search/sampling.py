"""Routes as a guess on the problem's steps. Rounding their corners is left to the solver."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..models import Array
from ..problem import Guess, Problem
from .route import HEADING, TeamMotion
from .timetable import timetable


def sample_move(problem: Problem, motion: TeamMotion) -> Guess:
    """For a problem without tasks. All routes are sped up alike if one of them is late."""
    ticks = motion.clock.schedule(max(route.end for route in motion.routes))
    headings = np.empty((problem.agents, len(ticks)))
    positions = np.empty((*headings.shape, problem.model.dimensions))
    _sample(motion, ticks, positions, headings)
    return Guess(positions, headings if motion.clock.turnings.any() else None)


def sample_tasks(problem: Problem, motions: Sequence[TeamMotion], firsts: Sequence[int], ramp: int) -> Guess:
    """For a problem with tasks. Motion m runs from step `firsts[m]` to `firsts[m + 1]`, with its rest."""
    steps = firsts[-1] if problem.tasks and problem.tasks.open_ended else problem.steps
    headings = np.empty((problem.agents, steps + 1))
    positions = np.empty((*headings.shape, problem.model.dimensions))
    for motion, first, last in zip(motions, firsts, [*firsts[1:-1], steps], strict=False):
        ticks = np.arange(last - first + 1, dtype=np.float64) * motion.clock.step
        _sample(motion, ticks, positions[:, first : last + 1], headings[:, first : last + 1])
    table = timetable(problem, motions, firsts, ramp, positions)
    return Guess(positions, headings if motions[0].clock.turnings.any() else None, table)


def _sample(motion: TeamMotion, ticks: Array, positions: Array, headings: Array) -> None:
    for i, route in enumerate(motion.routes):
        positions[i], headings[i] = route.at(ticks)[:, : positions.shape[2]], route.column(HEADING, ticks)
