"""The Robotarium's robot and rules. Units are SI, and angles are in radians."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

FULL_TURN = 2 * np.pi
TIME_STEP = 0.033
WHEEL_RADIUS = 0.016
HALF_AXLE = 0.055
WHEEL_LIMIT = 12.5
# The testbed calls a collision when the points this far ahead of two poses come this close.
NOSE = 0.025
COLLISION_DISTANCE = 0.135
ARENA_X = 1.6
ARENA_Y = 1.0
# No robot of the testbed has been seen to stand when asked for over 0.015 m/s or 0.3 rad/s. This has a
# margin.
DEAD_BAND = np.array([0.018, 0.34])[:, None, None]
HOLD_TICKS = 15  # a robot that hears nothing keeps its last command for so long, and then brakes


def some(flags: Flags | Integers) -> bool:
    """As `flags.any()`, in a third of the time. A tick's cost is that of its calls, not of its arithmetic."""
    return bool(np.count_nonzero(flags))


def every(flags: Flags) -> bool:
    return bool(np.count_nonzero(flags) == flags.size)


def wrap(angle: Floats) -> Floats:
    """The same angle within +-pi."""
    return angle - FULL_TURN * np.rint(angle / FULL_TURN)


def rim_speed(commands: Floats) -> Floats:
    """That of the faster wheel."""
    return np.abs(commands[0]) + HALF_AXLE * np.abs(commands[1])


def within_wheel_limit(commands: Floats, limit: float) -> Floats:
    """Scales speed and turn rate (the first axis) together, which keeps the path's curvature.

    The result is a little under the limit, so that no simulator's rounding takes it over.
    """
    most = min(limit, WHEEL_LIMIT) * WHEEL_RADIUS * (1 - 1e-9)
    return commands * (most / np.maximum(rim_speed(commands), most))


class Limits:
    """What each robot may be asked to do."""

    def __init__(self, wheel_speed: float, own: Floats) -> None:
        """`own` is (M, 4): the least and the most speed, and the least and the most turn rate."""
        self._wheel_speed, self._own = wheel_speed, own
        self._low, self._high = own.T[0::2, :, None], own.T[1::2, :, None]
        self._bounded = some(np.isfinite(own))
        self.reverses: Flags = self._low[0] < 0
        most = min(wheel_speed, WHEEL_LIMIT) * WHEEL_RADIUS
        self.top_speed: Floats = np.minimum(self._high[0], most)
        self.pivot_rate: Floats = np.minimum(np.minimum(-self._low[1], self._high[1]), most / HALF_AXLE)

    def of(self, robots: Integers) -> Limits:
        """The limits of these robots, in this order."""
        return Limits(self._wheel_speed, self._own[robots])

    def apply(self, commands: Floats) -> Floats:
        """Keeps the path's curvature too, except that a robot that may not reverse turns on the spot."""
        if self._bounded:
            allowed = commands.clip(self._low, self._high)
            kept = allowed != 0
            share = np.divide(allowed, commands, out=np.ones(allowed.shape), where=kept).min(axis=0)
            commands = (commands * kept * share).clip(self._low, self._high)
        return within_wheel_limit(commands, self._wheel_speed)


def direction(heading: Floats) -> Floats:
    """Cosine and sine, in single precision, which is several times as fast and errs by under a micron."""
    single = heading.astype(np.float32)
    return np.array([np.cos(single), np.sin(single)], dtype=float)


def coast(poses: Floats, travel: Floats) -> Floats:
    """The poses after a short arc, whose length and turn are `travel`."""
    length, turn = travel[0], travel[1]
    facing = direction(poses[2] + 0.5 * turn)
    return poses + np.array([length * facing[0], length * facing[1], turn])


def noses(poses: Floats) -> Floats:
    return poses[:2] + NOSE * direction(poses[2])


def squared_gaps(points: Floats, pairs: tuple[Integers, ...]) -> Floats:
    """(pairs, N), from points (2, M, N)."""
    single = points.astype(np.float32)
    offsets = single.take(pairs[0], axis=1)
    offsets -= single.take(pairs[1], axis=1)
    offsets *= offsets
    return offsets[0] + offsets[1]


def wall_margins(poses: Floats) -> Floats:
    return np.minimum(ARENA_X - np.abs(poses[0]), ARENA_Y - np.abs(poses[1]))
