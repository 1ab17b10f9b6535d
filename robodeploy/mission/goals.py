"""How far robots are from their goals."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from .definition import Mission
from .tasks.stays import turn_from


def goal_headings(mission: Mission) -> np.ndarray:
    """Whether each robot must end on a heading. Off the testbed, only one with a terminal weight counts."""
    model = mission.dynamics
    if model.heading is None or not (model.differential or mission.cost["terminal"][model.heading] > 0):
        return np.zeros(len(mission.robots), dtype=bool)
    return np.array([len(robot.goal or ()) > model.heading for robot in mission.robots])


def goal_errors(mission: Mission, states: Array) -> dict[str, Array]:
    """(M, T) for each key of the tolerance that some robot has to keep, and 0 for a robot that has not."""
    axes, heading, errors = mission.dynamics.dimensions, mission.dynamics.heading, {}
    if any(mission.has_goal):
        distances = np.sqrt(sum((states[:, :, i] - mission.goals[:, i, None]) ** 2 for i in range(axes)))
        errors["position"] = np.where(np.array(mission.has_goal)[:, None], distances, 0.0)
    if (bound := goal_headings(mission)).any():
        turns = turn_from(states[:, :, heading], mission.goals[:, None, heading])
        errors["heading"] = np.where(bound[:, None], turns, 0.0)
    return errors
