"""The earliest that each task can be done: in straight lines at top speed, with its waits and windows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...solvers.models import Array
from ..definition import Mission
from ..faults import Fault
from ..geometry.boxes import length
from ..rules import TEAM_SIZE
from ..tasks.formations import nearest
from ..values import Place, spell
from ..waypoint import Waypoint
from .forbidden import MARGIN

CHORDS = (4, 8, 16, 32, 64)  # lengths of the chords by which a path is measured, in units of its `within`
MOST_DEADLINES = 300  # that are compared in pairs


class Appointment(NamedTuple):
    place: Place
    robot: int
    point: Array
    earliest: float
    waypoint: Waypoint


class Timeline:
    """`ends` are lower bounds on the arrivals. What a faulty mission lacks is passed over."""

    def __init__(self, mission: Mission, speeds: Array) -> None:
        self.mission, self.speeds, self.axes = mission, speeds, mission.dynamics.dimensions
        self.places = mission.starts[:, : self.axes].copy()  # where each robot last had to be
        self.slacks, self.ends = np.zeros(len(speeds)), np.zeros(len(speeds))
        self.appointments: list[Appointment] = []
        for robot, each in enumerate(mission.robots):
            for index, waypoint in enumerate(each.waypoints):
                if mission._knows(place := ("robots", robot, "waypoints", index)):
                    self.drive(robot, waypoint, place)
        self.finish()

    def drive(self, robot: int, waypoint: Waypoint, place: Place) -> None:
        within = waypoint.within or 0.0
        for points in waypoint.stretches(self.axes):
            way = max(math.dist(points[0], self.places[robot]) - within - self.slacks[robot] - MARGIN, 0)
            self.ends[robot] += (way + shortest_following(points, within + MARGIN)) / self.speeds[robot]
            self.places[robot], self.slacks[robot] = points[-1], within
        self.ends[robot] = max(self.ends[robot], waypoint.after)
        if waypoint.before is not None:
            self.appointments.append(Appointment(place, robot, points[-1], self.ends[robot], waypoint))
        self.ends[robot] += waypoint.wait

    def finish(self) -> None:
        """The formations and the goals. Some robot must cover the way to each place."""
        mission, top = self.mission, self.speeds.max()
        sources, slack, since = self.places, self.slacks.max(), self.ends.min()
        held = self.ends.max()
        for index, formation in enumerate(mission.formations):
            if not mission._knows(("formations", index), TEAM_SIZE):
                continue
            places, within = np.array(formation.places), formation.within or 0.0
            way = nearest(sources, places)[0].max() - slack - within - MARGIN
            held = max(held, since + way / top) + formation.wait
            if len(places) == len(mission.robots):
                sources, slack, since = places, within, held
        goals, reach = mission.goals[:, : self.axes], mission.tolerance["position"] + MARGIN
        bound = [has and mission._knows(("robots", i, "goal")) for i, has in enumerate(mission.has_goal)]
        ways = np.maximum(length(goals - self.places) - self.slacks - reach, 0) * bound
        self.ends += ways / self.speeds
        if mission.formations:
            ways = np.maximum(nearest(sources, goals)[0] - slack - reach, 0) * bound
            self.ends = np.maximum(np.maximum(self.ends, held), since + ways / self.speeds)

    def faults(self) -> Iterator[Fault]:
        """The windows that cannot be met."""
        kept = []
        for each in self.appointments:
            if each.earliest <= each.waypoint.deadline + MARGIN:
                kept.append(each)
                continue
            least = math.floor(each.earliest * 100) / 100
            text = (
                f"the window of {spell(each.place)} cannot be met: robot {each.robot} needs at least "
                f"{least:g} s to get there, with the waits and windows on its way, but before is "
                f"{each.waypoint.before:g}. Raise it to {ample(each.earliest)} or more."
            )
            yield Fault(text, (each.place,), (tuple(each.point.tolist()),))
        if self.mission._knows(("distances", "robots")):
            yield from self.clashes(kept[:MOST_DEADLINES])

    def clashes(self, appointments: list[Appointment]) -> Iterator[Fault]:
        """Two robots that are due at one station, and neither can have left it in time for the other."""
        least, named = self.mission.distances["robots"], set[Place]()
        for a, b in combinations(appointments, 2):
            apart = math.dist(a.point, b.point) + (a.waypoint.within or 0.0) + (b.waypoint.within or 0.0)
            change = (least - apart - MARGIN) / (self.speeds[a.robot] + self.speeds[b.robot])
            turns = [(x.earliest + x.waypoint.wait + change, y) for x, y in ((a, b), (b, a))]
            crowded = a.robot != b.robot and apart < least - MARGIN and not {a.place, b.place} & named
            if crowded and all(free > second.waypoint.deadline + MARGIN for free, second in turns):
                free, second = min(turns, key=lambda turn: turn[0])
                named.add(second.place)
                text = (
                    f"the windows of {spell(a.place)} and {spell(b.place)} cannot both be met: the points "
                    "are closer than distances.robots, and neither robot can have left in time for the "
                    f"other. Raise {spell(second.place)}.before to {ample(free)} or more."
                )
                yield Fault(text, (a.place, b.place), (tuple(second.point.tolist()),))


def ample(seconds: float) -> int:
    return math.ceil(1.25 * seconds + 1)


def shortest_following(points: Array, within: float) -> float:
    """No more than the length of any way that follows the points (P, d), cutting corners as it may."""
    if len(points) == 1:
        return 0.0
    along, best = np.append(0, np.cumsum(length(np.diff(points, axis=0)))), 0.0
    for chord in CHORDS:
        kept = np.unique(along // (chord * within), return_index=True)[1]
        chords = length(np.diff(points[np.append(kept, len(points) - 1)], axis=0))
        best = max(best, float(np.maximum(chords - 2 * within, 0).sum()))
    return best
