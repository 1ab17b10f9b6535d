"""Limits on the controls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..models import Array, Bounds


class Actuators(NamedTuple):
    mixing: Array  # (m, m), what each actuator takes of each control
    unmixing: Array
    ranges: Array  # (M, 2, m), each agent's low and high of each actuator
    boxes: Array  # (M, 2, m), likewise of each control by itself

    @classmethod
    def of(cls, bounds: Sequence[Bounds]) -> Actuators:
        """From each agent's bounds."""
        mixing = bounds[0].matrix
        boxes = np.tile([[-np.inf], [np.inf]], (len(bounds), 1, len(mixing)))
        for box, own in zip(boxes, bounds, strict=True):
            for control, interval in own.controls.items():
                box[:, control] = interval
        ranges = np.array([(own.low, own.high) for own in bounds], dtype=float)
        return cls(mixing, np.ascontiguousarray(np.linalg.inv(mixing)), ranges, boxes)
