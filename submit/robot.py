"""The Robotarium's robot and rules. Units are SI, and angles are in radians."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

TIME_STEP = 0.033
WHEEL_RADIUS = 0.016
HALF_AXLE = 0.055
WHEEL_LIMIT = 12.5
# The testbed calls a collision when the points this far ahead of two poses come this close.
NOSE = 0.025
COLLISION_DISTANCE = 0.135
ARENA_X = 1.6
ARENA_Y = 1.0


def wrap(angle: Floats) -> Floats:
    """The same angle within +-pi."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def within_wheel_limit(commands: Floats, limit: float) -> Floats:
    """Scales speed and turn rate (the first axis) together, which keeps the path's curvature.

    The result is a little under the limit, so that no simulator's rounding takes it over.
    """
    rim_speed = np.abs(commands[0]) + HALF_AXLE * np.abs(commands[1])
    most = min(limit, WHEEL_LIMIT) * WHEEL_RADIUS * (1 - 1e-9)
    return commands * (most / np.maximum(rim_speed, most))
