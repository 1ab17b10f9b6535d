"""A mission as the arrays that the solvers take."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..solvers.limits import Actuators, Arena, Arrival, Lanes, Links, Obstacles, Separation, States
from ..solvers.problem import Problem
from .definition import Mission
from .parts import AXES


def to_problem(mission: Mission) -> Problem:
    model, robots, obstacles = mission.dynamics, mission.robots, mission.obstacles
    axes = model.dimensions
    running, terminal = (np.tile(mission.cost[key], (len(robots), 1)) for key in ("state", "terminal"))
    heading_tolerances = np.full(len(robots), np.inf)
    if model.heading is not None:
        given = np.array([len(robot.goal) > model.heading for robot in robots])
        if model.name == "unicycle" or mission.cost["terminal"][model.heading] > 0:
            heading_tolerances[given] = mission.tolerance["heading"]
        if axes == 2:
            running[~given, model.heading] = terminal[~given, model.heading] = 0.0
    lanes = [robot.lane or {} for robot in robots]
    links = {(min(i, j), max(i, j)) for i, robot in enumerate(robots) for j in robot.links}
    windows = np.array([lane.get("steps", (0, mission.steps)) for lane in lanes], dtype=np.int64)
    bounds = [model.bounds(mission.limits)] * len(robots)
    return Problem(
        model=model,
        bounds=bounds[0],
        dt=mission.dt,
        steps=mission.steps,
        starts=mission.starts.copy(),
        goals=mission.goals.copy(),
        state_weights=running,
        control_weights=np.array(mission.cost["control"]),
        terminal_weights=terminal,
        actuators=Actuators.of(bounds),
        states=States.of(bounds, len(model.states)),
        arena=Arena(np.array(corners(mission.arena, axes))),
        lanes=Lanes(np.array([corners(lane, axes) for lane in lanes]), np.minimum(windows, mission.steps)),
        obstacles=Obstacles.of(
            np.array([each.center for each in obstacles]).reshape(-1, axes),
            np.array([each.size or (0.0,) * axes for each in obstacles]).reshape(-1, axes) / 2,
            np.array([each.radius or 0.0 for each in obstacles]),
            mission.distances["obstacles"],
        ),
        separation=Separation(mission.distances["robots"]),
        links=Links(np.array(sorted(links), dtype=np.int64).reshape(-1, 2), mission.distances["links"]),
        arrival=Arrival(mission.goals.copy(), mission.tolerance["position"], heading_tolerances),
        paces=np.array([(*own.speeds, own.pivot_rate) for own in bounds]),
    )


def corners(region: Mapping[str, Any], axes: int) -> list[tuple[float, ...]]:
    """The low and the high corner of an arena or a lane, infinite where it is open."""
    return list(zip(*(region.get(axis, (-math.inf, math.inf)) for axis in AXES[:axes]), strict=True))
