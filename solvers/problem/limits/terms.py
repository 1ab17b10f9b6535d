"""What a kind of limit has to offer, and the terms in which it does so.

A kind is a NamedTuple. Its `on(tightening)` gives the record that the kernels get on one time grid. It has
one of two methods, which are compiled into every solver:

- `constrain(record, knot, region)` is the paper's g, of (16). It limits one agent at one step by
  `add_interval`, `add_plane` or `add_ball`, and tells `skip_beyond` of what is too far away to matter.
- `constrain_pair(record, pair, normal, interval)` is its h, of (17). It limits `normal . (p - p_other)` to an
  interval. The normal comes as that difference, or as an earlier kind has turned it.

Neither adds the margin on distances: `constraints` does, as far as the limits together leave room for it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...kernels.shape import NP, NX, stack, whole_stack
from ...kernels.vectors import clamp, smaller
from ...models import Array, Indices, Model

INCURSION = 0.1  # margins by which the lines between steps may cut a limit: less is more work
OPPOSED = -0.5  # the cosine below which two normals face each other
# The columns of a plane, after its normal: `normal . position + compliance * multiplier >= offset`.
OFFSET, COMPLIANCE, MULTIPLIER, SLOT = -4, -3, -2, -1


@dataclass
class Tightening:
    """How the limits go onto one time grid."""

    model: Model
    steps: int
    dt: float
    stride: float  # of the mission's steps in one of the grid's
    share: float  # the margin, as a share of a limit's own range
    margin: float  # the one on distances
    length: float  # of the gaps that agents keep
    slots: int = 0

    def incursion(self, least: Any, coarse: float) -> Any:
        """How far the lines between steps may cut into some least distances.

        A coarse grid's lines are chords of the true paths. They may cut by the share `coarse`.
        """
        return np.maximum(INCURSION * self.margin, coarse * (self.stride > 1) * least)

    def reserve(self, count: int) -> int:
        """The first of `count` slots, in each of which AL-DDP keeps a plane's multiplier."""
        self.slots += count
        return self.slots - count


class Knot(NamedTuple):
    """One agent at one step after the start. Limits are made linear round its present trajectory."""

    agent: int  # as numbered in the problem
    k: int
    path: Array  # (K+1, >= d)
    state: Array  # (>= n,), at step k


class Region(NamedTuple):
    """Where an agent may be at one step: inside a box and a ball, and above some planes."""

    box: Array  # (2, n), low and high
    center: Array  # (d,), of the ball
    radius: Array  # (1,), infinite without a ball
    planes: Array  # (slots, d + 4)
    size: Indices  # (1,), how many of the planes there are
    horizon: Array  # (1,), how near a limit that was left out may be


class Pair(NamedTuple):
    """Two agents at one step after the start."""

    path: Array  # (K+1, >= d)
    other: Array
    k: int
    linked: bool
    first: bool  # whether the agent of `path` has the lower number
    size: float  # the share of their full size to which the agents have been inflated


def add_interval(region: Region, state: int, low: float, high: float) -> None:
    """Keeps one state within an interval."""
    floor, ceiling = region.box[0, state], region.box[1, state]
    region.box[0, state], region.box[1, state] = clamp(low, floor, ceiling), clamp(high, floor, ceiling)


def add_plane(region: Region, slot: int, normal: Array, offset: float) -> None:
    """Keeps `normal . position >= offset`, for a normal of length one."""
    plane = region.planes[region.size[0]]
    for c in range(NP):
        plane[c] = normal[c]
    plane[OFFSET], plane[COMPLIANCE], plane[MULTIPLIER], plane[SLOT] = offset, 0.0, 0.0, slot
    region.size[0] += 1


def add_ball(region: Region, center: Array, radius: float) -> None:
    """Keeps the position inside a ball, which gets no margin. Of several, the smallest holds."""
    if radius < region.radius[0]:
        region.radius[0] = radius
        for c in range(NP):
            region.center[c] = center[c]


def whole_space(planes: Array) -> Region:
    """A region that limits nothing yet. `planes` is room for its planes."""
    region = Region(
        stack(2, NX), stack(1, NP)[0], stack(1, 1)[0], planes, whole_stack(1, 1)[0], stack(1, 1)[0]
    )
    for c in range(NX):
        region.box[0, c], region.box[1, c] = -np.inf, np.inf
    region.radius[0], region.size[0], region.horizon[0] = np.inf, 0, np.inf
    return region


def skip_beyond(region: Region, distance: float) -> None:
    """Passes over a limit that is at least this far from the position."""
    region.horizon[0] = smaller(region.horizon[0], distance)


def inset(intervals: Array, share: float) -> Array:
    """Moves the ends (..., 2, columns) inwards by a share of half the range, or of the one that is finite."""
    finite = np.isfinite(intervals)
    ends = np.where(finite, intervals, 0.0)
    span = np.abs(ends[..., 1:, :] - ends[..., :1, :]) / np.maximum(finite.sum(axis=-2, keepdims=True), 1)
    return np.asarray(intervals + span * np.array([[share], [-share]]))
