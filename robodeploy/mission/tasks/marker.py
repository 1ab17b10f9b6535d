"""Whether a marker can go along a path, never backwards, and stay within reach of a robot all the while.

The robot drives straight from step to step, and times are in steps, with fractions. For one line of the robot
and one of the path, the pairs of a time and a marker's place that are within reach form a convex set (Alt and
Godau's free space of the Frechet distance), so a look at each step and each corner is exact. The search takes
the earliest way to each corner first, and tries a later one only at a dead end, such as a path's own crossing
can lead into.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...solvers.models import Array
from ..geometry.boxes import length, nearest_on
from .stays import FIRST_LOOK

DIGITS = 9  # to which two times, in steps, are the same


def period(corners: Array) -> int:
    """The number of corners after which a path repeats itself, or all of them."""
    returns = 1 + np.flatnonzero((corners[1:] == corners[0]).all(axis=1))[:8]
    return next((int(lap) for lap in returns if (corners[lap:] == corners[:-lap]).all()), len(corners))


def triples(points: Array) -> list[list[float]]:
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1]))).tolist()


class Polyline:
    """One robot's positions (T, d). The last is repeated, so that a line begins at every step."""

    def __init__(self, positions: Array) -> None:
        self.positions = np.concatenate([positions, positions[-1:]])
        self.points, self.last = triples(self.positions), len(positions) - 1


class Marker:
    def __init__(self, track: Polyline, corners: Array, reach: float) -> None:
        self.track, self.reach, self.first = track, reach, corners[0]
        self.corners = triples(corners)
        self.period = period(corners)
        self.left = [-1.0] * len(corners)  # until when the robot has been tried at each corner
        self.farthest = (-1, 0.0)  # the last corner that was reached, and when

    def runs(self, begin: float) -> Iterator[tuple[float, float]]:
        """When the marker sets off and when it is at the end, for each time it can be, earliest first.

        Setting off when an earlier try was whole laps ahead, and still failed, cannot do better. Leaving that
        out keeps the time linear in the laps.
        """
        ways, times, end = [self.entries(begin)], [begin], len(self.corners) - 1
        lapped: dict[float, float] = {}  # when such a try came to the first corner, and when it left
        while ways:
            corner, time = len(ways) - 1, next(ways[-1], None)
            if time is None:
                ways.pop()
                entry = round(times.pop(), DIGITS)
                if corner > 1 and (corner - 1) % self.period == 0 and self.farthest[0] < end:
                    lapped[entry] = self.left[corner - 1]
            elif not corner and round(time, DIGITS) in lapped:
                self.left[0] = max(self.left[0], lapped[round(time, DIGITS)])
            elif time > self.left[corner]:
                self.left[corner] = time
                self.farthest = max(self.farthest, (corner, time))
                if corner == end:
                    yield times[1], time
                else:
                    ways.append(self.onwards(corner, time))
                    times.append(time)

    def entries(self, begin: float) -> Iterator[float]:
        """Each time that the robot comes within reach of the first corner."""
        step, size, positions = int(begin), FIRST_LOOK, self.track.positions
        while step <= self.track.last:
            part = positions[step : step + size + 1]
            near = length(nearest_on(part[:-1], part[1:], self.first) - self.first) <= self.reach
            for line in (step + np.flatnonzero(near)).tolist():
                if line + 1 > self.left[0]:
                    yield from self.onwards(-1, max(begin, line))
            step, size = step + size, 2 * size

    def onwards(self, corner: int, time: float) -> Iterator[float]:
        """Each time that the marker, at this corner now, can get to the next. From -1 it has one line."""
        points, last, squared = self.track.points, self.track.last, self.reach**2
        (ax, ay, az), (bx, by, bz) = self.corners[max(corner, 0)], self.corners[corner + 1]
        side = math.hypot(bx - ax, by - ay, bz - az)
        ux, uy, uz = ((bx - ax) / side, (by - ay) / side, (bz - az) / side) if side else (1.0, 0.0, 0.0)
        step = int(time)
        (px, py, pz), (qx, qy, qz), share = points[step], points[step + 1], time - step
        px, py, pz = px + share * (qx - px) - bx, py + share * (qy - py) - by, pz + share * (qz - pz) - bz
        outside = px * px + py * py + pz * pz - squared  # positions count from the next corner
        if outside <= 0:
            yield time
        marker = -side  # as far back as it can be
        for step in range(step + 1, last + 1):  # noqa: B020
            qx, qy, qz = points[step]
            qx, qy, qz = qx - bx, qy - by, qz - bz
            mx, my, mz = qx - px, qy - py, qz - pz
            if outside > 0 and (closing := -(px * mx + py * my + pz * mz)) > 0:
                root = closing * closing - (mx * mx + my * my + mz * mz) * outside
                if root >= 0 and (share := outside / (closing + math.sqrt(root))) <= 1:
                    yield time + share * (step - time)
            outside, along = qx * qx + qy * qy + qz * qz - squared, qx * ux + qy * uy + qz * uz
            if corner < 0 or not (room := along * along - outside) >= 0:
                return
            room = math.sqrt(room)
            if along - room > marker:
                marker = along - room
            if marker > 0 or marker > along + room:
                return
            if marker == -side:
                self.left[corner] = step
            px, py, pz, time = qx, qy, qz, step
