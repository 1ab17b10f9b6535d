"""The time that each robot takes to obey, as a delay followed by a first-order response.

Here and in the rest of the controller, an array's last two axes are M robots and N runs, and a first one
holds x, y and heading, or speed and turn rate. The testbed has one run; a comparison has hundreds.
"""

from __future__ import annotations

import numpy as np

from .robot import TIME_STEP, Floats, Integers

MOST_LAG = 32
# The probe: every robot turns to and fro on the spot, and then waits for the slowest that is allowed for.
PROBE_RATES = np.repeat([0.0, 1.5, -1.5, 1.5, -1.5, 0.0], [3, 12, 24, 24, 12, MOST_LAG])
# How firmly the fit holds the turn gain to 1: the variance of a tick's turn over that of the gain.
GAIN_PRIOR = 0.1
TURN_GAINS = (0.8, 1.5)  # a slow loop passes for a high gain
MISFIT_TICKS = 8


class Lag:
    """Follows the commands that were sent, to tell what motion is still to come."""

    def __init__(self, delay: Integers, inertia: Floats) -> None:
        """Both are in ticks. `inertia` is what the first-order response adds to the mean lag."""
        self.ticks = np.rint(delay + inertia).astype(np.int64)
        self.slowest = self.ticks.max(axis=0)
        self.sooner = self.slowest - self.ticks
        """The ticks by which each robot obeys before the slowest of its run."""
        self.inertia = inertia
        self.velocity = np.zeros((2, *delay.shape))
        self.pending = np.zeros((2, *delay.shape))
        """The distance and the turn that each robot would still make if its commands ended now."""
        self._response = 1 / (1 + inertia)
        self._sent = np.zeros((MOST_LAG + 1, *self.velocity.shape))
        self._source = np.arange(self.velocity.size).reshape(self.velocity.shape) - delay * self.velocity.size
        self._head = 0

    def send(self, commands: Floats) -> None:
        self._head = (self._head + 1) % len(self._sent)
        self._sent[self._head] = commands
        arriving = self._sent.take(self._source + self._head * commands.size)
        self.velocity += self._response * (arriving - self.velocity)
        self.pending += TIME_STEP * (commands - self.velocity)


class LagFit:
    """Picks, from a table of responses to the probe, the one nearest to what each robot did."""

    def __init__(self) -> None:
        inertias = [*range(11), 12, 14, 17, 20, 24, 30]
        table = np.array([(d, i) for i in inertias for d in range(MOST_LAG + 1 - i)])
        self._delays, self._inertias = table[:, 0], table[:, 1].astype(float)
        candidates = Lag(self._delays, self._inertias)
        turns = []
        for rate in PROBE_RATES[:-1]:
            candidates.send(np.full((2, len(table)), rate))
            turns.append(TIME_STEP * candidates.velocity[1])
        self._turns = np.array(turns)

    def __call__(self, turns: Floats) -> tuple[Integers, Floats]:
        """Each robot's row of the table, and the most by which it departs from that, as a share of the turn.

        `turns` is (ticks, M, N): the change of heading after each command of the probe but the last.
        """
        sizes = np.sqrt((self._turns**2).sum(axis=0) + GAIN_PRIOR)
        scores = ((robot @ self._turns + GAIN_PRIOR) / sizes for robot in turns.transpose(1, 2, 0))
        best = np.array([score.argmax(axis=1) for score in scores])
        fitted = self._turns[:, best]
        gains = np.clip((turns * fitted).sum(axis=0) / (fitted**2).sum(axis=0), *TURN_GAINS)
        spans = np.array([turns - gains * fitted, fitted]).cumsum(axis=1)
        unexplained, turned = np.abs(spans[:, MISFIT_TICKS:] - spans[:, :-MISFIT_TICKS]).max(axis=1)
        return best, unexplained / turned

    def lag(self, rows: Integers) -> Lag:
        return Lag(self._delays[rows], self._inertias[rows])
