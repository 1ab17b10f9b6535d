"""Where the robots are and where they are bound to go, from poses that may be stale or wrong."""

from __future__ import annotations

import numpy as np

from .clock import LoopClock
from .lag import Lag
from .robot import (
    DEAD_BAND,
    HALF_AXLE,
    TIME_STEP,
    Flags,
    Floats,
    Integers,
    coast,
    direction,
    every,
    rim_speed,
    some,
    wrap,
)
from .steering import Steering

# A pose is taken for false if it is farther from the reckoned one than this distance or angle, plus so many
# times the usual error, plus what the robot's recent commands could explain.
GATES = np.array([0.006, 0.08])[:, None, None]
GATE_ERRORS = 4.0
RECKONING_ERROR = 0.3  # of the travel
FARTHEST_POSE = 10.0
# The cameras' faults last at most so many ticks. A pose that stays away for longer is believed, and a robot
# that is unseen for longer is waited for.
FAULT_TICKS = 10
# Less travel than this may be noise.
SEEN_TRAVEL = 0.005
SUSPECT_TRAVEL = 0.010
LAG_ERROR = 0.08  # seconds by which a robot may start or stop before or after it is expected to


class Tracker:
    def __init__(self, expected: Floats) -> None:
        """`expected` stands in for the poses until some are measured."""
        shape = expected.shape[1:]
        self.clock = LoopClock(shape[1])
        self.measured = np.full(expected.shape, np.nan)
        """As the testbed gave them."""
        self.poses = expected.copy()
        """Measured, or reckoned from the commands where the measurement is of no use."""
        self.before = expected.copy()
        """The same at the last pass."""
        self.ahead = expected.copy()
        """Where the commands sent so far will take the robots."""
        self.lag = Lag(np.zeros(shape, np.int64), np.zeros(shape))
        self.calibrated = False
        """Whether the lag of every robot has been measured."""
        self.steering = Steering(shape)
        self.blind = np.zeros(shape, np.int64)
        """Ticks since the last pose that was a number."""
        self.unseen: Integers = np.zeros(shape, np.int64)
        """Ticks since the last that was believed."""
        self.leaps: Integers = np.full(shape, FAULT_TICKS)
        """How many poses in a row have been taken for false."""
        self.moved: Flags = np.zeros(shape, bool)
        self.anchor = expected.copy()
        """Who has just been seen to move, and where each robot last was."""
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
        self._silent = np.zeros(shape, bool)
        self._due = np.zeros((2, *shape))
        self._steady = np.zeros((2, *shape))  # the velocity of the last ten ticks or so
        self._recent = np.zeros((2, *shape))  # the fastest of the recent commands, fading
        self._error = np.zeros((2, *shape))  # the usual one of the reckoning, in distance and angle
        self._slack = np.zeros((2, *shape))  # what may have added up since a pose was believed

    def observe(self, measured: Floats, seconds: Floats) -> None:
        """`seconds` is each run's wall clock."""
        lag, suspected = self.lag, self.suspect
        travel = TIME_STEP * lag.velocity
        moving = np.logical_or.reduce(np.abs(lag.velocity) > DEAD_BAND)
        measured, fresh = self._news(measured, moving)
        telling = fresh & (self.unseen == 0)
        seen = travel_between(self.poses, measured)
        pacers = telling & moving & (rim_speed(lag.sent - lag.velocity) < rim_speed(lag.velocity) / 2)
        tempo = self.clock.advance(seconds, seen * pacers, travel * pacers)
        if some(frozen := self.clock.elapsed > 1):
            travel += lag.hold(self.clock.elapsed - 1)
        reckoned = coast(self.poses, self.steering.real(travel))
        fresh &= self._within_reach(measured, reckoned, fresh)
        # What a robot is asked on the spot may be a call that it only half hears.
        driving = np.abs(lag.velocity[0]) > DEAD_BAND[0]
        obeying = fresh & telling & driving & ~frozen & (self.owed < SEEN_TRAVEL)
        self.steering.learn(travel, seen[1], obeying)
        self.unseen = (self.unseen + 1) * ~fresh
        self.before = self.poses
        self.poses = measured.copy() if every(fresh) else np.where(fresh, measured, reckoned)
        self.ahead = coast(self.poses, self.steering.real(lag.pending))

        self.moved = moved = fresh & (wheel_travel(measured - self.anchor) > SEEN_TRAVEL)
        unmoved = ~moved
        self.anchor = np.where(moved, measured, self.anchor)
        # Travel is summed with its sign, since a robot that goes out and back is not seen to move. The sum
        # fades while a robot is hardly asked to move, so that no suspicion lasts unless it is renewed. And a
        # tick that was short for the whole team is nobody's fault.
        fading = np.where(suspected, 1 - 0.02 * fresh, 0.9) if some(suspected) else 0.9
        travel *= np.where(frozen | ~pacers.any(axis=0), 1.0, tempo.clip(0.4, 1.5))
        self._due = (self._due * np.where(moving, 1.0, fading) + travel) * unmoved
        self.owed = np.sqrt(self._due[0] ** 2 + (HALF_AXLE * self._due[1]) ** 2)
        self._steady += 0.1 * (lag.velocity - self._steady)
        excused = LAG_ERROR * rim_speed(lag.velocity - self._steady) * (lag.ticks > 0)
        self.suspect = (self.owed > SUSPECT_TRAVEL + excused) & (
            fresh | suspected | (self.unseen > FAULT_TICKS)
        )
        self.owing = (self.owing + 1) * ((moving | (self.owed > SEEN_TRAVEL) | self._silent) & unmoved)
        self._silent = (self._silent | (self.suspect & suspected)) & unmoved
        self.absent = self._silent | (self.blind > FAULT_TICKS)
        if some(self.absent):
            self.steering.forget(self.absent)
            self.troubled |= self.absent.any(axis=0)

    def calibrate(self, lag: Lag) -> None:
        """Starts afresh from the next pose, with the robots at rest and their lags known."""
        self.lag = lag
        self.clock.real = lag.slowest > 0  # until a freeze shows otherwise
        self.leaps[:] = FAULT_TICKS
        self._error[:] = self._due[:] = self._silent[:] = 0

    def _news(self, measured: Floats, moving: Flags) -> tuple[Floats, Flags]:
        """The poses with the last ones in place of those that are no numbers, and which of them are new."""
        repeated = (measured == self.measured).all(axis=0)
        self.measured = measured
        valid = np.logical_and.reduce(np.abs(measured) < FARTHEST_POSE)
        self.blind = (self.blind + 1) * ~valid
        stale = repeated & (moving | (self.owed > SEEN_TRAVEL) | self._silent) & (self.leaps == 0)
        return measured if every(valid) else np.where(valid, measured, self.poses), valid & ~stale

    def _within_reach(self, measured: Floats, reckoned: Floats, fresh: Flags) -> Flags:
        """Gates the poses. The robot may also have stood, if it was last seen where it is said to be."""
        self._recent = np.maximum(np.abs(self.lag.sent), 0.97 * self._recent)
        reach = TIME_STEP * self._recent * np.maximum(self.clock.passed, self.clock.elapsed)
        gates = GATES + GATE_ERRORS * self._error + self._slack + reach
        error = distance_and_angle(measured - reckoned)
        leapt = (error[0] > gates[0]) | (error[1] > gates[1])
        if some(leapt):
            leapt &= fresh & (self.leaps < FAULT_TICKS) & (wheel_travel(measured - self.anchor) > SEEN_TRAVEL)
        self.leaps = np.where(fresh, (self.leaps + 1) * leapt, self.leaps)
        self._error += 0.02 * fresh * (np.minimum(error, gates) - self._error)
        self._slack = (self._slack + RECKONING_ERROR * reach * ~fresh) * (leapt | ~fresh)
        return ~leapt


def travel_between(before: Floats, after: Floats) -> Floats:
    """The distance ahead and the turn, as `coast` takes them."""
    turn = wrap(after[2] - before[2])
    facing = direction(before[2] + 0.5 * turn)
    return np.array([(after[0] - before[0]) * facing[0] + (after[1] - before[1]) * facing[1], turn])


def distance_and_angle(change: Floats) -> Floats:
    return np.array([np.sqrt(change[0] ** 2 + change[1] ** 2), np.abs(wrap(change[2]))])


def wheel_travel(change: Floats) -> Floats:
    squares = change * change
    return np.sqrt(squares[0] + squares[1] + (HALF_AXLE * wrap(change[2])) ** 2)
