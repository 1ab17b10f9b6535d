"""Whether a plan fits the testbed. What the robots do decides, not what the mission would allow them."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..mission import Mission
from ..planfile import Plan
from ..submit.pace import Pace
from ..submit.pilot import ALIGNING_TICKS
from ..submit.program import Leg, Program
from ..submit.robot import (
    ARENA_X,
    ARENA_Y,
    COLLISION_DISTANCE,
    DEAD_BAND,
    NOSE,
    TIME_STEP,
    WHEEL_LIMIT,
    Floats,
)
from . import rules
from .duration import slowest_lag
from .form import PAUSING_SHARE, ROBOT_LIMITS
from .margins import near_misses

ROOM = "distances.robots = 0.2 or more"
ARENA = "[arena] to x = [-1.5, 1.5] and y = [-0.9, 0.9] or less"


def refuse_misfit(subject: Plan | Mission) -> None:
    """Raise InputError with every reason why the testbed cannot run the plan, or a mission that has none."""
    if reasons := misfits(subject):
        kind = "plan" if isinstance(subject, Plan) else "mission"
        raise InputError(f"The {kind} does not fit the Robotarium. {' '.join(reasons)}")


def misfits(subject: Plan | Mission) -> list[str]:
    mission = subject.mission if isinstance(subject, Plan) else subject
    if mission.model != "unicycle":
        return [f"Its model is {mission.model!r}, and the testbed's robots are unicycles."]
    reasons = []
    if len(mission.robots) > ROBOT_LIMITS[1]:
        reasons.append(f"It has {len(mission.robots)} robots, and the testbed at most {ROBOT_LIMITS[1]}.")
    if not math.isclose(mission.dt, TIME_STEP, rel_tol=1e-9):
        steps = f" and steps = {math.ceil(mission.steps * mission.dt / TIME_STEP)}" * (not mission.duration)
        reasons.append(f"Its time step is {mission.dt:g} s, not the testbed's: set dt = {TIME_STEP}{steps}.")
    if reasons:
        return reasons
    plan = subject if isinstance(subject, Plan) else Leg.standing(mission.starts)
    if breach := rules.escape(plan.states):
        reasons.append(
            f"{breach} is outside the testbed's arena of x +-{ARENA_X:g} m and y +-{ARENA_Y:g} m, by up to "
            f"{breach.worst:.3g} m: set {ARENA}."
        )
    if breach := rules.overspeed(plan.controls):
        reasons.append(
            f"{breach} passes the testbed's wheel speed, with up to {breach.worst:.4g} rad/s: "
            f"set limits.wheel_speed = {WHEEL_LIMIT} or less."
        )
    if breach := rules.collision(plan.states):
        reasons.append(
            f"{breach} collide by the testbed's rule: the points {NOSE} m ahead of them come within "
            f"{breach.worst:.3f} m, and must stay over {COLLISION_DISTANCE} m apart: set {ROOM}."
        )
    return reasons


def cautions(states: Floats) -> list[str]:
    """Warnings about a plan that fits, but leaves real robots little room."""
    likely = "so a safety stop is likely. Set"
    return near_misses(states, f"{likely} {ROOM}.", f"{likely} {ARENA}.")


def sticking(program: Program) -> list[str]:
    """A warning of robots whose own limits keep them inside the dead band of real ones."""
    limits = program.limits
    slow = (np.array([limits.top_speed, limits.pivot_rate]) < DEAD_BAND).any(axis=0)
    return [
        f"Robot {slow.argmax()} is limited to under {DEAD_BAND[0].item():g} m/s or "
        f"{DEAD_BAND[1].item():g} rad/s. A real robot may not move at all when it is asked for so little: "
        "raise `speed` or `turn_rate`."
    ] * bool(slow.any())


def haste(program: Program) -> list[str]:
    """Warnings where the closed loop has too little time to slow down where robots are close, or to pause."""
    left = program.ticks_after(program.drive_in)
    if program.policy != "closed" or (left >= program.ample_ticks and not program.deadlines):
        return []
    pace = Pace(program.mission.states, program.mission.controls)
    wanted, in_windows = (
        TIME_STEP * (1 / pace.limits(slowest_lag(program.robots), math.inf, deadlines) - 1).sum()
        for deadlines in ((), program.deadlines)
    )
    found = []
    if in_windows < wanted - 1:
        found.append(
            f"The closed loop would slow down by {wanted:.0f} s in all where robots are close, but the "
            f"`before` windows leave only {in_windows:.0f} s for that. So a robot that goes deaf is more "
            "likely to be hit. Widen them, or raise distances.robots."
        )
    spare = TIME_STEP * (left - program.steps - ALIGNING_TICKS)
    if spare < (needed := in_windows + PAUSING_SHARE * TIME_STEP * program.steps):
        found.append(
            f"After a slow drive-in, the form's {program.duration:g} s leave {max(spare, 0):.0f} s for "
            f"slowing down where robots are close and for pauses, which may take {needed:.0f} s if robots "
            "often go deaf. A run that uses up its time ends in a safety stop. Shorten the mission."
        )
    return found
