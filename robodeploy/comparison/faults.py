"""What goes wrong between a script and the simulated robots: the radio, the cameras and the loop's timing.

The last two axes are M robots and N trials. Each part has a generator of its own, so that switching one
effect off leaves the others' draws as they were.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..submit.lag import ALL, Runs
from ..submit.robot import TIME_STEP, Flags, Floats, Integers, some, wrap
from .disturbances import Disturbances, Range

HOLD_SECONDS = 0.5
SHORTEST_PERIOD = 0.002
LONG_FREEZES = 0.005
# Trials freeze in groups, so many ticks apart, which takes far fewer calls than one at a time.
FREEZE_SPACING = 8
# Drawn evenly in the logarithm, which gives the measured 45 % of jumps over 0.8 rad.
JUMP_DISTANCES = (0.005, 0.88)
JUMP_ANGLES = (0.15, np.pi)


def ends(value: Range | float) -> Range:
    low, high = np.broadcast_to(value, 2).tolist()
    return low, high


class Radio:
    """What the robots hear of their commands. Gaps and restarts come at random, and may overlap."""

    def __init__(self, disturbances: Disturbances, shape: tuple[int, int], seed: int) -> None:
        self.deaf = np.zeros(shape)
        """The seconds for which each robot will hear nothing."""
        self.holding = np.zeros(shape)
        """Those for which it will still keep its last command."""
        self.heard = np.zeros((2, *shape))
        self._random = np.random.default_rng([seed, 1])
        faults = (
            (disturbances.gap_rate, disturbances.gap_length, HOLD_SECONDS),
            (disturbances.restart_rate, disturbances.restart_length, 0.0),
        )
        self._faults = [(rate * disturbances.scale, lengths, hold) for rate, lengths, hold in faults if rate]

    def send(self, commands: Floats, period: Floats) -> None:
        for rate, lengths, hold in self._faults:
            if len(trials := np.flatnonzero(self._random.random(len(period)) < rate * period)):
                robots = self._random.integers(len(self.deaf), size=len(trials))
                self.cut(robots, trials, self._random.uniform(*ends(lengths), len(trials)), hold)
        hearing = self.deaf <= 0
        np.copyto(self.heard, commands, where=hearing)
        self.holding[hearing] = HOLD_SECONDS

    def obeyed(self, period: Floats, trials: Runs = ALL) -> Floats:
        """The commands that the robots follow while so many seconds pass."""
        commands = self.heard[..., trials] * (self.holding[:, trials] > 0)
        self.deaf[:, trials] -= period
        self.holding[:, trials] -= period
        return commands

    def cut(self, robots: Any, trials: Any, seconds: Floats | float, hold: float = HOLD_SECONDS) -> None:
        """Makes these robots deaf, and lets them keep their commands for at most `hold`."""
        where = robots, trials
        self.holding[where] = np.minimum(self.holding[where], hold)
        self.deaf[where] = np.maximum(self.deaf[where], seconds)


class Cameras:
    """Poses with noise and rounding, which go stale in streaks and now and then are plain wrong."""

    def __init__(self, disturbances: Disturbances, noise: Floats, poses: Floats, seed: int) -> None:
        self.stale: Integers = np.zeros(poses.shape[1:], np.int64)
        """The ticks for which each pose will still repeat."""
        self.false: Integers = np.zeros(poses.shape[1:], np.int64)
        """Those, after them, for which it will be off by `error`."""
        self.error = np.zeros(poses.shape)
        self._random = np.random.default_rng([seed, 2])
        self._noise = noise
        self._measured = poses.copy()
        self._rounding = disturbances.rounding * disturbances.scale
        low, high = ends(disturbances.stale_length)
        ticks = np.arange(round(low), round(high) + 1)
        self._lengths, self._odds = ticks, np.log1p(1 / ticks) / np.log1p(1 / ticks).sum()
        share = min(disturbances.stale * disturbances.scale, 1.0)
        self._streak_chance = share / (share + (1 - share) * (ticks @ self._odds))
        jump_chance = disturbances.jump_rate * disturbances.scale * TIME_STEP
        after_streak = min(jump_chance / 2, self._streak_chance)
        self._jump_chances = (
            self._streak_chance - after_streak,
            self._streak_chance - after_streak + jump_chance,
        )

    def measure(self, poses: Floats) -> Floats:
        # One draw starts a streak, a jump, or where their intervals overlap the one and then the other.
        draw = self._random.random(self.stale.shape)
        if some(draw < max(self._streak_chance, self._jump_chances[1])):
            self._begin(self.stale, (draw < self._streak_chance) & (self.stale == 0))
            self._jump((draw >= self._jump_chances[0]) & (draw < self._jump_chances[1]))
        measured = poses + self._noise * self._random.standard_normal(poses.shape, dtype=np.float32)
        repeating = self.stale > 0
        if some(wrong := (self.false > 0) & ~repeating):
            measured += self.error * wrong
            measured[2] = wrap(measured[2])
            self.false -= wrong
        if self._rounding:
            measured[:2] = self._rounding * np.rint(measured[:2] / self._rounding)
        np.copyto(measured, self._measured, where=repeating)
        self.stale -= repeating
        self._measured = measured
        return measured

    def _begin(self, ticks: Integers, where: Flags) -> None:
        ticks[where] = self._lengths[
            np.cumsum(self._odds)[:-1].searchsorted(self._random.random(where.sum()))
        ]

    def _jump(self, where: Flags) -> None:
        if count := int(where.sum()):
            self._begin(self.false, where)
            distance, angle = (
                np.exp(self._random.uniform(np.log(low), np.log(high), count))
                for low, high in (JUMP_DISTANCES, JUMP_ANGLES)
            )
            bearing, side = self._random.uniform(-np.pi, np.pi, (2, count))
            self.error[:, where] = (
                distance * np.cos(bearing),
                distance * np.sin(bearing),
                np.sign(side) * angle,
            )


class LoopPeriods:
    """How long each pass of the control loop takes."""

    def __init__(self, disturbances: Disturbances, trials: int, seed: int) -> None:
        self._random = np.random.default_rng([seed, 3])
        self._jitter = disturbances.jitter * disturbances.scale
        self._lengths, self._longest = ends(disturbances.freeze_length), disturbances.longest_freeze
        rate = disturbances.freeze_rate * disturbances.scale
        self._interval = max(round(1 / (max(rate, 1e-9) * TIME_STEP)), 1)
        self.until_freeze = (
            self._random.integers(self._interval, size=trials) // FREEZE_SPACING * FREEZE_SPACING
        )
        """In ticks."""

    def periods(self) -> tuple[Floats, Floats]:
        """The seconds of this pass's first tick, and those for which it is frozen after that."""
        reach, count = TIME_STEP - SHORTEST_PERIOD, len(self.until_freeze)
        period = TIME_STEP + (self._jitter * self._random.standard_normal(count)).clip(-reach, reach)
        frozen = np.zeros(count)
        if some(due := self.until_freeze == 0):
            lengths = self._random.uniform(*self._lengths, count)
            longer = self._random.uniform(lengths, np.maximum(lengths, self._longest))
            lengths = np.where(self._random.random(count) < LONG_FREEZES, longer, lengths)
            frozen = np.maximum(lengths - period, 0.0) * due
        self.until_freeze = (self.until_freeze - 1) % self._interval
        return period, frozen
