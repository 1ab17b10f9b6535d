"""The team, and the part of the arena that a formation may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...errors import InputError
from ...solvers.models import Array

# In least distances between robots:
TIGHT = 1.15  # the closest that we choose to put two places, so that robots can still drive in
EASY = 1.6  # close enough to read as one line, and wide enough to be quick to enter
RIM = 0.25  # kept free along the arena's edge, unless a size asks for it

SMALLEST_DISTANCE = 0.05  # metres; stands in for a mission's distance of zero


def closest(points: Array) -> float:
    """The least distance between two of the points."""
    return float(KDTree(points).query(points, 2)[0][:, 1].min())


def rounded_up(length: float) -> str:
    return f"{math.ceil(length * 100 + 1e-6) / 100:g}"


@dataclass(frozen=True)
class FormationRoom:
    """`distance` is the least between two robots. `size` is (width, height), or one number for both."""

    robots: int
    distance: float
    arena: Sequence[Sequence[float]]  # ((least x, most x), (least y, most y)), which may be infinite
    center: Sequence[float] | None = None
    size: float | Sequence[float] | None = None

    @property
    def unit(self) -> float:
        return max(self.distance, SMALLEST_DISTANCE)

    @property
    def two_sided(self) -> bool:
        return np.ndim(0 if self.size is None else self.size) > 0

    @property
    def middle(self) -> Array:
        if self.center is not None:
            return np.array(self.center, float)
        reach = 2 * EASY * self.unit * self.robots  # on an open side: more than any formation needs
        return np.array(
            [
                (low + high) / 2 if math.isfinite(high - low) else min(max(0, low + reach), high - reach)
                for low, high in self.arena
            ]
        )

    @property
    def space(self) -> Array:
        """The width and height of the largest box round the middle that the arena holds."""
        low, high = np.array(self.arena, float).T
        space = 2 * np.minimum(self.middle - low, high - self.middle)
        if space.min() < 0:
            raise InputError(f"The center {self.middle.tolist()} is outside the arena. Move it inside.")
        return space

    @property
    def box(self) -> Array:
        """The width and height that the formation may take: the size, or else the arena less its rim."""
        if self.size is not None:
            return np.broadcast_to(np.array(self.size, float), 2)
        return np.clip(self.space - 2 * RIM * self.unit, 0, 4 * EASY * self.unit * self.robots)

    def scale(self, extent: Array) -> float:
        """The largest factor with which something of this width and height fits the box."""
        return float(min((side / own for side, own in zip(self.box, extent, strict=True) if own), default=1))

    def put(self, points: Array, what: str) -> Array:
        """Points round the origin, moved to the middle."""
        extent = 2 * np.abs(points).max(axis=0)
        if (extent > self.space + 1e-9).any():
            raise InputError(
                f"{what} is {extent[0]:.2f} by {extent[1]:.2f} m, but round {self.middle.tolist()} the arena "
                f"has {self.space[0]:.2f} by {self.space[1]:.2f} m. Lower the size or move the center."
            )
        low, high = np.array(self.arena, float).T
        return np.clip(np.round(points + self.middle, 4), low, high) + 0.0

    def cramped(self, what: str, needed: Array, otherwise: str) -> InputError:
        """The refusal of something that needs this width and height to keep the robots apart."""
        width, height = map(rounded_up, needed)
        if (needed + 0.01 > self.space).any():
            limit, cure = self.space, f"{otherwise}, or lower distances.robots."
        else:
            limit = self.box
            size = f"[{width}, {height}]" if self.two_sided else rounded_up(needed.max())
            cure = f"Set size = {size}."
        return InputError(
            f"{what} needs {width} by {height} m for its robots to keep {self.distance:g} m apart with room "
            f"to drive in, and has {limit[0]:.2f} by {limit[1]:.2f} m. {cure}"
        )
