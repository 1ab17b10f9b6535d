"""Waypoints and formations, which must all be done, in order."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ..faults import Fault
from ..geometry import ROUNDING
from ..timing import AUTO
from .limit import Limit, Measure, Motion
from .targets import Targets


class TaskLimit(Limit):
    needs = (("dt",),)
    sentences: ClassVar = dict.fromkeys(("point", "path", "formation"), "{subject}; see {who} {when}")

    def measures(self, motion: Motion) -> Iterator[Measure]:
        for item in motion.reading.items if self.mission.has_tasks else ():
            if item.miss is not None and item.kind != "goal":
                robot, step, distance, within, _ = item.miss
                subject = f"{item.label} is not done: {item.fault}"
                yield Measure(item.kind, (robot,), step, distance, high=within, subject=subject, broken=True)

    def record(self) -> Any:
        from ...solvers.problem.tasks import Stop, Tasks, TeamStop

        mission, quickest, open_ended = (
            self.mission,
            self.mission.objective == "time",
            self.mission.duration == AUTO,
        )
        if not (mission.has_tasks or quickest or open_ended):
            return None
        stops = []
        for i, robot in enumerate(mission.robots):
            for each in robot.waypoints:
                *laps, last = each.stretches(self.axes)
                within, heading = each.within or 0.0, each.heading(self.model.heading)
                times = None if each.times is None else np.array(each.times)
                stops += [Stop(i, lap, within) for lap in laps]
                stops.append(Stop(i, last, within, heading, each.wait, each.after, each.deadline, times))
        formations = tuple(
            TeamStop(np.array(each.places), each.within or 0.0, each.wait, each.assign)
            for each in mission.formations
        )
        return Tasks.of(
            [*stops, *formations], mission.has_goal, mission.tolerance["heading"], quickest, open_ended
        )

    def contradictions(self, targets: Sequence[Targets]) -> Iterator[Fault]:
        dt = self.mission.dt
        for i, robot in enumerate(self.mission.robots):
            for n, each in enumerate(robot.waypoints):
                first = dt * math.ceil((each.after - ROUNDING) / dt)
                if (each.at or each.wait) and first > each.deadline + ROUNDING:
                    text = (
                        f"robots[{i}].waypoints[{n}] has a window from {each.after:g} to {each.before:g} s, "
                        f"which holds no step of {dt:g} s. Widen it, or leave out `before`."
                    )
                    place = ("robots", i, "waypoints", n)
                    yield Fault(
                        text, (place,), (tuple(each.points(self.axes)[-1]),) * self.mission._knows(place)
                    )

    def doubts(self) -> Iterator[str]:
        lists = {f"robots[{i}].waypoints": each.waypoints for i, each in enumerate(self.mission.robots)}
        items: Any
        for name, items in (*lists.items(), ("formations", self.mission.formations)):
            for n, item in enumerate(items):
                if item.within > self.loosest and item.within != self.mission.tolerance["position"]:
                    yield f"{name}[{n}].within is {item.within:g}, in metres, not centimetres."
