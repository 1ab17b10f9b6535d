"""Limits on the controls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.shape import NU, stack
from ..kernels.vectors import clamp, larger
from ..models import Array, Bounds
from .terms import Tightening, inset

MARGIN = 0.3  # times the common share
ROUNDING = 1e-12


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

    def on(self, tightening: Tightening) -> Actuators:
        """A control's own interval shrinks towards zero, so that an agent that may not reverse can stand."""
        share = MARGIN * tightening.share + ROUNDING
        idle = np.clip(0.0, self.boxes[:, :1], self.boxes[:, 1:])
        return self._replace(ranges=inset(self.ranges, share), boxes=idle + (1 - share) * (self.boxes - idle))

    def loads(self, controls: Array, agents: slice = slice(None)) -> Array:
        """How many times as slowly each control (agents, K, m) must act to fit, whatever its signs."""
        values = np.concatenate([controls @ self.mixing.T, controls], axis=2)
        low, high = np.concatenate([self.ranges, self.boxes], axis=2)[agents, :, None].swapaxes(0, 1)
        most = np.where((values < 0) & (low < 0) | (high <= 0), -low, high)
        return np.asarray((np.abs(values) / most).max(axis=2))

    def unlimited(self) -> Actuators:
        everything = np.zeros_like(self.ranges) + np.array([[-np.inf], [np.inf]])
        return self._replace(ranges=everything, boxes=everything)


def overload(actuators: Actuators, agent: int, control: Array) -> float:
    """How far a control breaks the actuators' limits at most, as a share of half their range."""
    most = 0.0
    for r in range(NU):
        value, low, high = 0.0, actuators.ranges[agent, 0, r], actuators.ranges[agent, 1, r]
        for c in range(NU):
            value += actuators.mixing[r, c] * control[c]
        most = larger(most, 2 * abs(value - clamp(value, low, high)) / (high - low))
        low, high = actuators.boxes[agent, 0, r], actuators.boxes[agent, 1, r]
        if not low <= control[r] <= high:
            most = larger(most, abs(control[r] - clamp(control[r], low, high)) / larger(-low, high))
    return most


def saturate(actuators: Actuators, agent: int, metric: Array, control: Array) -> None:
    """Projects a control onto its limits in a diagonal metric: exactly where they form a box, or for two.

    The projection lies on the box alone, on the actuators' ranges alone, or on an edge where the two meet.
    """
    box, boxed, cut = actuators.boxes[agent], stack(1, NU)[0], False
    for c in range(NU):
        boxed[c] = clamp(control[c], box[0, c], box[1, c])
        cut = cut or boxed[c] != control[c]
    if cut and overload(actuators, agent, boxed) == 0.0:
        for c in range(NU):
            control[c] = boxed[c]
        return
    onto_ranges(actuators, agent, metric, control)
    for c in range(NU):
        if not box[0, c] <= control[c] <= box[1, c]:
            control[c] = clamp(control[c], box[0, c], box[1, c])
            for other in range(NU):
                if other != c:
                    control[other] = nearest_allowed(actuators, agent, control, other, boxed[other])


def nearest_allowed(actuators: Actuators, agent: int, control: Array, c: int, wanted: float) -> float:
    """The value of control c, with the others as they are."""
    for r in range(NU):
        weight, rest = actuators.mixing[r, c], 0.0
        for other in range(NU):
            rest += actuators.mixing[r, other] * control[other] if other != c else 0.0
        if weight != 0.0:
            value = clamp(
                rest + weight * wanted, actuators.ranges[agent, 0, r], actuators.ranges[agent, 1, r]
            )
            wanted = (value - rest) / weight
    return wanted


def onto_ranges(actuators: Actuators, agent: int, metric: Array, control: Array) -> None:
    """Coordinate descent over the actuators: exact in a few sweeps where they form a box, or are two."""
    wanted, held = stack(1, NU)[0], stack(1, NU)[0]
    inside = True
    for r in range(NU):
        wanted[r] = 0.0
        for c in range(NU):
            wanted[r] += actuators.mixing[r, c] * control[c]
        held[r] = clamp(wanted[r], actuators.ranges[agent, 0, r], actuators.ranges[agent, 1, r])
        inside = inside and held[r] == wanted[r]
    if inside:
        return
    moved, give = stack(1, NU)[0], stack(1, NU)[0]
    for c in range(NU):
        moved[c], bend = 0.0, 0.0
        for r in range(NU):
            moved[c] += actuators.unmixing[c, r] * (held[r] - wanted[r])
            bend += actuators.unmixing[r, c] ** 2 * metric[r]
        give[c] = 1.0 / bend
    for _ in range(200):
        change = 0.0
        for r in range(NU):
            slope = 0.0
            for c in range(NU):
                slope += actuators.unmixing[c, r] * metric[c] * moved[c]
            step = (
                clamp(held[r] - slope * give[r], actuators.ranges[agent, 0, r], actuators.ranges[agent, 1, r])
                - held[r]
            )
            held[r] += step
            change += abs(step)
            for c in range(NU):
                moved[c] += actuators.unmixing[c, r] * step
        if change < 1e-11:
            break
    for c in range(NU):
        control[c] += moved[c]
