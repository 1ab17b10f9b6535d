"""Goals, waypoints and places that are walled off."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from ..definition import Mission
from ..geometry import Solids
from ..limits.lanes import LaneLimit
from ..limits.visits import ANYONE, Visits
from ..values import shown
from .chambers import chambers
from .forbidden import BORDER, MARGIN, SEAM, fenced, forbidden, in_the_way, touching
from .rings import MOST_TRIES, rings

MOST_WAYPOINTS = 1024  # points of waypoints and paths that are tried, evenly chosen


class Wall(NamedTuple):
    robot: int
    target: str  # what it keeps the robot from, in words
    solids: Solids  # in order round the ring, if it is one


class Trips(NamedTuple):
    robots: Indices
    goals: Array
    slacks: Array


def walled_off(mission: Mission, visits: Sequence[Visits]) -> str | None:
    for robot, target, solids in walls(mission, visits):
        owners = sorted(set(solids.owners.tolist()) - {BORDER})
        listed = ", ".join(f"obstacles[{j}]" for j in owners[:8]) + (" and more" if len(owners) > 8 else "")
        if BORDER in solids.owners:
            listed += " and the edge of the arena" + " or its lane" * bool(mission.robots[robot].lane)
        return (
            f"{target} is walled off from {'every' if target.startswith('formations') else 'its'} start by "
            f"{listed}. Open a gap wider than {2 * mission.distances['obstacles']:g} m, which is twice "
            "distances.obstacles, or lower that distance."
        )
    return None


def walls(mission: Mission, visits: Sequence[Visits], spare: float = SEAM) -> Iterator[Wall]:
    """Walls whose gaps, if they have any, leave no more than the spare."""
    if not mission.obstacles:
        return
    rows = [
        (each, i)
        for each in visits
        if each.key != "start"
        for i in range(0, len(each.points), 1 if each.together else 1 + len(each.points) // MOST_WAYPOINTS)
    ]
    robots = np.array([max(each.robots[i], 0) for each, i in rows])  # robot 0 tries a place that is anyone's
    trips = Trips(
        robots, np.array([each.points[i] for each, i in rows]), np.array([each.slack for each, _ in rows])
    )
    for trip, solids in blocked_trips(mission, trips, spare):
        (each, i), team = rows[trip], np.arange(len(mission.robots))
        if each.robots[i] == ANYONE:
            everyone = Trips(team, np.tile(each.points[i], (len(team), 1)), np.full(len(team), each.slack))
            if len({robot for robot, _ in blocked_trips(mission, everyone, spare)}) < len(team):
                continue
        name = f"the goal of robot {robots[trip]}" if each.key == "goal" else each.names[i]
        yield Wall(int(robots[trip]), f"{name}, {shown(each.points[i])},", solids)


def blocked_trips(mission: Mission, trips: Trips, spare: float) -> Iterator[tuple[int, Solids]]:
    axes, lanes = mission.dynamics.dimensions, LaneLimit(mission)
    starts, regions = mission.starts[trips.robots, :axes], lanes.regions(lanes.always, MARGIN)[trips.robots]
    for plane in map(list, combinations(range(axes), 2)):
        solids, a, b = forbidden(mission, plane), starts[:, plane], trips.goals[:, plane]
        teams = by_region(regions[:, :, plane], np.flatnonzero(in_the_way(a, b, solids, spare).any(axis=1)))
        inner = touching(solids, 0, spare) if teams else None
        for region, team in teams:
            closed = fenced(solids, region, np.concatenate([a[team], b[team]]))
            pairs = np.concatenate([inner, touching(closed, len(solids), spare)])
            for trip, cycle in rings(closed, pairs, a[team], b[team], trips.slacks[team]):
                yield team[trip], closed[cycle]
    if axes == 3 and spare == SEAM:
        solids = forbidden(mission, [0, 1, 2])
        for region, team in by_region(regions, np.arange(len(starts))):
            closed = fenced(solids, region, np.concatenate([starts[team], trips.goals[team]]))
            for trip, wall in chambers(closed, starts[team], trips.goals[team], trips.slacks[team]):
                yield team[trip], wall


def by_region(regions: Array, chosen: Indices) -> list[tuple[Array, list[int]]]:
    teams: dict[bytes, list[int]] = {}
    for trip in chosen.tolist():
        teams.setdefault(regions[trip].tobytes(), []).append(trip)
    return [(regions[team[0]], team) for team in teams.values()][:MOST_TRIES]
