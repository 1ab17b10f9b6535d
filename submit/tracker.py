"""Where the robots are and where they are bound to go, from poses that may be stale or wrong."""

from __future__ import annotations

import numpy as np

from .lag import Lag
from .robot import HALF_AXLE, TIME_STEP, Flags, Floats, coast, every, some, wrap

# A pose that leaps this far is ignored, until it has stayed away for some ticks.
LEAP_DISTANCE = 0.06
LEAP_ANGLE = 0.8
LEAP_TICKS = 2
FARTHEST_POSE = 10.0
# Less travel than this may be noise, and a slower wheel may be held by friction.
SEEN_TRAVEL = 0.005
CREEP_SPEED = 0.02
SUSPECT_TRAVEL = 0.010
BLIND_TICKS = 10


class Tracker:
    def __init__(self, expected: Floats) -> None:
        """`expected` stands in for the poses until some are measured."""
        shape = expected.shape[1:]
        self.poses = expected.copy()
        """Measured, or reckoned from the commands where the measurement is of no use."""
        self.ahead = expected.copy()
        """Where the commands sent so far will take the robots."""
        self.lag = Lag(np.zeros(shape, np.int64), np.zeros(shape))
        self.blind = np.zeros(shape, np.int64)
        """Ticks since the last pose that was a number."""
        self.anchor = expected.copy()
        """Where each robot was last seen to move."""
        self.owed = np.zeros(shape)
        """The wheel travel that it should have made since."""
        self.suspect: Flags = np.zeros(shape, bool)
        """The robots that should have been seen to move, and were not."""
        self.owing = np.zeros(shape, np.int64)
        """Ticks since that began to add up."""
        self.absent: Flags = np.zeros(shape, bool)
        """Who has not moved since it was suspect twice running, or has had no valid pose for a while."""
        self.troubled: Flags = np.zeros(shape[1], bool)
        """The runs in which a robot has been absent."""
        self.seconds: Floats = np.zeros(shape[1])
        """By the wall clock."""
        self._silent = np.zeros(shape, bool)
        self._no_ticks = np.zeros(shape, np.int64)
        self._due = np.zeros((2, *shape))
        self._doubted = np.full(shape, LEAP_TICKS)
        self._previous = np.full(expected.shape, np.nan)

    def observe(self, measured: Floats) -> None:
        velocity, suspected = self.lag.velocity, self.suspect
        reckoned = coast(self.poses, TIME_STEP * velocity)
        rim_speed = np.abs(velocity[0]) + HALF_AXLE * np.abs(velocity[1])
        moving = rim_speed > CREEP_SPEED
        measured, fresh = self._screen(measured, reckoned, moving)
        poses = measured.copy() if every(fresh) else np.where(fresh, measured, reckoned)

        # A tick that was short for the whole team is nobody's fault.
        expected = TIME_STEP * rim_speed * moving
        seen = wheel_travel(measured - self.poses) * fresh
        tempo = ((seen * expected).sum(axis=0) / ((expected**2).sum(axis=0) + 1e-12)).clip(0.4, 1.5)

        self.poses = poses
        self.ahead = coast(poses, self.lag.pending)

        moved = fresh & (wheel_travel(measured - self.anchor) > SEEN_TRAVEL)
        unmoved = ~moved
        self.anchor = np.where(moved, measured, self.anchor)
        # Travel is summed with its sign, since a robot that goes out and back is not seen to move. The sum
        # fades while a robot is hardly asked to move, so that no suspicion lasts unless it is renewed.
        fading = np.where(suspected, 1 - 0.02 * fresh, 0.9) if some(suspected) else 0.9
        self._due = (self._due * np.where(moving, 1.0, fading) + tempo * TIME_STEP * velocity) * unmoved
        self.owed = np.sqrt(self._due[0] ** 2 + (HALF_AXLE * self._due[1]) ** 2)
        self.suspect = self.owed > SUSPECT_TRAVEL
        self.owing = (self.owing + 1) * ((moving | (self.owed > SEEN_TRAVEL) | self._silent) & unmoved)
        self._silent = (self._silent | (self.suspect & suspected)) & unmoved
        self.absent = self._silent | (self.blind > BLIND_TICKS)
        if some(self.absent):
            self.troubled |= self.absent.any(axis=0)

    def _screen(self, measured: Floats, reckoned: Floats, moving: Flags) -> tuple[Floats, Flags]:
        """The poses, reckoned where they are not valid, and which of them are news that can be believed."""
        plausible = np.abs(measured) < FARTHEST_POSE
        if every(plausible):
            fresh, self.blind = plausible[0], self._no_ticks
        else:
            fresh = plausible.all(axis=0)
            measured, self.blind = np.where(fresh, measured, reckoned), (self.blind + 1) * ~fresh
        if some(repeated := measured == self._previous):
            stale = repeated[0] & repeated[1] & repeated[2]
            fresh = fresh & ~(stale & (moving | (self.owed > SEEN_TRAVEL) | self._silent))
        gap = measured - reckoned
        leapt = (gap[0] ** 2 + gap[1] ** 2 > LEAP_DISTANCE**2) | (np.abs(wrap(gap[2])) > LEAP_ANGLE)
        if some(leapt):
            fresh = fresh & ~(leapt & (self._doubted < LEAP_TICKS))
        self._previous = measured
        self._doubted = self._no_ticks if every(fresh) else (self._doubted + 1) * ~fresh
        return measured, fresh


def wheel_travel(change: Floats) -> Floats:
    squares = change * change
    return np.sqrt(squares[0] + squares[1] + (HALF_AXLE * wrap(change[2])) ** 2)
