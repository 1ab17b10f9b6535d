"""The phases in which the whole team seeks poses: staging, aligning and settling."""

from __future__ import annotations

import numpy as np

from .program import Program
from .robot import COLLISION_DISTANCE, NOSE, TIME_STEP, Flags, Floats, Limits, direction, some, wrap
from .seek import SEEK_TURN_RATE, Seek
from .tracker import Tracker

# The feedback goes on for this long after a robot has arrived, and removes nearly all that is left.
POLISH_TICKS = 25
# The phase lasts at most so many times as long as a robot needs to turn back to its heading, pauses aside.
# For the last of them it does that, wherever it is.
MOST_TURNS = 7
SETTLING_TICKS = 40
LEAST_U_TURN = 0.006  # a robot that may not reverse does not turn right round for less
PIVOT_ROOM = COLLISION_DISTANCE + 2 * NOSE + 0.01
# Settling moves at most this far from the end of the certified plan towards the goal.
SETTLE_DISTANCE = 0.015
SETTLE_ANGLE = 0.1


class Align:
    def __init__(self, targets: Floats, limits: Limits, runs: int, sideways: float, trips: int) -> None:
        """Makes up to `trips` tries at mending an error of more than `sideways`.

        `targets` is (M, 3), or (N, M, 3) where each run has its own.
        """
        targets = targets.reshape(-1, *targets.shape[-2:])
        shape = (targets.shape[1], runs)
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros(shape)
        self.away: Flags = np.zeros(shape, bool)
        self.expired: Flags = np.zeros(runs, bool)
        self._targets = targets.T
        self._facing = direction(self._targets[2])
        self._sideways = sideways
        self._reverses = limits.reverses
        self._seek = Seek(limits, runs)
        self._turn_ticks = SETTLING_TICKS + np.pi / min(limits.pivot_rate.min(), SEEK_TURN_RATE) / TIME_STEP
        self._ticks_left = np.full(runs, MOST_TURNS * self._turn_ticks)
        self._trips = np.zeros(shape, np.int64) + trips * (nearest_distances(targets) >= PIVOT_ROOM).T
        self._undecided = np.ones(shape, bool)
        self._arrived = np.zeros(shape, np.int64)

    def command(self, tracker: Tracker) -> Floats:
        self._ticks_left -= ~tracker.absent.any(axis=0)
        self._decide(tracker)
        commands, arrived = self._seek.command(self._targets, tracker)
        self._seek.travelling &= self._ticks_left > self._turn_ticks
        self._undecided = arrived & (self._arrived == 0)
        # In a freeze, a robot keeps a command that was meant for one tick.
        upset = tracker.absent | (~arrived & (tracker.clock.elapsed > 1))
        self._arrived = (self._arrived + (arrived | (self._arrived > 0))) * ~upset

        self.done |= self._arrived.min(axis=0) > POLISH_TICKS
        self.expired |= (self._ticks_left <= 0) & ~self.done
        self.done |= self.expired
        return commands * (~self.done & (tracker.blind == 0))

    def _decide(self, tracker: Tracker) -> None:
        """Looks once on each arrival, so that noise has few chances to start a trip."""
        if not some(self._undecided):
            return
        offset = self._targets[:2] - tracker.ahead[:2]
        aside = np.abs(offset[1] * self._facing[0] - offset[0] * self._facing[1])
        past = np.maximum(-(offset * self._facing).sum(axis=0), 0.0) * ~self._reverses
        wrong = (aside > self._sideways) | (past > max(self._sideways, LEAST_U_TURN))
        leaving = self._undecided & wrong & (self._trips > 0)
        leaving &= self._ticks_left > 2 * self._turn_ticks
        if some(leaving):
            self._seek.set_out(leaving, self._targets, tracker)
            self._trips -= leaving
            self._arrived *= ~leaving


def nearest_distances(poses: Floats) -> Floats:
    distances = np.linalg.norm(poses[..., None, :2] - poses[..., None, :, :2], axis=-1)
    return np.where(np.eye(poses.shape[-2], dtype=bool), np.inf, distances).min(axis=-1)


def settling_poses(program: Program) -> Floats:
    """A plan may end on the very edge of its tolerance, so this aims further in, where there is room."""
    last = program.mission.states[:, -1]
    shift = program.goals - last
    shift[:, :2] *= SETTLE_DISTANCE / np.maximum(np.hypot(*shift[:, :2].T), SETTLE_DISTANCE)[:, None]
    shift[:, 2] = np.clip(np.nan_to_num(wrap(shift[:, 2])), -SETTLE_ANGLE, SETTLE_ANGLE)
    roomy = nearest_distances(last + shift) >= np.minimum(nearest_distances(last) - 0.002, PIVOT_ROOM)
    return last + shift * roomy[:, None]
