"""Goals, waypoints and places that are walled off."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from ...solvers.models import Array, Indices
from ..definition import Mission
from ..faults import MOST_FAULTS, Fault, inside
from ..geometry import Solids
from ..limits.lanes import LaneLimit
from ..limits.targets import ANYONE, TargetSet
from ..values import Place, Point, shown, spell
from .chambers import chambers
from .forbidden import (
    BORDER,
    MARGIN,
    SEAM,
    WALLS,
    fenced,
    forbidden,
    in_the_way,
    joints_of,
    middle,
    touching,
    widths,
)
from .rings import MOST_TRIES, rings

MOST_WAYPOINTS = 1024  # points of waypoints and paths that are tried, evenly chosen


class Wall(NamedTuple):
    robot: int
    targets: TargetSet  # the one that it keeps the robot from
    solids: Solids  # in order round the ring, if it is one


class Trips(NamedTuple):
    robots: Indices
    goals: Array
    slacks: Array


def walled_off(mission: Mission, targets: Sequence[TargetSet], earlier: Sequence[Fault] = ()) -> list[Fault]:
    """A point that is in an obstacle, by an `earlier` fault, is not also walled off by that obstacle."""
    if not mission._knows(*WALLS):
        return []
    found = []
    for robot, target, solids in islice(walls(mission, targets), MOST_FAULTS):
        owners = [("obstacles", j) for j in sorted(set(solids.owners.tolist()) - {BORDER})]
        ends = (target.places[0], ("robots", robot, "start"))
        if any(
            inside(end, fault.places[0]) and {*owners} & {*fault.places} for fault in earlier for end in ends
        ):
            continue
        names = ", ".join(map(spell, owners[:8])) + (" and more" if len(owners) > 8 else "")
        if BORDER in solids.owners:
            names += " and the edge of the arena" + " or its lane" * bool(mission.robots[robot].lane)
        text = (
            f"{spell(target.places[0])}, {shown(target.points[0])}, is walled off from "
            f"{'every' if target.robots[0] == ANYONE else 'its'} start by {names}."
        )
        cure = (
            f"wider than {2 * mission.distances['obstacles']:g} m, which is twice distances.obstacles, "
            "or lower that distance."
        )
        fault = target.fault(
            f"{text} Open a gap {cure}", [0], *owners, out_of_reach=True, cause=tuple(owners)
        )
        if door := door_in(mission, solids):
            sides, width, middle = door
            text += (
                f" The gap between {spell(sides[0])} and {spell(sides[1])} is {width:.4g} m. Make it {cure}"
            )
            fault = replace(fault, text=text, points=(middle,), cause=sides)
        found.append(fault)
    return found


def door_in(mission: Mission, ring: Solids) -> tuple[tuple[Place, Place], float, Point] | None:
    """The widest gap between two obstacles of a wall in the plane: its sides, its width and its middle."""
    if mission.dynamics.dimensions > 2:
        return None
    pairs = joints_of(np.arange(len(ring)))
    pairs = pairs[(ring.owners[pairs] != BORDER).all(axis=1) & (np.diff(ring.owners[pairs])[:, 0] != 0)]
    gaps = widths(ring, pairs) + 2 * max(mission.distances["obstacles"] - MARGIN, 0)
    if not len(pairs) or gaps.max() <= MARGIN:
        return None
    pair = ring[pairs[gaps.argmax()]]
    first, second = sorted(pair.owners.tolist())
    return (("obstacles", first), ("obstacles", second)), float(gaps.max()), tuple(middle(pair).tolist())


def walls(mission: Mission, targets: Sequence[TargetSet], spare: float = SEAM) -> Iterator[Wall]:
    """Walls whose gaps, if they have any, leave no more than the spare."""
    if not len(mission.solids):
        return
    known = [mission._knows(("robots", i, "start")) for i in range(len(mission.robots))]
    rows = [
        (each, i)
        for each in targets
        if each.key != "start"
        for i in range(0, len(each.points), 1 if each.together else 1 + len(each.points) // MOST_WAYPOINTS)
        if (all(known) if each.robots[i] == ANYONE else known[each.robots[i]])
    ]
    if not rows:
        return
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
        yield Wall(int(robots[trip]), each.only([i]), solids)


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
