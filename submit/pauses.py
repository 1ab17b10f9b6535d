"""Keeps count of the closed loop's pauses, calls to robots that do not answer, and knows when to give up."""

from __future__ import annotations

import numpy as np

from .guard import Guard
from .robot import TIME_STEP, Flags, Floats, Integers, Limits, some
from .tracker import Tracker

ABSENT_TICKS = round(15 / TIME_STEP)
STRAY_TICKS = round(25 / TIME_STEP)  # and the time of two full turns
# A robot that does not answer is asked to turn to and fro, which is safe whenever it begins to obey.
CALL_RATE = 1.0
CALL_SWING = 0.36
CALL_DELAY = 13  # ticks, which most faults of the cameras do not outlast


class Pauses:
    def __init__(self, limits: Limits, runs: int) -> None:
        shape = (len(limits.reverses), runs)
        self.away: Flags = np.zeros(shape, bool)
        """Whom each run is waiting for."""
        self.count: Integers = np.zeros(runs, np.int64)
        self._absent = np.zeros(shape, np.int64)
        self._astray = np.zeros(shape, np.int64)
        self._rate = np.minimum(limits.pivot_rate, CALL_RATE)
        self._most_astray = STRAY_TICKS + 4 * np.pi / limits.pivot_rate / TIME_STEP

    def call(self, commands: Floats, tracker: Tracker) -> Floats:
        """Nobody is driven blind: the commands of robots that are absent are replaced."""
        if not some(tracker.absent):
            self._absent.fill(0)
            return commands
        self._absent = (self._absent + 1) * tracker.absent
        swings = (self._absent - CALL_DELAY) * self._rate * TIME_STEP / CALL_SWING
        rates = self._rate * np.sign(np.cos(np.pi * swings)) * ((swings > 0) & (tracker.blind == 0))
        return np.where(tracker.absent, np.array([0 * rates, rates]), commands)

    def watch(self, tick: int, away: Flags, tracker: Tracker, guard: Guard) -> None:
        if not some(away | self.away):
            return
        self.count += away.any(axis=0) & ~self.away.any(axis=0)
        self.away = away
        self._astray = (self._astray + 1) * away
        gone, stuck = away & (self._absent > ABSENT_TICKS), self._astray > self._most_astray
        for run in np.flatnonzero((gone | stuck).any(axis=0)).tolist():
            if gone[:, run].any():
                guard.blame(run, tick, tracker, gone[:, run])
            else:
                robots = tuple(np.flatnonzero(stuck[:, run]).tolist())
                guard.stop(
                    run, tick - int(self._astray[:, run].max()), "unable to get back to the plan", robots
                )
