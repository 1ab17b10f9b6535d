"""Intervals on single states, such as a car's speed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernels.shape import NX
from ...models import Array, Bounds
from .terms import Knot, Region, Tightening, add_interval, inset

MARGIN = 0.5  # times the common share


class States(NamedTuple):
    boxes: Array  # (M, 2, n), each agent's low and high

    @classmethod
    def of(cls, bounds: Sequence[Bounds], states: int) -> States:
        """From each agent's bounds."""
        boxes = np.tile([[-np.inf], [np.inf]], (len(bounds), 1, states))
        for box, own in zip(boxes, bounds, strict=True):
            for state, interval in own.states.items():
                box[:, state] = interval
        return cls(boxes)

    def on(self, tightening: Tightening) -> States:
        return States(inset(self.boxes, MARGIN * tightening.share))

    def constrain(self, knot: Knot, region: Region) -> None:
        for c in range(NX):
            add_interval(region, c, self.boxes[knot.agent, 0, c], self.boxes[knot.agent, 1, c])
