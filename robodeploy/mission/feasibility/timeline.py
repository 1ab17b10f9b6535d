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
from ..tasks import RobotTask
from ..tasks.formation import nearest
from ..travel import Travel
from ..values import Place, Point, spell
from .forbidden import MARGIN

CHORDS = (4, 8, 16, 32, 64)  # lengths of the chords by which a path is measured, in units of its `within`
MOST_DEADLINES = 300  # that are compared in pairs


class Appointment(NamedTuple):
    task: RobotTask
    point: Point
    earliest: float


class Timeline:
    """`ends` are lower bounds on the arrivals. What a faulty mission lacks is passed over."""

    def __init__(self, mission: Mission, travel: Travel) -> None:
        self.mission, self.travel, self.axes = mission, travel, mission.dynamics.dimensions
        self.places = mission.starts[:, : self.axes].copy()  # where each robot last had to be
        self.slacks, self.ends = np.zeros((2, len(mission.robots)))
        self.appointments: list[Appointment] = []
        for task in mission._robot_tasks:
            self.drive(task)
        self.finish()

    def drive(self, task: RobotTask) -> None:
        robot, within = task.robot, task.within
        for points in task.stretches():
            way = max(math.dist(points[0], self.places[robot]) - within - self.slacks[robot] - MARGIN, 0)
            self.ends[robot] += self.travel.under_way(
                way + shortest_following(points, within + MARGIN), robot
            )
            self.places[robot], self.slacks[robot] = points[-1], within
        self.ends[robot] = max(self.ends[robot], task.after)
        if task.deadline < math.inf:
            self.appointments.append(Appointment(task, tuple(self.places[robot].tolist()), self.ends[robot]))
        self.ends[robot] += task.wait

    def finish(self) -> None:
        """The formations and the goals. Some robot must cover the way to each place."""
        mission, under_way = self.mission, self.travel.under_way
        sources, slack, since = self.places, self.slacks.max(), self.ends.min()
        held = self.ends.max()
        for task in mission._team_tasks if mission._knows(TEAM_SIZE) else ():
            way = nearest(sources, task.places)[0].max() - slack - task.within - MARGIN
            held = max(held, since + under_way(way).min()) + task.wait
            if len(task.places) == len(mission.robots):
                sources, slack, since = task.places, task.within, held
        goals, reach = mission.goals[:, : self.axes], mission.tolerance["position"] + MARGIN
        bound = [has and mission._knows(("robots", i, "goal")) for i, has in enumerate(mission.has_goal)]
        self.ends += under_way(length(goals - self.places) - self.slacks - reach) * bound
        if mission.formations:
            onwards = under_way(nearest(sources, goals)[0] - slack - reach) * bound
            self.ends = np.maximum(np.maximum(self.ends, held), since + onwards)

    def faults(self) -> Iterator[Fault]:
        """The windows that cannot be met."""
        for task, point, earliest in self.appointments:
            if earliest > task.deadline + MARGIN:
                text = (
                    f"the window of {spell(task.place)} cannot be met: robot {task.robot} needs at least "
                    f"{math.floor(earliest * 100) / 100:g} s to get there, with the waits and windows on its "
                    f"way, but before is {task.deadline:g}. Raise it to {ample(earliest)} or more."
                )
                yield Fault(text, (task.place,), (point,))
        if self.mission._knows(("distances", "robots")):
            kept = [each for each in self.appointments if each.earliest <= each.task.deadline + MARGIN]
            yield from self.clashes(kept[:MOST_DEADLINES])

    def clashes(self, appointments: list[Appointment]) -> Iterator[Fault]:
        """Two robots that are due at one station, and neither can have left it in time for the other."""
        least, named = self.mission.distances["robots"], set[Place]()
        for a, b in combinations(appointments, 2):
            lacking = least - math.dist(a.point, b.point) - a.task.within - b.task.within - MARGIN
            places, robots = (a.task.place, b.task.place), [a.task.robot, b.task.robot]
            if lacking <= 0 or robots[0] == robots[1] or named.intersection(places):
                continue
            change = lacking / self.travel.speeds[robots].sum()
            turns = [(x.earliest + x.task.wait + change, y) for x, y in ((a, b), (b, a))]
            if all(free > second.task.deadline + MARGIN for free, second in turns):
                free, second = min(turns, key=lambda turn: turn[0])
                named.add(second.task.place)
                text = (
                    f"the windows of {' and '.join(map(spell, places))} cannot both be met: the points are "
                    "closer than distances.robots, and neither robot can have left in time for the other. "
                    f"Raise {spell(second.task.place)}.before to {ample(free)} or more."
                )
                yield Fault(text, places, (second.point,))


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
