"""The phase that takes the robots from wherever they stand to near their next starts.

Robots that stand on close targets would shut others out. So all first gather on the targets spread apart,
where any robot can pass between any two, and then close up together.
"""

from __future__ import annotations

import numpy as np

from .keepout import Keepout, Points
from .pauses import Pauses
from .robot import ARENA_X, ARENA_Y, TIME_STEP, Flags, Floats, Limits
from .safety import LOOK_AHEAD, SafetyFilter, steer_point
from .tracker import Tracker

PASSING_SPACING = 0.44
SPREAD_WALL_MARGIN = 0.1
SPREADING_STEPS = 200
GATHERED_DISTANCE = 0.07
# A robot parks within the first distance of its place, and sets out again beyond the second.
PARKING_DISTANCES = (0.010, 0.018)
BACKING_DISTANCE = 0.1
TRANSIT_GAIN = 2.0
LEAST_TRANSIT_SPEED = 0.03
CLOSING_TICKS = 450  # after which a team that has not closed up spreads again
# The phase may last as long as the slowest robot needs for so many metres and radians.
TRANSIT_ALLOWANCE = (25.0, 60.0)


def spread_apart(points: Points) -> Points:
    """Pushes those apart that a robot could not pass between, as far as the arena allows."""
    x, y = ARENA_X - SPREAD_WALL_MARGIN, ARENA_Y - SPREAD_WALL_MARGIN
    for _ in range(SPREADING_STEPS):
        offsets = points[:, None] - points
        distances = np.maximum(np.abs(offsets), 1e-9)
        points = points + 0.2 * (offsets * np.maximum(PASSING_SPACING / distances - 1, 0.0)).sum(axis=1)
        points = points.real.clip(-x, x) + 1j * points.imag.clip(-y, y)
    return points


class Transit:
    def __init__(self, targets: Floats, limits: Limits, runs: int) -> None:
        """`targets` is (M, 3). The headings are left to `Align`."""
        shape = (len(targets), runs)
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros(shape)
        self.away: Flags = np.zeros(shape, bool)
        self.expired: Flags = np.zeros(runs, bool)
        self._limits = limits
        self._filter = SafetyFilter(limits, Keepout(), runs)
        self._pauses = Pauses(limits, runs)
        self._targets = (targets[:, 0] + 1j * targets[:, 1])[:, None]
        self._spread = spread_apart(self._targets[:, 0])[:, None]
        self._parked: Flags = np.zeros(shape, bool)
        self._closing = np.zeros(runs, np.int64)  # the ticks that are left for it
        self._has_closed: Flags = np.zeros(runs, bool)
        metres, radians = TRANSIT_ALLOWANCE
        self._ticks_left = (metres / limits.top_speed + radians / limits.pivot_rate).max() / TIME_STEP

    def command(self, tracker: Tracker) -> Floats:
        """Final: within the limits, safe, and with the call to a robot that is absent."""
        points = tracker.ahead[0] + 1j * tracker.ahead[1]
        offsets = np.where(self._close_up(points), self._targets, self._spread) - points
        distances = np.abs(offsets)
        self._parked = distances < np.where(self._parked, PARKING_DISTANCES[1], PARKING_DISTANCES[0])
        speeds = np.maximum(TRANSIT_GAIN * distances, LEAST_TRANSIT_SPEED) * ~self._parked
        velocity = speeds * np.exp(1j * (np.angle(offsets) - tracker.ahead[2]))
        # Close to its place a robot turns more sharply, and backs onto it if it may.
        backing = (velocity.real < 0) & self._limits.reverses & (distances < BACKING_DISTANCE)
        sharpness = np.where(backing, -1, 1) * LOOK_AHEAD / distances.clip(PARKING_DISTANCES[0], LOOK_AHEAD)
        commands = steer_point(velocity.real + 1j * sharpness * velocity.imag, self._limits)

        self.away = tracker.absent & ~self.done
        self.off_plan = np.abs(tracker.poses[0] + 1j * tracker.poses[1] - self._targets)
        self._ticks_left -= 1
        there = self._parked & ~tracker.absent & (self.off_plan < PARKING_DISTANCES[1])
        self.done |= there.all(axis=0)
        self.expired |= (self._ticks_left <= 0) & ~self.done
        self.done |= self.expired
        return self._filter.apply(self._pauses.call(commands, tracker) * ~self.done, tracker)

    def _close_up(self, points: Points) -> Flags:
        """The runs that do so now. They begin once every robot is on its way in from its spread place."""
        way = self._spread - self._targets
        share = (((points - self._targets) * way.conj()).real / (np.abs(way) ** 2 + 1e-12)).clip(0.0, 1.0)
        share = np.where(self._has_closed, 1.0, share)
        gathered = (np.abs(self._targets + share * way - points) < GATHERED_DISTANCE).all(axis=0)
        self._closing = np.where(gathered & (self._closing <= 0), CLOSING_TICKS, self._closing - 1)
        self._has_closed |= self._closing > 0
        return self._closing > 0
