"""How much room a planned or a recorded run leaves to real robots. M robots, T steps."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..submit.robot import ARENA_X, ARENA_Y, COLLISION_DISTANCE, TIME_STEP, Floats
from .rules import Breach, noses

# Less room than this is within the tracking error of real robots.
ROBOT_MARGIN = 0.014
WALL_MARGIN = 0.03


@dataclass(frozen=True)
class Encounter:
    """Where two robots come nearest to a collision."""

    robots: tuple[int, int]
    step: int
    margin: float  # metres left to a collision by the testbed's rule; 0 or less is one
    distance: float  # between their centres at that step

    @property
    def seconds(self) -> float:
        return self.step * TIME_STEP

    def __str__(self) -> str:
        side = "from" if self.margin > 0 else "into"
        return (
            f"{1000 * abs(self.margin):.0f} mm {side} a collision, robots {self.robots[0]} and "
            f"{self.robots[1]} at {self.seconds:.2f} s ({self.distance:.3f} m between centres)"
        )

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "robots": list(self.robots), "seconds": round(self.seconds, 3)}


def closest_encounter(poses: Floats) -> Encounter | None:
    """In poses (M, T, 3). None where no two robots have a pose."""
    centres = poses[..., 0] + 1j * poses[..., 1]
    with np.errstate(invalid="ignore"):
        points = noses(poses) @ (1, 1j)
    least, found = np.inf, None
    for first in range(len(poses) - 1):
        gaps = np.nan_to_num(np.abs(points[first + 1 :] - points[first]), nan=np.inf, posinf=np.inf)
        later, step = map(int, np.unravel_index(gaps.argmin(), gaps.shape))
        if gaps[later, step] < least:
            least, second = float(gaps[later, step]), first + 1 + later
            distance = float(abs(centres[first, step] - centres[second, step]))
            found = Encounter((first, second), step, least - COLLISION_DISTANCE, distance)
    return found


def near_misses(poses: Floats, robots_advice: str, walls_advice: str) -> list[str]:
    """Warnings of the narrowest escapes in poses (M, T, 3), each ending in its advice."""
    found = []
    closest = closest_encounter(poses)
    if closest and 0 < closest.margin <= ROBOT_MARGIN:
        who = Breach(closest.robots, closest.step, 1, closest.margin)
        room = f"{1000 * closest.margin:.0f} mm"
        found.append(f"{who} pass {room} from what the testbed calls a collision, {robots_advice}")
    room_left = np.minimum(ARENA_X - np.abs(poses[..., 0]), ARENA_Y - np.abs(poses[..., 1]))
    robot, step = map(int, np.unravel_index(room_left.argmin(), room_left.shape))
    if 0 <= (margin := float(room_left[robot, step])) < WALL_MARGIN:
        who = Breach((robot,), step, 1, margin)
        found.append(f"{who} comes within {1000 * margin:.0f} mm of the testbed's edge, {walls_advice}")
    return found
