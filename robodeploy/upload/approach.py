"""The planned, certified drive from the staging poses to a mission's starts."""

from __future__ import annotations

import functools
import logging
import math
from typing import Any

import numpy as np

from .. import ranks
from ..errors import NoPlanError
from ..mission import Mission, Robot
from ..planfile import Plan
from ..solvers.models.unicycle import UNICYCLE
from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP, WHEEL_LIMIT, Floats
from . import rules
from .staging import closest_pair, is_reachable, staging_poses

OwnLimits = tuple[tuple[tuple[str, Any], ...], ...]  # the items of each robot's speed and turn rate
RESERVE = 0.2
TOLERANCE = {"position": 0.008, "heading": 0.08}
MOST_SEPARATION = 0.26
SEARCH_SECONDS = 20.0
# Whether to take the nearest slots, the horizon's stretch, and how much separation to give up.
ATTEMPTS = ((False, 1.0, 0.0), (False, 1.8, 0.004), (True, 1.8, 0.004), (True, 3.0, 0.008))


def plan_approach(mission: Mission) -> Plan | None:
    """None where the drive-in reaches the starts themselves. The same starts give the same plan."""
    if is_reachable(mission.starts):
        return None
    starts = tuple(map(tuple, mission.starts.tolist()))
    limits = tuple(
        tuple(
            (key, limit) for key, limit in mission.limits_of(robot).items() if key in ("speed", "turn_rate")
        )
        for robot in range(len(starts))
    )
    return search(starts, min(mission.limits["wheel_speed"], WHEEL_LIMIT), limits)


@functools.lru_cache(maxsize=8)
def search(poses: tuple[tuple[float, ...], ...], wheel_speed: float, limits: OwnLimits) -> Plan:
    from ..planning import plan

    logging.getLogger("robodeploy").info("Planning the approach from the staging poses to the starts")
    starts = np.array(poses)
    for nearest, stretch, give in ATTEMPTS:
        mission = approach_mission(starts, wheel_speed, limits, nearest, stretch, give)
        try:
            with ranks.alone():  # under MPI, only one rank packages
                found = plan(mission, time_limit=SEARCH_SECONDS)
        except NoPlanError as error:
            cause = str(error)
            continue
        breach = rules.collision(found.states)
        if breach is None:
            return found
        cause = f"{breach} would collide by the testbed's rule."
    raise NoPlanError(
        "The testbed cannot place the robots on these starts, and no approach to them was found. "
        f"Move the starts farther apart and away from the walls. The last attempt: {cause}"
    )


def approach_mission(
    starts: Floats, wheel_speed: float, limits: OwnLimits, nearest: bool, stretch: float, give: float
) -> Mission:
    """Obstacles, lanes and links are left out: they are light on the floor, and bind only the mission."""
    wheels = {"wheel_speed": wheel_speed, "reserve": RESERVE}
    bounds = [UNICYCLE.bounds({**wheels, **dict(own)}) for own in limits]
    forwards, backwards, turning = np.array([(*own.speeds, own.pivot_rate) for own in bounds]).T
    staging = staging_poses(starts, nearest=nearest, reverses=backwards >= forwards)
    ways = np.linalg.norm(starts[:, :2] - staging[:, :2], axis=1)
    seconds = 2.0 + (1.3 * ways / forwards + math.pi / turning).max()
    x, y = np.clip(np.abs(starts[:, :2]).max(axis=0) + 0.02, (1.5, 0.9), (ARENA_X, ARENA_Y))
    robots = zip(staging, starts, limits, strict=True)
    return Mission(
        [Robot(slot, start, limits=dict(own) or None) for slot, start, own in robots],
        name="approach",
        steps=math.ceil(stretch * seconds / TIME_STEP),
        arena={"x": (-x, x), "y": (-y, y)},
        distances={"robots": separation(closest_pair(starts)[0]) - give},
        limits=wheels,
        tolerance=TOLERANCE,
    )


def separation(spacing: float) -> float:
    """As much as starts of this spacing allow, less some room to manoeuvre where there is any to spare."""
    return min(spacing - 0.002, max(0.2, min(0.85 * spacing, MOST_SEPARATION)))
