"""In the child process: the simulators' own counts of breaches. Poses are (3, M), velocities (2, M)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..submit.robot import (
    COLLISION_DISTANCE,
    HALF_AXLE,
    NOSE,
    WHEEL_LIMIT,
    WHEEL_RADIUS,
    Floats,
    every,
    wall_margins,
)

ROUNDING = 1e-12


def is_clear(poses: Floats, velocities: Floats) -> bool:
    """Whether no version of the simulator could count a breach at this step."""
    centres = poses[0] + 1j * poses[1]
    near = np.count_nonzero(np.abs(centres - centres[:, None]) <= COLLISION_DISTANCE + 2 * NOSE + ROUNDING)
    rims = np.abs(velocities[0]) + HALF_AXLE * np.abs(velocities[1])
    return bool(
        near == len(centres)
        and every(rims < WHEEL_LIMIT * WHEEL_RADIUS - ROUNDING)
        and every(wall_margins(poses) > ROUNDING)
    )


def own_counts(errors: dict[str, Any]) -> dict[str, int]:
    """The 2025 simulator counts for each robot, and the older ones keep their messages in the same dict."""
    return {
        name: max(count.values()) if isinstance(count, dict) else count
        for name, count in errors.items()
        if not isinstance(count, str)
    }
