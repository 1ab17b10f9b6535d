"""The points that a mission's robots must come to.

A start is exact. Any other stands for every point within its tolerance, and is refused only if all fail.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from ..definition import Mission
from ..faults import Fault
from ..geometry import ROUNDING, gap
from ..values import AXES, Place, shown, spell

ANYONE = -1


class TargetSet(NamedTuple):
    key: str  # start, goal, waypoint, path or place
    places: Sequence[Place]
    points: Array  # (N, d)
    slack: float  # how far from its point a robot may be
    robots: Indices  # (N,), or ANYONE

    @property
    def together(self) -> bool:
        """Whether the points are all held at once, by different robots."""
        return self.key in ("start", "goal", "place")

    @property
    def paths(self) -> Array:
        return self.points.T[:, :, None]

    @property
    def pair_slack(self) -> float:
        return self.slack if self.key == "start" else 2 * self.slack

    def one(self, i: int) -> str:
        return f"{spell(self.places[i])} is {shown(self.points[i])}"

    def two(self, i: int, j: int, distance: float) -> str:
        first, second = (f"{spell(self.places[k])} {shown(self.points[k])}" for k in (i, j))
        return f"{first} and {second} are {distance:.6g} m apart"

    def fault(self, text: str, rows: Sequence[int], *others: Place, **more: Any) -> Fault:
        """About some of the points, and other values."""
        places = (*(self.places[i] for i in rows), *others)
        return Fault(text, places, tuple(tuple(self.points[i].tolist()) for i in rows), **more)

    def whole(self, i: int) -> Hashable:
        """What is moved as one with a point: its path or formation, or else whatever else is there."""
        return self.places[i][:-1] if self.key in ("path", "place") else tuple(self.points[i])

    def outside(self, region: Array, bound: Any = True) -> list[int]:
        """The rows that are bound to their region (..., 2, d) and beyond it; of a path, only the farthest."""
        rows = np.flatnonzero(bound & self.beyond(region)).tolist()
        if self.key != "path":
            return rows
        distances = gap(self.points, self.points, region[..., 0, :], region[..., 1, :])
        return sorted({self.whole(i): i for i in sorted(rows, key=distances.__getitem__)}.values())

    def only(self, kept: Sequence[int]) -> TargetSet:
        return self._replace(
            places=[self.places[i] for i in kept], points=self.points[kept], robots=self.robots[kept]
        )

    def beyond(self, region: Array, divisor: float = 1.0) -> np.ndarray:
        """Whether each point is outside its region (..., 2, d) by more than the slack."""
        points = self.points / divisor
        distance = gap(points, points, region[..., 0, :] - ROUNDING, region[..., 1, :] + ROUNDING)
        return distance > self.slack - ROUNDING


def targets_of(mission: Mission) -> list[TargetSet]:
    axes, team, spare = mission.dynamics.dimensions, np.arange(len(mission.robots)), 2 * ROUNDING
    starts, goals = ([("robots", i, key) for i in team.tolist()] for key in ("start", "goal"))
    found = [
        TargetSet("start", starts, mission.starts[:, :axes], ROUNDING, team),
        TargetSet("goal", goals, mission.goals[:, :axes], mission.tolerance["position"] + spare, team).only(
            np.flatnonzero(mission.has_goal).tolist()
        ),
    ]
    groups: dict[tuple[str, float], list[tuple[Place, tuple[float, ...], int]]] = {}
    for task in mission._robot_tasks:
        for line in task.lines():
            rows = groups.setdefault(("path" if len(line) > 1 else "waypoint", task.within), [])
            numbered = [(*task.place, task.keys[0], k) for k in range(len(line))]
            rows += zip(numbered if len(line) > 1 else [task.place], line.tolist(), repeat(task.robot))
    for (key, slack), rows in groups.items():
        places, points, robots = zip(*rows, strict=True)
        found.append(TargetSet(key, list(places), np.array(points), slack + spare, np.array(robots)))
    for each in mission._team_tasks:
        numbered = [(*each.place, "places", k) for k in range(len(each.given.places))]
        takers = np.full(len(numbered), ANYONE) if each.assign else team[: len(numbered)]
        found.append(TargetSet("place", numbered, each.places, each.within + spare, takers))
    return [each for each in (known(mission, each) for each in found) if each.places]


def known(mission: Mission, targets: TargetSet) -> TargetSet:
    """Without those that a faulty mission lacks, or whose tolerance it lacks."""
    if mission._knows(()):
        return targets
    if targets.key != "start" and not mission._knows(("tolerance", "position")):
        return targets.only([])
    return targets.only([i for i, place in enumerate(targets.places) if mission._knows(place)])


def describe(region: Array) -> str:
    sides = zip(AXES, *region, strict=False)
    return ", ".join(f"{axis} = [{low:g}, {high:g}]" for axis, low, high in sides if np.isfinite(low))
