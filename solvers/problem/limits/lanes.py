"""A box for each agent, which holds for some of the steps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.shape import NP
from ...models import Array, Indices
from .terms import Knot, Region, Tightening, add_interval


class Lanes(NamedTuple):
    boxes: Array  # (M, 2, d), low and high, infinite where open
    steps: Indices  # (M, 2), the first and last step at which the lane holds

    @property
    def bounded(self) -> NDArray[np.bool_]:
        """(M,), whether each agent has a lane."""
        return np.asarray(np.isfinite(self.boxes).any(axis=(1, 2)))

    def on(self, tightening: Tightening) -> Lanes:
        return Lanes(self.boxes, np.rint(self.steps / tightening.stride).astype(np.int64))

    def constrain(self, knot: Knot, region: Region) -> None:
        if self.steps[knot.agent, 0] <= knot.k <= self.steps[knot.agent, 1]:
            for c in range(NP):
                add_interval(region, c, self.boxes[knot.agent, 0, c], self.boxes[knot.agent, 1, c])
