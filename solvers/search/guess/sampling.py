"""Routes as a guess on the problem's steps."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...models import Array
from ...problem import Guess, Problem
from .route import HEADING, Motion
from .scene import LEEWAY
from .smoothing import rounded
from .timetable import timetable

ROUNDING = 1 / 32  # the share of the steps, to either side, over which the corners of one move are rounded
SAMPLES = 1_000_000  # the most that are rounded, unless there are more steps
LEASH = 0.5  # the share of what is left of a task's `within` that the rounding may use


def move(problem: Problem, motion: Motion) -> Guess:
    """For a problem without tasks. All routes are sped up alike if one of them is late."""
    routes, d = motion.routes, problem.model.dimensions
    ticks = motion.clock.schedule(max(route.end for route in routes))
    if motion.clock.turnings.any():
        positions, headings = np.empty((len(routes), len(ticks), d)), np.empty((len(routes), len(ticks)))
        for i, route in enumerate(routes):
            positions[i], headings[i] = route.at(ticks)[:, :d], route.column(HEADING, ticks)
        return Guess(positions, headings)
    split = _split(np.diff(ticks).max(), len(routes) * problem.steps)
    positions = np.array([route.at(_finer(ticks, split)) for route in routes])
    half = int(ROUNDING * (problem.steps + 1)) * split
    return Guess(rounded(problem, positions, half, np.full(positions.shape[:2], math.inf))[:, ::split, :d])


def experiment(problem: Problem, motions: Sequence[Motion], firsts: Sequence[int], ramp: int) -> Guess:
    """For a problem with tasks. Motion m runs from step `firsts[m]` to `firsts[m + 1]`, with its rest."""
    d, agents = problem.model.dimensions, problem.agents
    steps = firsts[-1] if problem.tasks and problem.tasks.open_ended else problem.steps
    pivots = motions[0].clock.turnings.any()
    split = 1 if pivots else _split(max(motion.clock.step for motion in motions), agents * steps)
    headings, axes = np.empty((agents, steps * split + 1)), d if pivots else 3
    positions = np.empty((*headings.shape, axes))
    for motion, first, last in zip(motions, firsts, [*firsts[1:-1], steps], strict=False):
        ticks = np.arange((last - first) * split + 1) * motion.clock.step / split
        for i, route in enumerate(motion.routes):
            positions[i, first * split : last * split + 1] = route.at(ticks)[:, :axes]
            headings[i, first * split : last * split + 1] = route.column(HEADING, ticks)
    table = timetable(problem, motions, firsts, ramp, positions[:, ::split, :d])
    if pivots:
        return Guess(positions, headings, table)
    left = LEEWAY * table.radii - np.linalg.norm(positions[:, ::split, :d] - table.centers, axis=-1)
    leashes = np.full(positions.shape[:2], math.inf)
    leashes[:, ::split] = LEASH * np.maximum(left, 0.0)
    return Guess(rounded(problem, positions, ramp // 2 * split, leashes)[:, ::split, :d].copy(), None, table)


def _split(ticks: float, samples: int) -> int:
    """Corners are rounded at about every tick, for a step of many `ticks` may be longer than an obstacle."""
    return max(1, min(math.ceil(ticks), SAMPLES // samples))


def _finer(ticks: Array, split: int) -> Array:
    return np.interp(np.arange((len(ticks) - 1) * split + 1) / split, np.arange(len(ticks)), ticks)
