"""A mission's tasks as pictures name and join them."""

from __future__ import annotations

from dataclasses import dataclass, field
from string import ascii_uppercase

import numpy as np

from ..mission import Mission
from ..mission.values import Place
from ..solvers.models import Array


@dataclass(eq=False)
class Station:
    """A point that is a waypoint of one or more robots."""

    position: Array
    name: str = ""
    """A letter, unless there are more stations than letters."""
    within: float = 0.0
    headings: set[float] = field(default_factory=set)
    places: list[Place] = field(default_factory=list)
    """In the mission, of each waypoint that is here."""


def stations(mission: Mission) -> list[Station]:
    found: dict[tuple[float, ...], Station] = {}
    for task in mission._robot_tasks:
        for point in task.sketch().rings:
            station = found.setdefault(tuple(point), Station(point))
            station.within = max(station.within, task.within)
            station.places.append(task.place)
            if task.heading is not None:
                station.headings.add(task.heading)
    if len(found) <= len(ascii_uppercase):
        for station, letter in zip(found.values(), ascii_uppercase, strict=False):
            station.name = letter
    return list(found.values())


def formation_name(mission: Mission, index: int) -> str:
    return mission.formations[index].name or f"formations[{index}]"


def routes(mission: Mission) -> list[Array]:
    """Each robot's points (P, d) in order. The way through formations is not known before planning."""
    axes, tours = mission.dynamics.dimensions, [list[Array]() for _ in mission.robots]
    for task in mission._robot_tasks:
        tours[task.robot] += task.lines()

    def end(robot: int, key: str, wanted: object = True) -> Array:
        there = wanted and mission._knows(("robots", robot, key))
        return np.reshape(getattr(mission.robots[robot], key)[:axes] if there else (), (-1, axes))

    direct = [has and not mission.formations for has in mission.has_goal]
    return [
        np.concatenate([end(i, "start"), *tour, end(i, "goal", direct[i])]) for i, tour in enumerate(tours)
    ]


def landmarks(mission: Mission) -> Array:
    """(P, d): every point that a task names or draws."""
    drawn = [line for task in mission._robot_tasks for line in task.sketch().lines]
    return np.concatenate([*routes(mission), *drawn, *(task.places for task in mission._team_tasks)])
