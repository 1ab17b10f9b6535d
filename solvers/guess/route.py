"""One agent's timed way, and the guess that the routes of all agents make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Guess
from .clock import Clock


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


def sample(routes: Sequence[Route], clock: Clock, dimensions: int) -> Guess:
    """The routes at the problem's steps, all sped up alike if one of them is late."""
    ticks = clock.schedule(max(route.end for route in routes))
    positions = np.array([route.at(ticks)[:, :dimensions] for route in routes])
    if clock.turning == 0:
        return Guess(_smooth(positions))
    return Guess(positions, np.array([np.interp(ticks, route.times, route.headings) for route in routes]))


def _smooth(positions: Array) -> Array:
    """Round the corners with two moving averages over a sixteenth of the steps. The ends stay."""
    half = positions.shape[1] // 32
    for _ in range(2):
        padded = np.pad(positions, ((0, 0), (half + 1, half), (0, 0)), "reflect", reflect_type="odd")
        sums = padded.cumsum(axis=1)
        positions = (sums[:, 2 * half + 1 :] - sums[:, : -2 * half - 1]) / (2 * half + 1)
    return positions
