"""The first phase, which measures each robot's lag, and the last, in which all stand."""

from __future__ import annotations

import numpy as np

from .lag import PROBE_RATES, Lag, LagFit
from .program import REST_TICKS
from .robot import Flags, Floats, Limits, wrap
from .tracker import Tracker

MOST_PROBES = 7
LEAST_PROBE_SWING = 0.1
# A robot whose turning is this far from the best fit did not hear all of the probe.
MOST_MISFIT = 0.65


class Rest:
    def __init__(self, robots: int, runs: int) -> None:
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros((robots, runs))
        self.away: Flags = np.zeros((robots, runs), bool)
        self._ticks = 0

    def command(self, tracker: Tracker) -> Floats:
        self._ticks += 1
        self.done[:] = self._ticks >= REST_TICKS
        return np.zeros((2, *self.off_plan.shape))


class Probe(Rest):
    """Turns every robot to and fro on the spot, and again those whose answer fits no lag."""

    def __init__(self, limits: Limits, runs: int) -> None:
        super().__init__(len(limits.reverses), runs)
        self.still: Flags = np.ones(self.off_plan.shape, bool)
        """Who has not been seen to turn."""
        self._share = np.minimum(limits.pivot_rate / np.abs(PROBE_RATES).max(), 1.0)
        self._fit = LagFit()
        self._headings: list[Floats] = []
        self._best = np.zeros(self.still.shape, np.int64)
        self._misfit = np.full(self.still.shape, np.inf)
        self._wanted = self.still.copy()

    @property
    def lag(self) -> Lag:
        return self._fit.lag(self._best)

    def command(self, tracker: Tracker) -> Floats:
        commands = np.zeros((2, *self.still.shape))
        commands[1] = PROBE_RATES[len(self._headings)] * self._share * self._wanted
        self._headings.append(tracker.poses[2])
        self._ticks += 1
        if len(self._headings) == len(PROBE_RATES):
            self._judge()
        return commands

    def _judge(self) -> None:
        turns = wrap(np.diff(self._headings, axis=0)) / self._share
        self._headings = []
        best, misfit = self._fit(turns)
        better = self._wanted & (misfit < self._misfit)
        self._best[better], self._misfit[better] = best[better], misfit[better]
        self.still &= ~(
            self._wanted & (np.ptp(turns.cumsum(axis=0), axis=0) >= LEAST_PROBE_SWING / self._share)
        )
        self._wanted &= self.still | (self._misfit > MOST_MISFIT)
        self.done[:] = ~self._wanted.any(axis=0) | (self._ticks >= MOST_PROBES * len(PROBE_RATES))
