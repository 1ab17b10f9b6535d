"""Each robot's safe corridor: the half-planes that its next command has to keep it in.

A robot that goes deaf, or whose loop freezes, keeps its last command for half a second, and that is seen only
later. So a robot claims every place that one of its recent commands would take it to if it were the last that
it heard. Two robots share the gap between their claims, across the line that separates those best.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .keepout import WALLS, Keepout, Points, component
from .robot import COLLISION_DISTANCE, HOLD_TICKS, NOSE, TIME_STEP, Flags, Floats, Integers, some
from .tracker import Tracker

HOLD_TIME = (HOLD_TICKS + 1) * TIME_STEP
CLAIM_TICKS = 27  # by then the poses have shown whether a command was held
OUTRUN_DISTANCE = 0.02
FARTHEST_HOLD = 0.2 * HOLD_TIME
# What is left for the errors of the tracker's prediction.
PAIR_MARGIN = 0.018
KEEPOUT_MARGIN = 0.015
# A robot that is too near has to move off at an angle: so many radians a metre, up to the most.
LEAVING_GAIN = 30.0
LEAVING_ANGLE = 0.3
SEPARATING_STEPS = 4
# Speed and turn lag differently, so a robot that does both may end up aside by this share of their product.
SKID = 0.15


def unit_vector(angle: Floats) -> Points:
    single = angle.astype(np.float32)
    vector = np.empty(angle.shape, complex)
    vector.real, vector.imag = np.cos(single), np.sin(single)
    return vector


def arc_end(travel: Floats) -> tuple[Points, Points]:
    """The place and the heading after a distance and a turn, for a robot that starts at 0 and faces 1."""
    halfway = unit_vector(travel[1] / 2)
    return travel[0] * (1 - travel[1] ** 2 / 24) * halfway, halfway * halfway


class HalfPlanes(NamedTuple):
    """A row for each."""

    robot: Integers  # an index into the flattened (M, N)
    normal: Points  # towards the danger, in the frame of the robot's predicted pose
    room: Floats  # how far it may move that way, whichever of its recent commands it heard last
    depth: Floats  # by how much its predicted pose is too near already
    lever: Floats  # how far ahead of the centre the point lies that must keep to this
    wall: Flags

    @property
    def slope(self) -> Floats:
        return (LEAVING_GAIN * self.depth).clip(0.0, LEAVING_ANGLE)

    def rows(self, which: Integers | Flags) -> HalfPlanes:
        return HalfPlanes._make(column[which] for column in self)


class Corridors:
    def __init__(self, keepout: Keepout, robots: int, runs: int) -> None:
        self._keepout = keepout
        self._pairs = np.array(np.triu_indices(robots, 1))
        self._runs = runs
        # For each recent tick, the latest first: the centre and the nose, as predicted then and once held.
        # Single precision errs by under a micron, and is faster.
        self._origins: Points = np.zeros((2, 0, robots, runs), complex)
        self._ends = self._origins
        self._seen: Points = np.zeros(0, complex)  # and where the nose was then
        self._facing: Points = np.ones((robots, runs), complex)
        self._skid: Floats = np.zeros((robots, runs))
        self._progress = np.minimum(np.arange(CLAIM_TICKS) / HOLD_TICKS, 1.0).astype(np.float32)[:, None]

    def claim(self, commands: Floats) -> None:
        """Takes the commands that are sent after `half_planes`."""
        self._ends[:, 0] = self._held(commands)

    def half_planes(self, commands: Floats, tracker: Tracker) -> HalfPlanes:
        """Those within a command's reach. Two robots share their gap by what they ask for."""
        centres, self._facing = tracker.ahead[0] + 1j * tracker.ahead[1], unit_vector(tracker.ahead[2])
        now = np.array([centres, centres + NOSE * self._facing], np.complex64)[:, None]
        if not self._origins.size:
            self._origins = self._ends = now.repeat(CLAIM_TICKS, axis=1)
        self._origins = np.concatenate([now, self._origins[:, :-1]], axis=1)
        self._ends = np.concatenate([now, self._ends[:, :-1]], axis=1)
        distance, turn = np.abs(tracker.lag.pending)
        self._skid = SKID * distance * turn
        planes = self._between_robots(commands, tracker)
        if fixed := self._along_keepout():
            planes = HalfPlanes._make(map(np.concatenate, zip(planes, fixed, strict=True)))
        return planes._replace(normal=planes.normal * self._facing.take(planes.robot).conj())

    def _held(self, commands: Floats) -> Points:
        place, facing = arc_end(HOLD_TIME * commands)
        return self._origins[0, 0] + self._facing * np.array([place, place + NOSE * facing])

    def _along_keepout(self) -> HalfPlanes | None:
        margins, normals = self._keepout.margins(self._origins[0, 0])
        near = margins < KEEPOUT_MARGIN + 2 * FARTHEST_HOLD  # from where a robot that was deaf may be
        if not some(near):
            return None
        piece, robot = np.nonzero(near.reshape(len(near), -1))
        normal, margin = normals[near], margins[near] - KEEPOUT_MARGIN - self._skid.take(robot)
        origins, ends = (each[0].reshape(CLAIM_TICKS, -1)[:, robot] for each in (self._origins, self._ends))
        overshoot = component(origins + self._progress * (ends - origins) - origins[0], normal).max(axis=0)
        return HalfPlanes(robot, normal, margin - overshoot, -margin, np.zeros(len(robot)), piece < WALLS)

    def _between_robots(self, commands: Floats, tracker: Tracker) -> HalfPlanes:
        origins, ends = (each[1].reshape(CLAIM_TICKS, -1) for each in (self._origins, self._ends))
        seen = tracker.poses[0] + 1j * tracker.poses[1] + NOSE * unit_vector(tracker.poses[2])
        seen = seen.reshape(1, -1).astype(np.complex64)
        self._seen = np.concatenate([seen, self._seen[:-1]] if self._seen.size else [seen] * CLAIM_TICKS)
        # A robot that has gone farther than a held command would have taken it has heard a later one.
        farthest = np.abs(origins - self._seen) + np.abs(ends - origins) + OUTRUN_DISTANCE
        deaf = origins + self._progress * (ends - origins)
        deaf = np.where(np.abs(seen - self._seen) > farthest, origins[0], deaf)
        claims = np.concatenate([deaf, ends[:HOLD_TICKS], seen])
        least = COLLISION_DISTANCE + PAIR_MARGIN

        noses, reach = self._origins[1, 0], np.abs(claims - origins[0]).max(axis=0) + FARTHEST_HOLD / 2
        reach = np.maximum(reach, FARTHEST_HOLD).reshape(noses.shape)
        first, second = self._pairs
        pair, run = np.nonzero(np.abs(noses[first] - noses[second]) < least + reach[first] + reach[second])
        robot = self._pairs[:, pair] * self._runs + run
        claims = claims.T[robot]
        normal = np.array([1, -1])[:, None] * separating_direction(*claims[..., ::2])

        advances = component(claims, normal.astype(np.complex64)[..., None])
        predicted, own, claimed = advances[..., 0], advances[..., :CLAIM_TICKS].max(axis=2), advances.max(2)
        asked = np.maximum(component((self._held(commands)[1] - noses).take(robot), normal), 0.0)
        wanted = np.maximum(own + asked - claimed, 0.0) + 1e-4
        least = least + self._skid.take(robot).sum(axis=0)
        gap = -claimed.sum(axis=0) - least
        spare = gap - wanted.sum(axis=0)
        part = np.where(spare > 0, wanted + spare / 2, np.where(gap > 0, gap * wanted / wanted.sum(0), gap))
        depth = np.concatenate([least + predicted.sum(axis=0)] * 2)
        room, lever = (claimed - own + part).ravel(), np.full(robot.size, NOSE)
        return HalfPlanes(robot.ravel(), normal.ravel(), room, depth, lever, np.zeros(robot.size, bool))


def separating_direction(first: Points, second: Points) -> Points:
    """From the convex hull of each row of `first` to that of `second`, by Gilbert's algorithm."""
    rows = np.arange(len(first))
    offset = second[:, 0] - first[:, 0]
    for _ in range(SEPARATING_STEPS):
        back = offset.conj()[:, None]
        nearest = second[rows, (second * back).real.argmin(1)] - first[rows, (first * back).real.argmax(1)]
        step = nearest - offset
        offset = offset - step * np.minimum(np.maximum((offset / (step + 1e-9)).real, -1.0), 0.0)
    return unit_vector(np.angle(offset))
