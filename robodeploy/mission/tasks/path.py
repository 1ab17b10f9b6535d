"""A path to follow. Its wait and its window hold at its last point."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...solvers.models import Array
from .. import values
from ..attachments import attached, is_name
from ..geometry.boxes import length
from ..path_files import read_path
from ..values import FieldError, Point, shown
from .items import Item
from .marker import Marker, Polyline
from .stays import Terms
from .task import RobotTask

MOST_POINTS = 200_000  # of one path, over all its laps


class PathTask(RobotTask):
    keys = ("path", "laps", "times")
    kind, doing = "path", "on a path"

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        corners = attached(given["path"], ("path",), read_path) if is_name(given["path"]) else given["path"]
        path = values.points(corners, ("path",), 2, MOST_POINTS)
        laps = values.whole(given.get("laps", 1), ("laps",), least=1)
        times = values.vector(given["times"], ("times",)) if "times" in given else None
        if laps * len(path) > MOST_POINTS:
            raise FieldError(("laps",), f"is {laps:,}, which makes over {MOST_POINTS:,} points in all.")
        if times is not None and (len(times) != len(path) or (np.diff(times) < 0).any() or laps > 1):
            wanted = f"one time for each of the {len(path)} points, in order, on a path of one lap"
            raise FieldError(("times",), f"must give {wanted}.", needs=[("path",)])
        return {"path": path, "laps": laps, "times": times}

    def check(self) -> None:
        values.positions(self.given.path, ("path",), self.axes)

    def stretches(self) -> list[Array]:
        return stretches_of(self.given.path, self.given.laps, self.within)

    def lines(self) -> list[Array]:
        return [np.array(self.given.path)]

    def record(self) -> list[Any]:
        from ...solvers.problem.tasks import Stop

        *laps, last = self.stretches()
        times = None if self.given.times is None else np.array(self.given.times)
        final = Stop(self.robot, last, self.within, None, self.wait, self.after, self.deadline, times)
        return [*(Stop(self.robot, lap, self.within) for lap in laps), final]

    def judge(self, states: Array, begin: float, terms: Terms) -> Item:
        stretches, way = (
            self.stretches(),
            terms.once(self.robot, lambda: Polyline(states[self.robot, :, : self.axes])),
        )
        end, first = begin, None
        for lap, corners in enumerate(stretches, start=1):
            marker = Marker(way, corners, terms.reach(self.within))
            for setting_off, there in marker.runs(end):
                finish = there if lap < len(stretches) else self.finish(states, corners[-1], there, terms)
                if finish is not None:
                    end, first = finish, math.ceil(setting_off) if first is None else first
                    break
            else:
                return self.strayed(way, corners, marker.farthest, end, lap)
        return self.done(first or 0, end)

    def finish(self, states: Array, point: Array, there: float, terms: Terms) -> float | None:
        """When a path ends whose marker gets to its last point at this time."""
        times, step = terms.times, int(there)
        time = np.interp([there - step], (0, 1), (times[step], times[math.ceil(there)]))
        if not self.wait and terms.in_window(time, self.after, self.deadline)[0]:
            return there
        found = self.stay(self.at_point(states, point, terms), there, terms, unbroken=True)
        return None if found is None else found[1]

    def strayed(
        self, way: Polyline, corners: Array, farthest: tuple[int, float], begin: float, lap: int
    ) -> Item:
        corner, time = farthest
        if corner == len(corners) - 1:
            fault = f"the robot gets to its end, but not {self.conditions()}"
            return self.missed(math.ceil(time), self.within, fault)
        step = math.ceil(max(time, begin))
        distances = length(way.positions[step:-1] - corners[corner + 1])
        if corner < 0:
            step += int(distances.argmin())
            fault = f"the robot comes no nearer to its first point than {distances.min():.4g} m"
        else:
            where = f"{shown(corners[corner].round(4))}, {corner} points along" + f" lap {lap}" * (lap > 1)
            fault = f"the robot strays from it after {where}"
        return self.missed(step, float(distances.min()), f"{fault}, and within is {self.within:g} m")


def unrolled(path: Sequence[Point], laps: int) -> Array:
    lap = np.array(path)
    return np.concatenate([lap, *[lap[int(path[0] == path[-1]) :]] * (laps - 1)])


def stretches_of(path: Sequence[Point], laps: int, within: float) -> list[Array]:
    """Laps make one stretch if the path ends where it begins, and one each if it does not."""
    return [np.array(path)] * laps if math.dist(path[0], path[-1]) > within else [unrolled(path, laps)]
