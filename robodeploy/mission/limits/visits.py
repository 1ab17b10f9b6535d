"""The points that a mission's robots must come to.

A start is exact. Any other stands for every point within its tolerance, and is refused only if all fail.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from ..definition import Mission
from ..geometry import ROUNDING, gap
from ..values import AXES, shown

ANYONE = -1


class Visits(NamedTuple):
    key: str  # start, goal, waypoint or place
    names: list[str]
    points: Array  # (N, d)
    slack: float  # how far from its point a robot may be
    robots: Indices  # (N,), or ANYONE

    @property
    def together(self) -> bool:
        """Whether the points are all held at once, by different robots."""
        return self.key != "waypoint"

    @property
    def paths(self) -> Array:
        return self.points.T[:, :, None]

    @property
    def pair_slack(self) -> float:
        return self.slack if self.key == "start" else 2 * self.slack

    def one(self, i: int) -> str:
        return f"{self.names[i]} is {shown(self.points[i])}"

    def two(self, i: int, j: int, distance: float) -> str:
        first, second = (f"{self.names[k]} {shown(self.points[k])}" for k in (i, j))
        return f"{first} and {second} are {distance:.6g} m apart"

    def beyond(self, region: Array, divisor: float = 1.0) -> np.ndarray:
        """Whether each point is outside its region (..., 2, d) by more than the slack."""
        points = self.points / divisor
        distance = gap(points, points, region[..., 0, :] - ROUNDING, region[..., 1, :] + ROUNDING)
        return distance > self.slack - ROUNDING


def visits_of(mission: Mission) -> list[Visits]:
    axes, team, spare = mission.dynamics.dimensions, np.arange(len(mission.robots)), 2 * ROUNDING
    found = [Visits("start", [f"robots[{i}].start" for i in team], mission.starts[:, :axes], ROUNDING, team)]
    if len(bound := np.flatnonzero(mission.has_goal)):
        names, slack = [f"robots[{i}].goal" for i in bound], mission.tolerance["position"] + spare
        found.append(Visits("goal", names, mission.goals[bound, :axes], slack, bound))
    by_slack: dict[float, list[tuple[str, tuple[float, ...], int]]] = {}
    for i, robot in enumerate(mission.robots):
        for n, waypoint in enumerate(robot.waypoints):
            name, rows = f"robots[{i}].waypoints[{n}]", by_slack.setdefault(waypoint.within or 0.0, [])
            rows += [(name, waypoint.at[:axes], i)] if waypoint.at else []
            rows += [(f"{name}.path[{k}]", point, i) for k, point in enumerate(waypoint.path or ())]
    for slack, rows in by_slack.items():
        labels, points, robots = zip(*rows, strict=True)
        found.append(Visits("waypoint", list(labels), np.array(points), slack + spare, np.array(robots)))
    for n, formation in enumerate(mission.formations):
        names = [f"formations[{n}].places[{k}]" for k in range(len(formation.places))]
        takers = np.full(len(names), ANYONE) if formation.assign else team[: len(names)]
        found.append(
            Visits("place", names, np.array(formation.places), (formation.within or 0.0) + spare, takers)
        )
    return found


def describe(region: Array) -> str:
    sides = zip(AXES, *region, strict=False)
    return ", ".join(f"{axis} = [{low:g}, {high:g}]" for axis, low, high in sides if np.isfinite(low))
