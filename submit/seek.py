"""Brings robots exactly onto poses a few centimetres away.

No smooth feedback law can do that for a unicycle. So a robot that is off to one side turns on the spot,
drives straight to the point, backwards only if it may, and turns back. It never goes farther off than it was.
"""

from __future__ import annotations

import numpy as np

from .robot import Flags, Floats, Limits, direction, some, wrap
from .tracker import Tracker

SEEK_GAIN = 4.0
SEEK_SPEED = 0.08
SEEK_TURN_RATE = 2.0
ARRIVED_DISTANCE = 0.003
ARRIVED_ANGLE = 0.04
ON_COURSE_ANGLE = 0.08
AIMING_DISTANCE = 0.012  # nearer than this, the bearing is mostly noise


class Seek:
    def __init__(self, limits: Limits, runs: int) -> None:
        self.travelling: Flags = np.zeros((len(limits.reverses), runs), bool)
        """Whether a robot heads for its point. If not, it mends its heading, and its error along it."""
        self._course: Floats = np.zeros(self.travelling.shape)
        self._reverses = limits.reverses

    def set_out(self, leaving: Flags, targets: Floats, tracker: Tracker) -> None:
        self._course = np.where(leaving, self._aim(targets[:2] - tracker.ahead[:2], targets[2]), self._course)
        self.travelling |= leaving

    def command(self, targets: Floats, tracker: Tracker) -> tuple[Floats, Flags]:
        """The commands, and which robots have arrived."""
        offset = targets[:2] - tracker.ahead[:2]
        far = self.travelling & (offset[0] ** 2 + offset[1] ** 2 > AIMING_DISTANCE**2)
        if some(far):
            self._course = np.where(far, self._aim(offset, self._course), self._course)
        facing = direction(tracker.ahead[2])
        along = offset[0] * facing[0] + offset[1] * facing[1]
        along = np.where(self._reverses, along, np.maximum(along - ARRIVED_DISTANCE / 3, 0.0))

        turn = wrap(np.where(self.travelling, self._course, targets[2]) - tracker.ahead[2])
        unturned = np.abs(turn) + np.abs(tracker.lag.pending[1])
        there = np.abs(along) + np.abs(tracker.lag.pending[0]) < ARRIVED_DISTANCE
        on_course = unturned < ON_COURSE_ANGLE
        arrived = ~self.travelling & there & (unturned < ARRIVED_ANGLE)
        self.travelling &= ~(on_course & there)

        speed = (SEEK_GAIN * along).clip(-SEEK_SPEED, SEEK_SPEED) * on_course
        return np.array([speed, (SEEK_GAIN * turn).clip(-SEEK_TURN_RATE, SEEK_TURN_RATE)]), arrived

    def _aim(self, offset: Floats, near: Floats) -> Floats:
        """The heading to drive on. Of the two that a robot that reverses has, it is the one nearer `near`."""
        bearing = np.arctan2(offset[1], offset[0])
        return np.where(self._reverses, near + wrap(2 * (bearing - near)) / 2, bearing)
