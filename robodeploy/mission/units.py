"""Values that are allowed, but look like degrees or milliseconds. They are warned of on reading."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from ..solvers.models import Model
from .obstacle import Obstacle
from .robot import Robot

MOST_NAMED = 3  # doubts of one sort
LONG_STEP = 5.0  # seconds
LONG_WAIT = 500.0
LATE = 2000.0
ANY_HEADING = 4.0  # radians
FAST_TURN = 10.0  # radians a second
WOUND = 4 * math.pi + 0.01


def unit_slips(
    robots: Sequence[Robot], obstacles: Sequence[Obstacle], model: Model, settings: Mapping[str, Any]
) -> Iterator[str]:
    if (dt := settings["dt"]) >= LONG_STEP:
        yield f"dt is {dt:g}, which is read as seconds, not milliseconds: {dt:g} ms is {dt / 1000:g}."
    if (heading := settings["tolerance"]["heading"]) >= ANY_HEADING or heading in (2, 3):
        yield f"tolerance.heading is {heading:g}, which allows most headings. It is in radians, not degrees."
    tables = [("limits", settings["limits"])]
    tables += [(f"robots[{i}].limits", robot.limits) for i, robot in enumerate(robots) if robot.limits]
    for sort in (turn_rates(tables), angles(robots, obstacles, model), waits(robots, settings["formations"])):
        yield from islice(sort, MOST_NAMED)


def turn_rates(tables: Sequence[tuple[str, Mapping[str, Any]]]) -> Iterator[str]:
    for name, limits in tables:
        if isinstance(rate := limits.get("turn_rate"), float) and rate >= FAST_TURN:
            yield f"{name}.turn_rate is {rate:g}, which is read as radians a second, not degrees."


def angles(robots: Sequence[Robot], obstacles: Sequence[Obstacle], model: Model) -> Iterator[str]:
    for i, robot in enumerate(robots):
        states = [("start", robot.start), ("goal", robot.goal)]
        for key, state in states + [(f"waypoints[{n}]", each.at) for n, each in enumerate(robot.waypoints)]:
            for angle in model.angles:
                if state and angle < len(state) and abs(state[angle]) > WOUND:
                    found = f"a {model.states[angle]} of {state[angle]:g}"
                    yield f"robots[{i}].{key} has {found}, which is read as radians, not degrees."
    for j, obstacle in enumerate(obstacles):
        if abs(obstacle.angle or 0.0) > math.tau + 0.01:
            yield f"obstacles[{j}].angle is {obstacle.angle:g}, which is read as radians, not degrees."


def waits(robots: Sequence[Robot], formations: Sequence[Any]) -> Iterator[str]:
    lists = [(f"robots[{i}].waypoints", robot.waypoints) for i, robot in enumerate(robots) if robot.waypoints]
    for name, items in (*lists, ("formations", formations)):
        for n, item in enumerate(items):
            for key, long in (("wait", LONG_WAIT), ("after", LATE), ("before", LATE)):
                if (seconds := getattr(item, key, None) or 0.0) >= long:
                    yield f"{name}[{n}].{key} is {seconds:g}, which is read as seconds, not milliseconds."
