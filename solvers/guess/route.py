"""One agent's timed way, and the guess that the routes of all agents make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Guess, Problem
from .clock import Clock
from .smoothing import rounded

ROUNDING = 1 / 32  # the share of the steps, to either side, over which corners are rounded
SAMPLES = 1_000_000  # the most that are rounded, unless there are more steps


@dataclass(frozen=True, eq=False)
class Route:
    """The agent moves or turns steadily between its knots. The last stretch is the turn on its goal."""

    times: Array  # in ticks
    points: Array  # (len(times), 3)
    headings: Array

    @property
    def rest(self) -> float:
        """When the agent reaches its goal for good."""
        return float(self.times[-2])

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def paused(self, begin: float, length: float) -> Route:
        """The same way with a halt at tick `begin`, if the agent is not yet on its goal by then."""
        if begin >= self.rest:
            return self
        k = int(np.searchsorted(self.times, begin, "right"))
        times = np.concatenate([self.times[:k], [begin, begin + length], self.times[k:] + length])
        ticks = np.concatenate([self.times[:k], [begin, begin], self.times[k:]])
        return Route(times, self.at(ticks), np.interp(ticks, self.times, self.headings))

    def at(self, ticks: Array) -> Array:
        return np.column_stack([np.interp(ticks, self.times, axis) for axis in self.points.T])


def sample(problem: Problem, routes: Sequence[Route], clock: Clock) -> Guess:
    """The routes at the problem's steps, all sped up alike if one of them is late."""
    ticks, d = clock.schedule(max(route.end for route in routes)), problem.model.dimensions
    if clock.turning > 0:
        headings = np.array([np.interp(ticks, route.times, route.headings) for route in routes])
        return Guess(np.array([route.at(ticks)[:, :d] for route in routes]), headings)
    # Corners are rounded at about every tick, for a step may be longer than an obstacle.
    split = max(1, min(math.ceil(np.diff(ticks).max()), SAMPLES // (len(routes) * problem.steps)))
    ticks = np.interp(np.arange(problem.steps * split + 1) / split, np.arange(len(ticks)), ticks)
    positions = np.array([route.at(ticks) for route in routes])
    half = int(ROUNDING * (problem.steps + 1)) * split
    return Guess(rounded(problem, positions, half, np.full(positions.shape[:2], math.inf))[:, ::split, :d])
