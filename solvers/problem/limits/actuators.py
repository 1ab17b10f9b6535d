"""Limits on the controls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.shape import LANES, NU, across, bits, wide_stack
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


class Drive(NamedTuple):
    """The actuators of a block of agents."""

    mixing: Array
    unmixing: Array
    ranges: Array  # (2, m), wide
    boxes: Array
    boxed: bool  # whether any control has an interval of its own


def drive_of(actuators: Actuators, names: Indices, ranges: Array, boxes: Array) -> Drive:
    boxed = False
    for lane in range(LANES):
        for side in range(2):
            for c in range(NU):
                across(ranges)[side, c, lane] = actuators.ranges[names[lane], side, c]
                across(boxes)[side, c, lane] = actuators.boxes[names[lane], side, c]
                boxed = boxed or abs(actuators.boxes[names[lane], side, c]) < np.inf
    return Drive(actuators.mixing, actuators.unmixing, ranges, boxes, boxed)


def overload(drive: Drive, control: Array) -> Any:
    """How far a control breaks the actuators' limits at most, as a share of half their range."""
    most = 0.0
    for r in range(NU):
        value, low, high = 0.0, drive.ranges[0, r], drive.ranges[1, r]
        for c in range(NU):
            value += drive.mixing[r, c] * control[c]
        most = larger(2 * abs(value - clamp(value, low, high)) / (high - low), most)
        if drive.boxed:
            low, high = drive.boxes[0, r], drive.boxes[1, r]
            most = larger(abs(control[r] - clamp(control[r], low, high)) / larger(-low, high), most)
    return most


def saturate(drive: Drive, metric: Array, control: Array) -> None:
    """Projects a control onto its limits in a diagonal metric: exactly where they form a box, or for two.

    The projection lies on the box alone, on the actuators' ranges alone, or on an edge where the two meet.
    """
    boxed = wide_stack(1, NU)[0]
    for c in range(NU):
        boxed[c] = clamp(control[c], drive.boxes[0, c], drive.boxes[1, c])
    onto_ranges(drive, metric, control)
    if drive.boxed:
        for c in range(NU):
            held = clamp(control[c], drive.boxes[0, c], drive.boxes[1, c])
            inside, control[c] = held == control[c], held
            for other in range(NU):
                if other != c:
                    allowed = nearest_allowed(drive, control, other, boxed[other])
                    control[other] = where(inside, control[other], allowed)
        fits = overload(drive, boxed) == 0.0
        for c in range(NU):
            control[c] = where(fits, boxed[c], control[c])


def nearest_allowed(drive: Drive, control: Array, c: int, wanted: Any) -> Any:
    """The value of control c, with the others as they are."""
    for r in range(NU):
        weight, rest = drive.mixing[r, c], 0.0
        for other in range(NU):
            if other != c:
                rest += drive.mixing[r, other] * control[other]
        if weight != 0.0:
            wanted = (clamp(rest + weight * wanted, drive.ranges[0, r], drive.ranges[1, r]) - rest) / weight
    return wanted


def onto_ranges(drive: Drive, metric: Array, control: Array) -> None:
    """Coordinate descent over the actuators: exact in a few sweeps where they form a box, or are two."""
    held, cut, change = wide_stack(1, NU)[0], wide_stack(1, NU)[0], 0.0
    for r in range(NU):
        wanted = 0.0
        for c in range(NU):
            wanted += drive.mixing[r, c] * control[c]
        held[r] = clamp(wanted, drive.ranges[0, r], drive.ranges[1, r])
        cut[r] = held[r] - wanted
        change += abs(cut[r])
    going = change > 0.0
    if not bits(going):
        return
    moved, give = wide_stack(1, NU)[0], wide_stack(1, NU)[0]
    for c in range(NU):
        moved[c], bend = 0.0, 0.0
        for r in range(NU):
            moved[c] += drive.unmixing[c, r] * cut[r]
            bend += drive.unmixing[r, c] * drive.unmixing[r, c] * metric[r]
        give[c] = 1.0 / bend
    for _ in range(SWEEPS):
        change = 0.0
        for r in range(NU):
            slope = 0.0
            for c in range(NU):
                slope += drive.unmixing[c, r] * metric[c] * moved[c]
            step = clamp(held[r] - slope * give[r], drive.ranges[0, r], drive.ranges[1, r]) - held[r]
            step = where(going, step, 0.0)
            held[r] += step
            change += abs(step)
            for c in range(NU):
                moved[c] += drive.unmixing[c, r] * step
        going = change >= 1e-11
        if not bits(going):
            break
    for c in range(NU):
        control[c] += moved[c]
