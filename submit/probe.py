"""The first phase, which measures each robot's lag, and the last, in which all stand."""

from __future__ import annotations

import numpy as np

from .lag import MOST_LAG, Lag
from .program import REST_TICKS
from .robot import HOLD_TICKS, TIME_STEP, Flags, Floats, Integers, Limits, wrap
from .tracker import Tracker

# Every robot turns to and fro on the spot, and then waits for the slowest that is allowed for.
PROBE_RATES = np.repeat([0.0, 1.5, -1.5, 1.5, -1.5, 0.0], [3, 12, 24, 24, 12, MOST_LAG])
MOST_PROBES = 7
LEAST_PROBE_SWING = 0.1
# A robot whose turning is this far from the best fit did not hear all of the probe.
MOST_MISFIT = 0.65
MISFIT_TICKS = 8
FASTEST_TURN = 2.6  # times what is asked in a tick: more is a fault of the cameras
# The turn gain to expect, and how firmly: the variance of a tick's turn over that of the gain.
USUAL_GAIN = 0.96
GAIN_PRIOR = 0.1
TURN_GAINS = (0.8, 1.5)  # a slow loop passes for a high gain
# Robots that lag then creep ahead ever faster, and turn likewise, so that the log shows their dead band.
RAMP = np.arange(1, 61) / 60
CREEP = np.array([np.r_[0.02 * RAMP, 0 * RAMP], np.r_[0 * RAMP, 0.4 * RAMP]])


class Rest:
    def __init__(self, robots: int, runs: int) -> None:
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.zeros(runs)
        self.off_plan: Floats = np.zeros((robots, runs))
        self.away: Flags = np.zeros((robots, runs), bool)
        self.expired: Flags = np.zeros(runs, bool)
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
        self._passes: list[Integers] = []
        self._best = np.zeros(self.still.shape, np.int64)
        self._misfit = np.full(self.still.shape, np.inf)
        self._wanted = self.still.copy()

    @property
    def lag(self) -> Lag:
        return self._fit.lag(self._best)

    def command(self, tracker: Tracker) -> Floats:
        commands = np.zeros((2, *self.still.shape))
        commands[1] = PROBE_RATES[len(self._headings)] * self._share * self._wanted
        self._headings.append(np.where(tracker.blind == 0, tracker.measured[2], np.nan))
        self._passes.append(tracker.clock.passed)
        self._ticks += 1
        if len(self._headings) == len(PROBE_RATES):
            self._judge()
        return commands

    def _judge(self) -> None:
        turns, passes = wrap(np.diff(self._headings, axis=0)) / self._share, np.array(self._passes[1:])
        self._headings, self._passes = [], []
        # Left out are stale headings and the one after each, jumps, and the passes that froze.
        known = (np.abs(turns) < FASTEST_TURN * TIME_STEP * PROBE_RATES.max()) & (passes == 1)[:, None]
        known[1:] &= (turns[1:] != 0) & (turns[:-1] != 0)
        turns = np.where(known, turns, 0.0)
        best, misfit = self._fit(turns, known, passes)
        better = self._wanted & (misfit < self._misfit)
        self._best[better], self._misfit[better] = best[better], misfit[better]
        swing = np.ptp(turns.cumsum(axis=0), axis=0)
        self.still &= ~(self._wanted & (swing >= LEAST_PROBE_SWING / self._share))
        self._wanted &= self.still | (self._misfit > MOST_MISFIT)
        self.expired[:] = self._wanted.any(axis=0) & (self._ticks >= MOST_PROBES * len(PROBE_RATES))
        self.done = ~self._wanted.any(axis=0) | self.expired


class Creep(Rest):
    def command(self, tracker: Tracker) -> Floats:
        self._ticks += 1
        self.done = (tracker.lag.slowest == 0) | (self._ticks >= CREEP.shape[1])
        return CREEP[:, self._ticks - 1, None, None] * np.ones(self.off_plan.shape) * ~self.done


class LagFit:
    """Picks, from a table of lags, the one whose response to the probe is nearest to what each robot did."""

    def __init__(self) -> None:
        inertias = [*range(11), 12, 14, 17, 20, 24, 30]
        table = np.array([(d, i) for i in inertias for d in range(MOST_LAG + 1 - i)])
        self._delays, self._inertias = table[:, 0], table[:, 1].astype(float)

    def __call__(self, turns: Floats, known: Flags, passes: Integers) -> tuple[Integers, Floats]:
        """Each robot's row of the table, and the most by which it departs from that, as a share of the turn.

        `turns` is (ticks, M, N): the change of heading after each command of the probe but the last. `passes`
        is (ticks, N): the ticks for which each of those commands stood.
        """
        best, fitted = np.zeros(turns.shape[1:], np.int64), np.zeros(turns.shape)
        timings, groups = np.unique(passes, axis=1, return_inverse=True)
        for group, timing in enumerate(timings.T):
            runs, responses = groups.ravel() == group, self._responses(timing)
            sizes = np.sqrt(np.tensordot(known[..., runs], responses**2, (0, 0)) + GAIN_PRIOR)
            scores = (np.tensordot(turns[..., runs], responses, (0, 0)) + GAIN_PRIOR) / sizes
            best[:, runs] = scores.argmax(axis=2)
            fitted[..., runs] = responses[:, best[:, runs]] * known[..., runs]
        gains = np.clip((turns * fitted).sum(axis=0) / ((fitted**2).sum(axis=0) + 1e-12), *TURN_GAINS)
        spans = np.array([turns - gains * fitted, fitted]).cumsum(axis=1)
        unexplained, turned = np.abs(spans[:, MISFIT_TICKS:] - spans[:, :-MISFIT_TICKS]).max(axis=1)
        return best, (unexplained + 1e-12) / (turned + 1e-12)

    def _responses(self, passes: Integers) -> Floats:
        """(ticks, rows): the turn in the first tick of each pass."""
        firsts = passes.cumsum() - passes
        held = np.arange(passes.sum()) - firsts.repeat(passes) < HOLD_TICKS
        inertias, kinds = np.unique(self._inertias, return_inverse=True)
        rates = [np.zeros(len(inertias))] * (MOST_LAG + 1)
        for command in PROBE_RATES[:-1].repeat(passes) * held:
            rates.append(rates[-1] + (command - rates[-1]) / (1 + inertias))
        return USUAL_GAIN * TIME_STEP * np.array(rates)[MOST_LAG + 1 + firsts[:, None] - self._delays, kinds]

    def lag(self, rows: Integers) -> Lag:
        return Lag(self._delays[rows], self._inertias[rows])
