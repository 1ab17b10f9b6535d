"""The most distance between linked agents: the paper's (60)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import dot, larger
from ...models import Array, Indices
from .terms import Pair, Tightening


class Links(NamedTuple):
    pairs: Indices  # (L, 2), each pair once
    reach: float

    def on(self, tightening: Tightening) -> Links:
        return Links(self.pairs, float(self.reach))

    def constrain_pair(self, pair: Pair, normal: Array, interval: Array) -> None:
        """The reach is convex, so it holds between the steps if it does at them."""
        if pair.linked:
            interval[1], offset = self.reach, stack(1, NP)[0]
            for c in range(NP):
                offset[c] = pair.path[pair.k, c] - pair.other[pair.k, c]
            distance = np.sqrt(dot(offset, offset))
            if self.reach - distance < distance - larger(interval[0], 0.0):  # nearer this end than the other
                for c in range(NP):
                    normal[c] = offset[c]
