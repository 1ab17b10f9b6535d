"""Drives a leg by the tick: in open loop, or with the paper's feedback law."""

from __future__ import annotations

import numpy as np

from .program import Leg
from .robot import Flags, Floats, wrap
from .tracker import Tracker


class Replay:
    """One step of the plan each tick: `u*` alone, or the paper's `u* + K (x - x*)`."""

    def __init__(self, leg: Leg, runs: int, feedback: bool) -> None:
        self.done: Flags = np.zeros(runs, bool)
        self.clock: Floats = np.full(runs, -1.0)
        self.off_plan: Floats = np.zeros((len(leg.states), runs))
        self.away: Flags = np.zeros(self.off_plan.shape, bool)
        self.expired: Flags = np.zeros(runs, bool)
        self._leg = leg
        self._feedback = feedback

    def command(self, tracker: Tracker) -> Floats:
        self.clock += 1
        step = int(self.clock[0])
        self.done[:] = step == self._leg.steps - 1
        error = tracker.poses - self._leg.states[:, step].T[..., None]
        self.off_plan = np.sqrt(error[0] ** 2 + error[1] ** 2)
        commands = self._leg.controls[:, step].T[..., None].repeat(len(self.done), axis=2)
        if self._feedback:
            error[2] = wrap(error[2])
            commands += (self._leg.gains[:, step] @ error.transpose(1, 0, 2)).transpose(1, 0, 2)
        return commands
