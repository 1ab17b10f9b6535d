"""What an obstacle has to answer: how far it is from a point, and how far it reaches in a direction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...models import Array

Distance = tuple[float, float, float, float]  # signed, and the unit direction in which it grows


class Shape(NamedTuple):
    """A convex core, grown by a radius. What is not convex takes several.

    A kind of shape is a subclass with these two methods. They are compiled into the solvers and the search,
    and so keep to the rules for kernels. `time` is in seconds from the start. In a plane, `z` is ignored.
    """

    center: Array  # (d,), of a box that holds the core at all times
    half_size: Array  # (d,)
    radius: float = 0.0
    numbers: Array = np.zeros(0)  # whatever else the kind needs, flat

    def signed_distance(self, time: float, x: float, y: float, z: float) -> Distance:
        """From a point to the core's edge, and negative inside."""
        raise NotImplementedError

    def support(self, time: float, normal: Array) -> float:
        """The most of `normal . point` over the core."""
        raise NotImplementedError
