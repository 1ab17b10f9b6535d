"""The terms in which a kind of limit speaks to the solvers.

A kind is a NamedTuple. Its `on(tightening)` gives the record that the kernels get on one time grid, and it
has one of two methods, which are compiled into every solver:

- `confine(record, site, room)` limits one agent at one step, by `narrow`, `fence` or `tether`, and tells
  `leave_out` of what is too far away to matter;
- `couple(record, pair, normal, interval)` limits `normal . offset` to an interval, for the offset from one
  agent's position to another's. The normal comes as that offset, or as an earlier kind has turned it.

Neither adds the margin on distances: the solvers do, as far as the limits together leave room for it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...kernels.shape import NP
from ...kernels.vectors import clamp, smaller
from ...models import Array, Indices, Model
from ...tuning import TUNING

OPPOSED = -0.5  # the cosine below which two normals face each other
# The columns of a plane, after its normal: `normal . position + give * force >= level`.
LEVEL, GIVE, FORCE, SLOT = -4, -3, -2, -1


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

    def give(self, least: Any, coarse: float) -> Any:
        """How far the lines between steps may cut into some least distances.

        A coarse grid's lines are chords of the true paths. They may cut by the share `coarse`.
        """
        return np.maximum(TUNING.fine_give * self.margin, coarse * (self.stride > 1) * least)

    def reserve(self, count: int) -> int:
        """The first of `count` slots. Each holds a plane's multiplier."""
        self.slots += count
        return self.slots - count


class Site(NamedTuple):
    """One agent at one step after the start. Limits are made linear round its present trajectory."""

    agent: int  # as numbered in the problem
    k: int
    path: Array  # (K+1, >= d)
    state: Array  # (>= n,), at step k


class Room(NamedTuple):
    """Where an agent may be at one step: inside a box and a ball, and above some planes."""

    box: Array  # (2, n), low and high
    center: Array  # (d,), of the ball
    radius: Array  # (1,), infinite without a ball
    planes: Array  # (slots, d + 4)
    filled: Indices  # (1,), how many of the planes there are
    unseen: Array  # (1,), how near a limit that was left out may be


class Pair(NamedTuple):
    """Two agents at one step after the start."""

    path: Array  # (K+1, >= d)
    other: Array
    k: int
    linked: bool
    first: bool  # whether the agent of `path` has the lower number
    size: float  # the share of their full size to which the agents have swollen


def narrow(room: Room, state: int, low: float, high: float) -> None:
    """Keeps one state within an interval."""
    floor, ceiling = room.box[0, state], room.box[1, state]
    room.box[0, state], room.box[1, state] = clamp(low, floor, ceiling), clamp(high, floor, ceiling)


def fence(room: Room, slot: int, normal: Array, level: float) -> None:
    """Keeps `normal . position >= level`, for a normal of length one."""
    plane = room.planes[room.filled[0]]
    for c in range(NP):
        plane[c] = normal[c]
    plane[LEVEL], plane[GIVE], plane[FORCE], plane[SLOT] = level, 0.0, 0.0, slot
    room.filled[0] += 1


def tether(room: Room, center: Array, radius: float) -> None:
    """Keeps the position inside a ball, which gets no margin. Of several, the smallest holds."""
    if radius < room.radius[0]:
        room.radius[0] = radius
        for c in range(NP):
            room.center[c] = center[c]


def leave_out(room: Room, distance: float) -> None:
    """Passes over a limit that is at least this far from the position."""
    room.unseen[0] = smaller(room.unseen[0], distance)


def inset(intervals: Array, share: float) -> Array:
    """Moves the ends (..., 2, columns) inwards by a share of half the range, or of the one that is finite."""
    finite = np.isfinite(intervals)
    ends = np.where(finite, intervals, 0.0)
    span = np.abs(ends[..., 1:, :] - ends[..., :1, :]) / np.maximum(finite.sum(axis=-2, keepdims=True), 1)
    return np.asarray(intervals + span * np.array([[share], [-share]]))
