"""The rules of simulator 2.1.0, applied to a planned or a recorded run. M robots, T steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..submit.robot import (
    ARENA_X,
    ARENA_Y,
    COLLISION_DISTANCE,
    HALF_AXLE,
    NOSE,
    TIME_STEP,
    WHEEL_LIMIT,
    WHEEL_RADIUS,
    Floats,
)


@dataclass(frozen=True)
class Breach:
    """Where a rule is first broken, and for how many steps in all."""

    robots: tuple[int, ...]
    step: int
    steps: int
    worst: float  # of these robots, over the whole run

    def __str__(self) -> str:
        who = ("Robots " if len(self.robots) > 1 else "Robot ") + " and ".join(map(str, self.robots))
        return f"{who} at {self.step * TIME_STEP:.2f} s (step {self.step})"


def noses(poses: Floats) -> Floats:
    """(..., 2): the points by which the testbed judges collisions, in full precision."""
    return poses[..., :2] + NOSE * np.stack([np.cos(poses[..., 2]), np.sin(poses[..., 2])], axis=-1)


def collision(poses: Floats, margin: float = 0.0) -> Breach | None:
    """In poses (M, T, 3). `worst` is the least distance between the points ahead of the two robots."""
    points = noses(poses)
    first, second = np.triu_indices(len(poses), 1)
    gaps = np.empty((len(first), poses.shape[1]))
    for pair, (i, j) in enumerate(zip(first, second, strict=True)):
        gaps[pair] = np.hypot(*(points[i] - points[j]).T)
    broken = gaps <= COLLISION_DISTANCE + margin
    if not broken.any():
        return None
    step, pair = map(int, np.argwhere(broken.T)[0])
    robots = (int(first[pair]), int(second[pair]))
    return Breach(robots, step, int(broken.any(axis=0).sum()), float(np.nanmin(gaps[pair])))


def escape(poses: Floats, margin: float = 0.0) -> Breach | None:
    """In poses (M, T, 3). `worst` is how far outside the robot gets, negative within the margin."""
    return excess(np.maximum(np.abs(poses[..., 0]) - ARENA_X, np.abs(poses[..., 1]) - ARENA_Y), -margin)


def overspeed(commands: Floats) -> Breach | None:
    """In commands (M, T, 2). `worst` is a wheel's speed. Rounding is left to the simulator's own count."""
    wheels = (np.abs(commands[..., 0]) + HALF_AXLE * np.abs(commands[..., 1])) / WHEEL_RADIUS
    return excess(wheels, WHEEL_LIMIT + 1e-8)


def excess(values: Floats, limit: float) -> Breach | None:
    """The first of values (M, T) above a limit."""
    broken = values > limit
    if not broken.any():
        return None
    step, robot = map(int, np.argwhere(broken.T)[0])
    return Breach((robot,), step, int(broken.any(axis=0).sum()), float(np.nanmax(values[robot])))
