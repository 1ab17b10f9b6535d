"""A mission's tasks as pictures name and join them."""

from __future__ import annotations

from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Any

import numpy as np

from ..mission import Mission, Waypoint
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


def known_waypoints(mission: Any, robot: int) -> list[tuple[Place, Waypoint]]:
    listed = enumerate(mission.robots[robot].waypoints)
    return [(place, each) for n, each in listed if mission._knows(place := ("robots", robot, "waypoints", n))]


def stations(mission: Mission) -> list[Station]:
    model, found = mission.dynamics, dict[tuple[float, ...], Station]()
    for robot in range(len(mission.robots)):
        for place, waypoint in known_waypoints(mission, robot):
            if waypoint.at:
                point = waypoint.at[: model.dimensions]
                station = found.setdefault(point, Station(np.array(point)))
                station.within = max(station.within, waypoint.within or 0.0)
                station.places.append(place)
                if (heading := waypoint.heading(model.heading)) is not None:
                    station.headings.add(heading)
    if len(found) <= len(ascii_uppercase):
        for station, letter in zip(found.values(), ascii_uppercase, strict=False):
            station.name = letter
    return list(found.values())


def formation_name(mission: Mission, index: int) -> str:
    return mission.formations[index].name or f"formation {index}"


def routes(mission: Mission) -> list[Array]:
    """Each robot's points (P, d) in order. The way through formations is not known before planning."""
    axes, found = mission.dynamics.dimensions, []
    for i, robot in enumerate(mission.robots):
        points = [point for _, each in known_waypoints(mission, i) for point in each.path or [each.at or ()]]
        start = [robot.start] if mission._knows(("robots", i, "start")) else []
        goal = (
            [robot.goal]
            if robot.goal and not mission.formations and mission._knows(("robots", i, "goal"))
            else []
        )
        found.append(np.array([point[:axes] for point in (*start, *points, *goal)]).reshape(-1, axes))
    return found


def landmarks(mission: Mission) -> Array:
    """(P, d): every point that a task names."""
    places = [np.array(formation.places) for formation in mission.formations]
    return np.concatenate([*routes(mission), *places])
