"""Where and when a plan has its robots at their waypoints and places, for the closed loop to keep to."""

from __future__ import annotations

import math

import numpy as np

from ..mission.tasks import Item, read_tasks
from ..planfile import Plan
from ..submit.program import Visit
from ..submit.robot import TIME_STEP, wrap

WELL_WITHIN = 0.7  # of the tolerance


def visits_of(plan: Plan) -> tuple[Visit, ...]:
    """In the order of the tasks. A path makes one at its end."""
    mission, visits = plan.mission, []
    for item in read_tasks(mission, plan.states).items if mission.has_tasks else ():
        if item.kind == "formation":
            formation = mission.formations[item.index]
            for robot, place in zip(item.robots, formation.places or (), strict=True):
                found = stay(plan, item, robot, place, formation.within or 0.0, formation.wait)
                visits.append(found._replace(together=True))
        elif item.kind != "goal":
            waypoint = mission.robots[item.robots[0]].waypoints[item.index]
            point = waypoint.at or tuple(waypoint.points(2)[-1])
            found = stay(plan, item, item.robots[0], point, waypoint.within or 0.0, waypoint.wait)
            visits.append(found._replace(after=waypoint.after, before=waypoint.deadline))
    return tuple(visits)


def stay(plan: Plan, item: Item, robot: int, point: tuple[float, ...], within: float, wait: float) -> Visit:
    x, y, heading = (*point, math.nan)[:3]
    angle = plan.mission.tolerance["heading"]
    end = item.last or 0
    first = max(end - math.ceil(wait / TIME_STEP - 1e-9), 0)
    states = plan.states[robot, first:]
    shares = np.fmax(
        np.hypot(*(states[:, :2] - (x, y)).T) / within, np.abs(wrap(states[:, 2] - heading)) / angle
    )
    length = end - first + 1 + int(np.append(shares[end - first + 1 :] > 1, True).argmax())
    well = first + np.flatnonzero(shares[:length] <= max(WELL_WITHIN, shares[:length].min() + 0.05))
    return Visit(robot, x, y, heading, within, angle, first, int(well[0]), int(well[-1]), wait)
