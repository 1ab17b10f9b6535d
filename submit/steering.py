"""Learns how each robot really turns, so that the closed loop can allow for it.

A robot turns by its gain times what it is asked, and by its curvature times the distance that it drives. A
Kalman filter follows both. They change with the motion, since slow turns come out weaker than fast ones.
"""

from __future__ import annotations

import numpy as np

from .robot import Flags, Floats

# The spreads of the gain and of the curvature (rad/m): at first, and their drift in one tick of motion.
SPREADS = np.array([0.1, 0.15])[:, None, None]
DRIFTS = np.array([0.02, 0.004])[:, None, None]
LIMITS = np.array([[-0.6, -0.6], [0.3, 0.6]])[..., None, None]
# A tick's turn is uncertain by the cameras' noise, by a share of itself, and by some ticks of its change.
HEADING_NOISE = 0.003
UNEVEN_LOOP = 0.3
LAG_TICKS = 6.0
MOVING = 0.002  # radians a tick


class Steering:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._errors: Floats = np.zeros((2, *shape))  # the gain less one, and the curvature
        self._variances: Floats = SPREADS**2 * np.ones(shape)
        self._turn: Floats = np.zeros(shape)

    def real(self, travel: Floats) -> Floats:
        """The distance and turn that a robot makes when it is asked for these."""
        return np.array([travel[0], travel[1] + self._errors[0] * travel[1] + self._errors[1] * travel[0]])

    def asking(self, commands: Floats) -> Floats:
        """What to ask of a robot to get these."""
        return np.array([commands[0], (commands[1] - self._errors[1] * commands[0]) / (1 + self._errors[0])])

    def forget(self, deaf: Flags) -> None:
        """Until these robots were missed, what they did seemed to tell of their gain."""
        self._errors[0] *= ~deaf

    def learn(self, asked: Floats, turned: Floats, believed: Flags) -> None:
        """Takes a tick's travel, as the lag lets it through, and the turn that was measured."""
        slopes = asked[::-1] * believed
        noise = HEADING_NOISE**2 + (UNEVEN_LOOP * asked[1]) ** 2 + (LAG_TICKS * (asked[1] - self._turn)) ** 2
        self._turn = asked[1]
        weighted = self._variances * slopes
        gains = weighted / (noise + weighted[0] * slopes[0] + weighted[1] * slopes[1])
        self._errors = (self._errors + gains * (turned - self.real(asked)[1])).clip(*LIMITS)
        drifted = self._variances - gains * weighted + DRIFTS**2 * (np.abs(slopes) > MOVING)
        self._variances = np.minimum(drifted, SPREADS**2)
