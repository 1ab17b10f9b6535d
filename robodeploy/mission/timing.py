"""How long a mission lasts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..solvers.models import Array
from . import values
from .robot import Robot
from .tasks import MissionTask, RobotTask, TeamTask
from .travel import Travel
from .values import FieldError, shown

AUTO = "auto"
MOST_STEPS = 50_000
MOST_ROBOT_STEPS = 20_000_000
LONGEST_TRIAL = 3600  # seconds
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


def read_trial(steps: Any, duration: Any, dt: float) -> tuple[int, float | None]:
    """Steps and duration of a mission with nothing to plan, where the planner's limits do not hold."""
    cure = "Give a trial's length in seconds, such as duration = 30, above the first [table]."
    needs = [("robots",), ("formations",), ("steps",), ("duration",)]
    if steps is None and duration is None:
        complaint = f"has no duration, and no goal or task that would end a trial. {cure}"
        raise FieldError((), complaint, key="duration", needs=needs)
    if isinstance(duration, str) and duration.strip().lower() == AUTO:
        complaint = f'is "auto", but no robot has a goal or a task that would end a trial. {cure}'
        raise FieldError(("duration",), complaint, needs=needs)
    place = ("steps",) if duration is None else ("duration",)
    seconds = values.whole(steps, place, 1) * dt if duration is None else values.positive(duration, place)
    if not dt <= seconds <= LONGEST_TRIAL:
        complaint = f"gives a trial of {seconds:g} s, but one must last from {dt:g} to {LONGEST_TRIAL:,} s."
        raise FieldError(place, complaint, needs=[("dt",)])
    return round(seconds / dt), None if duration is None else seconds


def ample_seconds(
    robots: Sequence[Robot], tasks: Sequence[MissionTask], travel: Travel, detour: float
) -> float:
    """More than any robot needs, if each free leg of its way is longer by the detour. Waits are left out."""
    axes, tours = travel.model.dimensions, [list[Array]() for _ in robots]
    boxes = []
    for task in tasks:
        if isinstance(task, RobotTask):
            tours[task.robot] += task.stretches()
        elif isinstance(task, TeamTask):
            boxes.append(np.array([task.places.min(axis=0), task.places.max(axis=0)]))
    times, turns = [], 0.0
    for i, (robot, tour) in enumerate(zip(robots, tours, strict=True)):
        way = np.concatenate([[robot.start[:axes]], *tour, *boxes, [(robot.goal or robot.start)[:axes]]])
        times.append(travel.ample(i, way, len(tour) + 2 * len(boxes) + 1, detour))
        if any(len(stretch) > 1 for stretch in tour):  # robots that cannot pass on their paths take turns
            turns += times[-1]
    return max(AMPLE * max(times), min(turns, 2 * AMPLE * max(times)))
