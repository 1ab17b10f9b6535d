"""The time that each robot takes to obey, as a delay followed by a first-order response.

Here and in the rest of the controller, an array's last two axes are M robots and N runs, and a first one
holds x, y and heading, or speed and turn rate. The testbed has one run; a comparison has hundreds.
"""

from __future__ import annotations

import numpy as np

from .robot import HOLD_TICKS, TIME_STEP, Floats, Integers

Runs = slice | Integers
ALL = slice(None)
MOST_LAG = 32
SPEED_INERTIA = 0.9  # as a share of the turn's, which the probe measures; the testbed's robots have 0.85


class DelayLine:
    """Gives back each value that it is pushed, so many pushes later. Each run keeps its own time."""

    def __init__(self, delay: Integers) -> None:
        self.slots = np.zeros((1 << int(delay.max()).bit_length(), *delay.shape))
        self.head: Integers = np.zeros(delay.shape[-1], np.int64)
        self._delay = delay
        self._places = np.arange(delay.size).reshape(delay.shape)

    def push(self, values: Floats, runs: Runs = ALL) -> Floats:
        last, size, places = len(self.slots) - 1, self._places.size, self._places[..., runs]
        self.head[runs] = head = (self.head[runs] + 1) & last
        self.slots.ravel()[places + size * head] = values
        return self.slots.take(places + size * ((head - self._delay[..., runs]) & last))


class Lag:
    """Follows the commands that were sent, to tell what motion is still to come."""

    def __init__(self, delay: Integers, inertia: Floats) -> None:
        """Both are in ticks. `inertia` is what the first-order response adds to the mean lag."""
        self.ticks = np.rint(delay + inertia).astype(np.int64)
        self.slowest = self.ticks.max(axis=0)
        self.sooner = self.slowest - self.ticks
        """The ticks by which each robot obeys before the slowest of its run."""
        self.inertia = inertia
        self.sent = np.zeros((2, *delay.shape))
        """The latest commands."""
        self.velocity = np.zeros((2, *delay.shape))
        self.pending = np.zeros((2, *delay.shape))
        """The distance and the turn that each robot would still make if its commands ended now."""
        self._response = 1 / (1 + np.array([SPEED_INERTIA * inertia, inertia]))
        self._line = DelayLine(np.array([delay, delay]))

    def send(self, commands: Floats, runs: Runs = ALL) -> None:
        """Lets one tick pass."""
        velocity = self.velocity[..., runs]
        velocity = velocity + self._response[..., runs] * (self._line.push(commands, runs) - velocity)
        self.sent[..., runs], self.velocity[..., runs] = commands, velocity
        self.pending[..., runs] += TIME_STEP * (commands - velocity)

    def hold(self, ticks: Integers) -> Floats:
        """Lets so many more ticks pass in each run without a command. Returns the travel that they bring."""
        travel, everyone = np.zeros(self.sent.shape), ticks.min()
        for tick in range(1, ticks.max() + 1):
            runs = ALL if tick <= everyone else np.flatnonzero(ticks >= tick)
            self.send(self.sent[..., runs] * (tick < HOLD_TICKS), runs)
            travel[..., runs] += TIME_STEP * self.velocity[..., runs]
        return travel
