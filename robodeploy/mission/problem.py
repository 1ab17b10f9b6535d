"""A mission as the arrays that the solvers take."""

from __future__ import annotations

import numpy as np

from ..solvers.problem import Problem
from .definition import Mission
from .limits import KINDS


def to_problem(mission: Mission) -> Problem:
    model, robots = mission.dynamics, mission.robots
    running, terminal = (np.tile(mission.cost[key], (len(robots), 1)) for key in ("state", "terminal"))
    if model.heading is not None and model.dimensions == 2:
        free = np.array([len(robot.goal or ()) <= model.heading for robot in robots])
        running[free, model.heading] = terminal[free, model.heading] = 0.0
    return Problem(
        model=model,
        bounds=model.bounds(mission.limits),
        dt=mission.dt,
        steps=mission.steps,
        starts=mission.starts.copy(),
        goals=mission.goals.copy(),
        state_weights=running,
        control_weights=np.array(mission.cost["control"]),
        terminal_weights=terminal,
        paces=np.array([(*own.speeds, own.pivot_rate) for own in mission.bounds]),
        **{field: kind(mission).record() for field, kind in KINDS.items()},
    )
