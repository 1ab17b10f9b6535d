"""Gets small commands through a robot's dead band, by pulse-density modulation.

A robot stands while its speed and its turn rate are both low. So such commands are added up, and their sum is
sent as one pulse once it is large enough. The travel is the same, and so is the path.
"""

from __future__ import annotations

import numpy as np

from .robot import DEAD_BAND, TIME_STEP, Floats, Limits, rim_speed, some
from .tracker import SUSPECT_TRAVEL, Tracker

# A pulse is just outside the dead band. A robot that ignores such pulses gets larger ones, and one that obeys
# at once, as a simulator's does, gets none until it is seen to stick.
PULSE_GROWTH = 1.4
MOST_GROWTH = 3.0
PULSE_DECAY = 0.98  # each tick in which a robot moves, since it may only have been deaf
FAINT = 0.05  # of a pulse: such a command only answers noise


class DeadBand:
    def __init__(self, limits: Limits, runs: int) -> None:
        shape = (len(limits.reverses), runs)
        self._limits = limits
        self._most = 0.999 * np.array([limits.top_speed, limits.pivot_rate])
        self._growth: Floats = np.ones(shape)
        self._sum: Floats = np.zeros((2, *shape))
        self._ignored: Floats = np.zeros((2, *shape))  # the travel of small commands since a robot last moved

    def modulate(self, commands: Floats, tracker: Tracker) -> Floats:
        pulse = np.minimum(DEAD_BAND * self._growth, self._most)
        size = (np.abs(commands) / pulse).max(axis=0)
        small = (size < 1) & ((tracker.lag.ticks > 0) | (self._growth > 1))
        self._sum = (self._sum + commands) * (small & (np.abs(commands) > FAINT * DEAD_BAND).any(axis=0))
        full = (np.abs(self._sum) / pulse).max(axis=0)
        pulses = self._sum * ((full >= 1) / np.maximum(full, 1.0))
        self._sum -= pulses
        commands = np.where(small, self._limits.apply(pulses), commands)
        self._widen(tracker, commands * (size < PULSE_GROWTH))
        return commands

    def _widen(self, tracker: Tracker, commands: Floats) -> None:
        self._ignored = (self._ignored + TIME_STEP * commands) * ~(tracker.moved | tracker.absent)
        overdue = np.minimum(rim_speed(self._ignored), rim_speed(self._ignored - tracker.lag.pending))
        self._growth = np.maximum(self._growth * np.where(tracker.moved, PULSE_DECAY, 1.0), 1.0)
        if some(stuck := overdue > SUSPECT_TRAVEL):
            self._growth = np.minimum(self._growth * np.where(stuck, PULSE_GROWTH, 1.0), MOST_GROWTH)
            self._ignored *= ~stuck
