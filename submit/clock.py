"""How many ticks each pass of the loop has lasted, for the robots.

Usually that is one. But the testbed's loop freezes now and then, and the robots drive on meanwhile, while
those of a simulator stand however long a pass takes. So the wall clock is believed where the poses bear it
out.
"""

from __future__ import annotations

import numpy as np

from .robot import HALF_AXLE, HOLD_TICKS, TIME_STEP, Flags, Floats, Integers, some

FREEZE_PERIODS = 2.5  # a pass that is so many times as long as usual is a freeze, and not just uneven
EVEN_TICKS = 3  # by which the intervals between freezes may differ, and still tell when the next one comes
LONGEST_FREEZE = 300  # ticks that are counted
TELLING_TRAVEL = 0.0015  # a tick's, of the whole team; less tells nothing of the time
AGREEMENT = 0.95  # the share of the team's squared travel that a freeze must explain, if the clock shows none


class LoopClock:
    def __init__(self, runs: int) -> None:
        self.seconds: Floats = np.full(runs, np.nan)
        """By the wall clock."""
        self.passed: Integers = np.ones(runs, np.int64)
        """The ticks since the last pass, by the wall clock."""
        self.elapsed: Integers = np.ones(runs, np.int64)
        """The same for the robots."""
        self.ticks: Integers = np.zeros(runs, np.int64)
        """The sum of those."""
        self.length: Integers = np.zeros(runs, np.int64)
        """The ticks for which the last freeze left a command standing."""
        self.real: Flags = np.zeros(runs, bool)
        """Whether the robots drive on while the loop is frozen."""
        self._since: Integers = np.zeros(runs, np.int64)
        self._intervals = np.full((2, runs), np.nan)  # the passes between the last three freezes
        self._usual = np.full(runs, TIME_STEP)

    def advance(self, seconds: Floats, seen: Floats, expected: Floats) -> Floats:
        """Takes each robot's distance and turn since the last pass, and those that one tick should bring.

        Returns the team's travel as a multiple of the latter.
        """
        periods = np.fmax((seconds - self.seconds) / np.where(self.real, TIME_STEP, self._usual), 0.0)
        self.seconds = seconds
        self._usual = np.maximum(self._usual * np.where(periods > 1, 1.03, 0.97), TIME_STEP)
        frozen = periods > FREEZE_PERIODS
        self.passed = np.where(frozen, np.minimum(periods + 0.5, LONGEST_FREEZE), 1).astype(np.int64)

        size = wheel_product(expected, expected)
        tempo = wheel_product(seen, expected) / (size + 1e-12)
        telling = size > TELLING_TRAVEL**2
        self.elapsed = np.ones_like(self.passed)
        if some(frozen | (leapt := telling & (tempo > FREEZE_PERIODS + 1))):
            driven_on = tempo > 1 + np.minimum(self.passed, HOLD_TICKS) / 4
            self.real = np.where(frozen & telling, driven_on, self.real)
            # Poses that were measured before a freeze show it one pass later than the clock does.
            leapt &= (tempo**2 * size > AGREEMENT * wheel_product(seen, seen)) & (tempo < 2 * HOLD_TICKS)
            unclocked = np.where(leapt, tempo + 0.5, 1).astype(np.int64)
            self.elapsed = np.where(frozen & self.real, self.passed, unclocked)
        self.ticks = self.ticks + self.elapsed
        self._since += 1
        if some(frozen):
            latest = np.where(self.length > 0, self._since, np.nan)
            self._intervals = np.where(frozen, [self._intervals[1], latest], self._intervals)
            self.length = np.where(frozen, np.minimum(self.passed, HOLD_TICKS), self.length)
            self._since *= ~frozen
        return tempo

    def may_freeze(self, soon: int) -> Flags:
        """Whether a freeze may come within so many passes. That is always so, unless they come evenly."""
        earlier, latest = self._intervals
        far = (np.abs(latest - earlier) <= EVEN_TICKS) & (self._since + soon + EVEN_TICKS < latest)
        return (self.length > 0) & self.real & ~far


def wheel_product(first: Floats, second: Floats) -> Floats:
    """The inner product of two travels of the whole team, as their wheels see them."""
    return (first[0] * second[0] + HALF_AXLE**2 * first[1] * second[1]).sum(axis=0)
