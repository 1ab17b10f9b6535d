"""Limits on the controls: the paper's b, of (15)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.shape import BLOCK, NU, across, bits, wide_stack
from ...kernels.vectors import clamp, larger, where
from ...models import Array, Bounds, Indices
from .terms import Tightening, inset

MARGIN = 0.3  # times the common share
ROUNDING = 1e-12
SWEEPS = 200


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

    def loads(self, controls: Array, agents: slice | Indices = slice(None)) -> Array:
        """How many times as slowly each control (agents, K, m) must act to fit, whatever its signs."""
        values = np.concatenate([controls @ self.mixing.T, controls], axis=2)
        low, high = np.concatenate([self.ranges, self.boxes], axis=2)[agents, :, None].swapaxes(0, 1)
        most = np.where((values < 0) & (low < 0) | (high <= 0), -low, high)
        return np.asarray((np.abs(values) / most).max(axis=2))

    def unlimited(self) -> Actuators:
        everything = np.zeros_like(self.ranges) + np.array([[-np.inf], [np.inf]])
        return self._replace(ranges=everything, boxes=everything)


class BlockActuators(NamedTuple):
    """The actuators of a block of agents."""

    mixing: Array
    unmixing: Array
    ranges: Array  # (2, m), wide
    boxes: Array
    boxed: bool  # whether any control has an interval of its own


def block_actuators(actuators: Actuators, names: Indices, ranges: Array, boxes: Array) -> BlockActuators:
    boxed = False
    for member in range(BLOCK):
        for side in range(2):
            for c in range(NU):
                across(ranges)[side, c, member] = actuators.ranges[names[member], side, c]
                across(boxes)[side, c, member] = actuators.boxes[names[member], side, c]
                boxed = boxed or abs(actuators.boxes[names[member], side, c]) < np.inf
    return BlockActuators(actuators.mixing, actuators.unmixing, ranges, boxes, boxed)


def overload(limits: BlockActuators, control: Array) -> Any:
    """How far a control breaks the actuators' limits at most, as a share of half their range."""
    most = 0.0
    for r in range(NU):
        value, low, high = 0.0, limits.ranges[0, r], limits.ranges[1, r]
        for c in range(NU):
            value += limits.mixing[r, c] * control[c]
        most = larger(2 * abs(value - clamp(value, low, high)) / (high - low), most)
        if limits.boxed:
            low, high = limits.boxes[0, r], limits.boxes[1, r]
            most = larger(abs(control[r] - clamp(control[r], low, high)) / larger(-low, high), most)
    return most


def saturate(limits: BlockActuators, metric: Array, control: Array) -> None:
    """Projects a control onto its limits in a diagonal metric: exactly where they form a box, or for two.

    The projection lies on the box alone, on the actuators' ranges alone, or on an edge where the two meet.
    """
    boxed = wide_stack(1, NU)[0]
    for c in range(NU):
        boxed[c] = clamp(control[c], limits.boxes[0, c], limits.boxes[1, c])
    onto_ranges(limits, metric, control)
    if limits.boxed:
        for c in range(NU):
            held = clamp(control[c], limits.boxes[0, c], limits.boxes[1, c])
            inside, control[c] = held == control[c], held
            for other in range(NU):
                if other != c:
                    allowed = nearest_allowed(limits, control, other, boxed[other])
                    control[other] = where(inside, control[other], allowed)
        fits = overload(limits, boxed) == 0.0
        for c in range(NU):
            control[c] = where(fits, boxed[c], control[c])


def nearest_allowed(limits: BlockActuators, control: Array, c: int, wanted: Any) -> Any:
    """The value of control c, with the others as they are."""
    for r in range(NU):
        weight, rest = limits.mixing[r, c], 0.0
        for other in range(NU):
            if other != c:
                rest += limits.mixing[r, other] * control[other]
        if weight != 0.0:
            wanted = (clamp(rest + weight * wanted, limits.ranges[0, r], limits.ranges[1, r]) - rest) / weight
    return wanted


def onto_ranges(limits: BlockActuators, metric: Array, control: Array) -> None:
    """Coordinate descent over the actuators: exact in a few sweeps where they form a box, or are two."""
    held, cut, change = wide_stack(1, NU)[0], wide_stack(1, NU)[0], 0.0
    for r in range(NU):
        wanted = 0.0
        for c in range(NU):
            wanted += limits.mixing[r, c] * control[c]
        held[r] = clamp(wanted, limits.ranges[0, r], limits.ranges[1, r])
        cut[r] = held[r] - wanted
        change += abs(cut[r])
    going = change > 0.0
    if not bits(going):
        return
    moved, compliance = wide_stack(1, NU)[0], wide_stack(1, NU)[0]
    for c in range(NU):
        moved[c], bend = 0.0, 0.0
        for r in range(NU):
            moved[c] += limits.unmixing[c, r] * cut[r]
            bend += limits.unmixing[r, c] * limits.unmixing[r, c] * metric[r]
        compliance[c] = 1.0 / bend
    for _ in range(SWEEPS):
        change = 0.0
        for r in range(NU):
            slope = 0.0
            for c in range(NU):
                slope += limits.unmixing[c, r] * metric[c] * moved[c]
            step = clamp(held[r] - slope * compliance[r], limits.ranges[0, r], limits.ranges[1, r]) - held[r]
            step = where(going, step, 0.0)
            held[r] += step
            change += abs(step)
            for c in range(NU):
                moved[c] += limits.unmixing[c, r] * step
        going = change >= 1e-11
        if not bits(going):
            break
    for c in range(NU):
        control[c] += moved[c]
