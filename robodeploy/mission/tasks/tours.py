"""One robot's waypoints. Each is taken to end as early as it can, which leaves the most for the rest."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...solvers.models import Array
from ..definition import Mission
from ..geometry import ROUNDING
from ..geometry.boxes import length
from ..values import shown
from ..waypoint import Waypoint
from .items import Item, Miss
from .marker import Marker, Track
from .stays import Terms, turn_from


class Tour:
    def __init__(self, mission: Mission, robot: int, states: Array, terms: Terms) -> None:
        self.mission, self.robot, self.states, self.terms = mission, robot, states, terms
        self.positions = states[:, : mission.dynamics.dimensions]
        self.end = 0.0  # of the last item that was done, in steps
        self.items = [
            self.visit(index, each) if each.path is None else self.follow(index, each)
            for index, each in enumerate(mission.robots[robot].waypoints)
        ]

    @cached_property
    def track(self) -> Track:
        return Track(self.positions)

    def distances(self, point: Array, steps: slice) -> Array:
        return length(self.positions[steps] - point)

    def stay(self, waypoint: Waypoint, point: Array, begin: float) -> tuple[int, int] | None:
        column, reach = self.mission.dynamics.heading, self.terms.reach(waypoint.within or 0.0)
        heading = waypoint.heading(column)
        most = self.mission.tolerance["heading"] + self.terms.heading_slack + ROUNDING

        def holds(steps: slice) -> np.ndarray:
            there = self.distances(point, steps) <= reach
            return (
                there if heading is None else there & (turn_from(self.states[steps, column], heading) <= most)
            )

        window, unbroken = (waypoint.after, waypoint.deadline), waypoint.path is not None
        return self.terms.earliest_stay(holds, math.ceil(begin), waypoint.wait, *window, unbroken=unbroken)

    def visit(self, index: int, waypoint: Waypoint) -> Item:
        point = waypoint.points(self.positions.shape[1])[0]
        if found := self.stay(waypoint, point, self.end):
            self.end = found[1]
            return Item("point", index, (self.robot,), *found)
        begin, within = math.ceil(self.end), waypoint.within or 0.0
        distances = self.distances(point, slice(begin, None))
        step, distance = begin + int(distances.argmin()), float(distances.min())
        if distance > self.terms.reach(within):
            turn = ", after the waypoints before it," * (begin > 0)
            fault = f"the robot{turn} comes no nearer than {distance:.4g} m, and within is {within:g} m"
        else:
            fault = f"the robot gets there, but not {demands(waypoint, self.mission.dynamics.heading)}"
        return Item("point", index, (self.robot,), miss=Miss(self.robot, step, distance, within, fault))

    def follow(self, index: int, waypoint: Waypoint) -> Item:
        stretches, within = waypoint.stretches(self.positions.shape[1]), waypoint.within or 0.0
        end, first = self.end, None
        for lap, corners in enumerate(stretches, start=1):
            marker = Marker(self.track, corners, self.terms.reach(within))
            for setting_off, there in marker.runs(end):
                finish = there if lap < len(stretches) else self.finish(waypoint, corners[-1], there)
                if finish is not None:
                    end, first = finish, math.ceil(setting_off) if first is None else first
                    break
            else:
                miss = self.strayed(waypoint, corners, marker.farthest, end, lap)
                return Item("path", index, (self.robot,), miss=miss)
        self.end = end
        return Item("path", index, (self.robot,), first, math.ceil(end))

    def finish(self, waypoint: Waypoint, point: Array, there: float) -> float | None:
        """When a path ends whose marker gets to its last point at this time."""
        times, step = self.terms.times, int(there)
        time = np.interp([there - step], (0, 1), (times[step], times[math.ceil(there)]))
        if not waypoint.wait and self.terms.in_window(time, waypoint.after, waypoint.deadline)[0]:
            return there
        found = self.stay(waypoint, point, there)
        return None if found is None else found[1]

    def strayed(
        self, waypoint: Waypoint, corners: Array, farthest: tuple[int, float], begin: float, lap: int
    ) -> Miss:
        (corner, time), within = farthest, waypoint.within or 0.0
        if corner == len(corners) - 1:
            fault = f"the robot gets to its end, but not {demands(waypoint, None)}"
            return Miss(self.robot, math.ceil(time), within, within, fault)
        step = math.ceil(max(time, begin))
        distances = self.distances(corners[corner + 1], slice(step, None))
        if corner < 0:
            step += int(distances.argmin())
            fault = f"the robot comes no nearer to its first point than {distances.min():.4g} m"
        else:
            where = shown(corners[corner].round(4))
            fault = f"the robot strays from it after {where}, {corner} points along" + f" lap {lap}" * (
                lap > 1
            )
        return Miss(self.robot, step, float(distances.min()), within, f"{fault}, and within is {within:g} m")


def demands(waypoint: Waypoint, heading: int | None) -> str:
    asked = (
        (waypoint.heading(heading) is not None, "on its heading"),
        (waypoint.after > 0, f"after {waypoint.after:g} s"),
        (waypoint.before is not None, f"before {waypoint.deadline:g} s"),
        (waypoint.wait > 0, f"for the wait of {waypoint.wait:g} s"),
    )
    return " and ".join(text for applies, text in asked if applies)
