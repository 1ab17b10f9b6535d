"""Brings each robot exactly onto a pose a few centimetres away.

No smooth feedback law can do that for a unicycle. So a robot that is off to one side turns on the spot,
drives straight to the point, forwards or backwards, and turns back. It never goes farther off than it was.
"""

from __future__ import annotations

import numpy as np

from .program import Program
from .robot import COLLISION_DISTANCE, NOSE, Flags, Floats, direction, wrap
from .tracker import Tracker

ALIGN_GAIN = 4.0
ALIGN_SPEED = 0.08
ALIGN_TURN_RATE = 2.0
ARRIVED_DISTANCE = 0.003
ARRIVED_ANGLE = 0.04
ON_COURSE_ANGLE = 0.08
# The feedback goes on for this long after a robot has arrived, and removes nearly all that is left.
POLISH_TICKS = 25
# Near the deadline, robots turn back to their headings wherever they are.
LAST_TURN_TICKS = 90
PIVOT_ROOM = COLLISION_DISTANCE + 2 * NOSE + 0.01
# Settling moves at most this far from the end of the certified plan towards the goal.
SETTLE_DISTANCE = 0.015
SETTLE_ANGLE = 0.1


class Align:
    def __init__(self, targets: Floats, runs: int, sideways: float, trips: int, most_ticks: int) -> None:
        """Makes up to `trips` tries at mending an error of more than `sideways`. `targets` is (M, 3)."""
        shape = (len(targets), runs)
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros(shape)
        self._targets = targets.T[..., None]
        self._facing = direction(self._targets[2])
        self._sideways = sideways
        self._ticks_left = most_ticks
        self._trips = np.zeros(shape, np.int64) + trips * (nearest_distances(targets) >= PIVOT_ROOM)[:, None]
        self._undecided = np.ones(shape, bool)
        self._travelling = np.zeros(shape, bool)
        self._course = np.zeros(shape) + self._targets[2]
        self._arrived = np.zeros(shape, np.int64)

    def command(self, tracker: Tracker) -> Floats:
        self._ticks_left -= 1
        offset = self._targets[:2] - tracker.ahead[:2]
        facing = direction(tracker.ahead[2])
        along = offset[0] * facing[0] + offset[1] * facing[1]
        self._decide(offset)

        heading = np.where(self._travelling, self._course, self._targets[2])
        turn = wrap(heading - tracker.ahead[2])
        unturned = np.abs(turn) + np.abs(tracker.lag.pending[1])
        there = np.abs(along) + np.abs(tracker.lag.pending[0]) < ARRIVED_DISTANCE
        on_course = unturned < ON_COURSE_ANGLE
        arriving = ~self._travelling & (self._arrived == 0) & there & (unturned < ARRIVED_ANGLE)
        self._undecided = arriving
        self._arrived += arriving | (self._arrived > 0)
        self._travelling &= ~(on_course & there) & (self._ticks_left > LAST_TURN_TICKS)

        speed = np.clip(ALIGN_GAIN * along, -ALIGN_SPEED, ALIGN_SPEED) * on_course
        commands = np.array([speed, np.clip(ALIGN_GAIN * turn, -ALIGN_TURN_RATE, ALIGN_TURN_RATE)])
        commands *= ~self.done & (tracker.blind == 0)
        self.done |= (self._arrived.min(axis=0) > POLISH_TICKS) | (self._ticks_left <= 0)
        return commands

    def _decide(self, offset: Floats) -> None:
        """Looks once on each arrival, so that noise has few chances to start a trip."""
        aside = np.abs(offset[1] * self._facing[0] - offset[0] * self._facing[1])
        leaving = self._undecided & (aside > self._sideways) & (self._trips > 0)
        if leaving.any() and self._ticks_left > 2 * LAST_TURN_TICKS:
            bearing = np.arctan2(offset[1], offset[0]) - self._targets[2]
            self._course[leaving] = (self._targets[2] + wrap(2 * bearing) / 2)[leaving]
            self._travelling |= leaving
            self._trips -= leaving
            self._arrived *= ~leaving


def nearest_distances(poses: Floats) -> Floats:
    distances = np.linalg.norm(poses[:, None, :2] - poses[None, :, :2], axis=2)
    np.fill_diagonal(distances, np.inf)
    return distances.min(axis=1)


def settling_poses(program: Program) -> Floats:
    """A plan may end on the very edge of its tolerance, so this aims further in, where there is room."""
    last = program.mission.states[:, -1]
    shift = program.goals - last
    shift[:, :2] *= SETTLE_DISTANCE / np.maximum(np.hypot(*shift[:, :2].T), SETTLE_DISTANCE)[:, None]
    shift[:, 2] = np.clip(np.nan_to_num(wrap(shift[:, 2])), -SETTLE_ANGLE, SETTLE_ANGLE)
    roomy = nearest_distances(last + shift) >= np.minimum(nearest_distances(last) - 0.002, PIVOT_ROOM)
    return last + shift * roomy[:, None]
