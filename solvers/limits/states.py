"""Intervals on single states, such as a car's speed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..models import Array, Bounds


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
