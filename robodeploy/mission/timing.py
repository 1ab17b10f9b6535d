"""How long a mission lasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..solvers.models import Array, Bounds, Model
from . import values
from .formation import Formation
from .robot import Robot
from .values import FieldError, shown

AUTO = "auto"
MOST_STEPS = 50_000
MOST_ROBOT_STEPS = 20_000_000
AMPLE = 2  # times what the slowest robot needs for its longest conceivable way


def most_steps(robots: int) -> int:
    return min(MOST_STEPS, MOST_ROBOT_STEPS // max(robots, 1))


def read_steps(given: Any, robots: int) -> int:
    if isinstance(given, str) and given.strip().lower() == AUTO:
        raise FieldError(("steps",), 'must be a number. Write duration = "auto" in its place.')
    steps = values.whole(given, ("steps",), least=1)
    if steps > MOST_STEPS:
        raise FieldError(("steps",), f"is {steps:,}, past the limit of {MOST_STEPS:,}. Use a longer dt.")
    if steps > most_steps(robots):
        raise FieldError(
            ("steps",),
            f"is {steps:,}, which for {robots:,} robots is past the limit of {MOST_ROBOT_STEPS:,} robot "
            f"steps. Use a longer dt and at most {most_steps(robots):,} steps.",
        )
    return steps


def read_duration(given: Any, dt: float, robots: int) -> float | str:
    if isinstance(given, str):
        if given.strip().lower() != AUTO:
            wanted = '"auto", or seconds without quotes or units'
            raise FieldError(("duration",), f"is {shown(given)}, but must be {wanted}.")
        return AUTO
    seconds = values.positive(given, ("duration",))
    if not 1 <= round(seconds / dt) <= most_steps(robots):
        raise FieldError(
            ("duration",),
            f"is {shown(given)} s, but must be from 1 to {most_steps(robots):,} steps of {dt:g} s. "
            "Change it or dt.",
            needs=[("dt",)],
        )
    return seconds


def ample_seconds(
    robots: Sequence[Robot],
    bounds: Sequence[Bounds],
    formations: Sequence[Formation],
    model: Model,
    detour: float,
) -> float:
    """More than any robot needs, if each free leg of its way is longer by the detour. Waits are left out."""
    boxes = [np.array([np.min(each.places, axis=0), np.max(each.places, axis=0)]) for each in formations]
    times = [seconds_alone(*each, boxes, model, detour) for each in zip(robots, bounds, strict=True)]
    # Robots that cannot pass each other on their paths take turns.
    turns = sum(
        time for time, robot in zip(times, robots, strict=True) if any(w.path for w in robot.waypoints)
    )
    return max(AMPLE * max(times), min(turns, 2 * AMPLE * max(times)))


def seconds_alone(robot: Robot, bounds: Bounds, boxes: Sequence[Array], model: Model, detour: float) -> float:
    axes = model.dimensions
    stretches = [each for waypoint in robot.waypoints for each in waypoint.stretches(axes)]
    way = np.concatenate([[robot.start[:axes]], *stretches, *boxes, [(robot.goal or robot.start)[:axes]]])
    legs, moves = len(stretches) + 2 * len(boxes) + 1, np.diff(way, axis=0)
    length = float(np.linalg.norm(moves, axis=1).sum()) + legs * detour
    driving = length / bounds.speeds[0] + 2 * math.sqrt(legs * length / bounds.acceleration)
    if bounds.pivot_rate:
        bends = abs(np.diff(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0])))).sum()
        return driving + (bends + legs * math.tau) / bounds.pivot_rate
    turning = math.tau / bounds.high[1] if model.speed_state is not None else 0.0
    return driving + legs * max(turning, model.defaults["dt"] * model.defaults["steps"])
