"""How long a robot takes over a way by itself: the least that it can, and amply enough. M robots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..solvers.models import Array, Bounds, Model

SPARE = 1e-7  # on every limit, so that a robot that is exactly at one is not refused
SWINGS = np.linspace(0, np.pi / 2, 33)
ANY_SPEED = 1e30


class Travel:
    """Of robots with these bounds and starts (M, n). Those that are not `known` may be of any speed."""

    def __init__(self, model: Model, bounds: Sequence[Bounds], starts: Array, known: Any = True) -> None:
        self.model, self.bounds, self.starts = model, bounds, starts
        self.speeds = np.where(known, [own.speed + SPARE for own in bounds], ANY_SPEED)

    def under_way(self, lengths: Any, robots: Any = slice(None)) -> Any:
        """The least time for robots that may be at their top speed already."""
        return np.maximum(lengths, 0) / self.speeds[robots]

    def from_start(self, lengths: Array) -> Array:
        """The least time for each robot, which has yet to speed up."""
        top, state = self.speeds, self.model.speed_state
        if state is None:
            return self.under_way(lengths)
        # Euler steps lag behind a car that speeds up smoothly, so its time bounds theirs.
        speed, push = np.minimum(abs(self.starts[:, state]), top), self.bounds[0].high[0] + SPARE
        peak = np.minimum(np.sqrt(speed**2 + 2 * push * lengths), top)
        return (peak - speed) / push + self.under_way(lengths - (peak**2 - speed**2) / (2 * push))

    def to_goals(self, lengths: Array, goals: Array, reach: float, slack: Array) -> Array:
        """The least time over paths of at least these lengths, to within a reach and a slack in heading.

        Two wheels either drive a robot or turn it, so the two times add. If its heading never swings by more
        than an angle, it moves sideways by at most the angle's sine of its path; and it must swing back.
        """
        if not self.model.differential:
            return self.from_start(lengths)
        (x, y, turn), heading = self.model.error(goals, self.starts).T, self.starts[:, 2]
        sideways = abs(y * np.cos(heading) - x * np.sin(heading)) - reach - SPARE
        least, most, slack = SWINGS[:-1, None], SWINGS[1:, None], slack + SPARE
        turns = np.maximum(abs(turn) - slack, np.maximum(least, 2 * least - abs(turn) - slack))
        ways = np.maximum(lengths, sideways / np.sin(most))
        speed, rate = self.bounds[0].high[0] / abs(self.bounds[0].matrix[0]) + SPARE
        rates = np.array([own.pivot_rate for own in self.bounds]) + SPARE
        return np.max([ways / speed + turns / rate, self.under_way(ways), turns / rates], axis=0).min(axis=0)

    def ample(self, robot: int, way: Array, legs: int, detour: float) -> float:
        """More than a robot needs for a way (P, d) with so many free legs, each longer by the detour."""
        model, bounds, moves = self.model, self.bounds[robot], np.diff(way, axis=0)
        length = float(np.linalg.norm(moves, axis=1).sum()) + legs * detour
        driving = length / bounds.speeds[0] + 2 * math.sqrt(legs * length / bounds.acceleration)
        if bounds.pivot_rate:
            bends = abs(np.diff(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0])))).sum()
            return driving + (bends + legs * math.tau) / bounds.pivot_rate
        turning = math.tau / bounds.high[1] if model.speed_state is not None else 0.0
        return driving + legs * max(turning, model.defaults["dt"] * model.defaults["steps"])
