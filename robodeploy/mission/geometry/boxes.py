"""Points, boxes and lines. Their last axis is the position."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...solvers.models import Array
from ..values import AXES

ROUNDING = 1e-9  # the only slack that a limit has
NOISE = 1e-12  # a distance between steps must be less than at a step by this, to be told from it
CHUNK = 2**18  # distances held at once


class Extreme(NamedTuple):
    distance: float
    robot: int
    other: int  # a robot or an obstacle
    step: float  # with a fraction if it is between two


def corners(region: Mapping[str, Any], axes: int) -> Array:
    """(2, d): the low and the high corner of an arena or a lane, infinite where it is open."""
    return np.array([region.get(axis, (-math.inf, math.inf)) for axis in AXES[:axes]]).T.copy()


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def gap(low: Array, high: Array, other_low: Array, other_high: Array) -> Array:
    """The distance between boxes. A point is a box with no size."""
    return length(np.maximum(np.maximum(other_low - high, low - other_high), 0))


def share_of(part: Array, whole: Array) -> Array:
    """`part / whole`, kept from 0 to 1. Of nothing it is 0."""
    with np.errstate(over="ignore"):
        return np.clip(part / np.where(whole == 0, np.inf, whole), 0, 1)


def nearest_on(tails: Array, heads: Array, points: Array) -> Array:
    """The point of each line that is nearest to a point."""
    along = heads - tails
    return tails + share_of(dot(points - tails, along), dot(along, along))[..., None] * along
