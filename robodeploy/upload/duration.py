"""How long a mission will take on the testbed's robots, worked out from the closed loop's own pace."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..submit.pace import Pace
from ..submit.pilot import slowing_ticks
from ..submit.program import Program
from ..submit.robot import TIME_STEP

USUAL_INERTIA = 8  # ticks, as all but the last are
STARTING_AND_SETTLING = 75
STOP_TICKS = 9  # for which the team waits to see a robot at its point
FROZEN_SHARE = 0.06  # of the time, which open loop does not make up for
# The metres and radians between two trials, which take longer where limits are below these speeds.
STAGING_WAY, USUAL_SPEEDS = (2.5, 2 * math.pi), (0.15, 2.0)


def slowest_lag(robots: int) -> int:
    """In ticks: the larger a team, the slower its slowest."""
    return round(11.5 + math.log(robots))


def staging_seconds(program: Program) -> float:
    """What a study allows from the end of one trial to the start of this program's."""
    limits, (metres, radians) = program.limits, STAGING_WAY
    slowed = metres * np.maximum(1 / limits.top_speed - 1 / USUAL_SPEEDS[0], 0)
    slowed += radians * np.maximum(1 / limits.pivot_rate - 1 / USUAL_SPEEDS[1], 0)
    approach = 2 * program.approach.steps * TIME_STEP if program.approach else 0.0
    return 20 + 1.2 * program.robots + float(slowed.max()) + approach


def expected_seconds(program: Program) -> float:
    """From the mission's start until the robots have settled."""
    leg, controller = program.mission, program.controller
    if controller:
        following = controller.planned and len(controller.robots) < program.robots
        plain = replace(program, policy="closed", controller=None)
        return max(controller.seconds, expected_seconds(plain) if following else 0.0)
    if program.policy != "closed":
        return leg.steps * TIME_STEP * (1 + FROZEN_SHARE)
    spare = slowing_ticks(program.ticks_after(program.drive_in) - program.steps + leg.steps, leg.steps)
    pace = Pace(leg.states, leg.controls).limits(
        slowest_lag(program.robots), spare, program.deadlines, USUAL_INERTIA
    )
    stops = len({visit.last for visit in program.visits if not visit.passing})
    return TIME_STEP * float(np.sum(1 / pace) + STARTING_AND_SETTLING + STOP_TICKS * stops)
