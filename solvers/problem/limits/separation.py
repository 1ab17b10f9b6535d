"""The least distance between any two agents."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import dot, larger, normalise
from ...models import Array
from ...tuning import TUNING
from .passing import closest_approach, cover_start, lean, sidestep, strides_of
from .terms import Pair, Tightening

KEEP_RIGHT = 0.1  # of the least distance, by which a pass leans. Agents that all lean alike form a roundabout
LEAD = 0.5  # the share of their overlap by which the first of two agents leans ahead


class Separation(NamedTuple):
    least: float
    give: float = 0.0  # how much nearer two agents may come between the steps of a grid

    def on(self, tightening: Tightening) -> Separation:
        return Separation(float(self.least), float(tightening.give(self.least, TUNING.pair_give)))

    def couple(self, pair: Pair, normal: Array, interval: Array) -> None:
        least = pair.size * self.least
        if least == 0.0:
            return
        strides, theirs, ahead = stack(2, NP), stack(2, NP), stack(1, NP)[0]
        strides_of(pair.path, pair.k, strides)
        strides_of(pair.other, pair.k, theirs)
        for c in range(NP):
            ahead[c] = strides[1, c] - strides[0, c] + theirs[1, c] - theirs[0, c]
            strides[0, c] -= theirs[0, c]
            strides[1, c] -= theirs[1, c]
            theirs[0, c] = pair.path[0, c] - pair.other[0, c]
        if pair.k == 1:
            cover_start(strides, theirs[0])
        swept = closest_approach(normal, strides, least, self.give)
        overlap = least - np.sqrt(dot(normal, normal))
        if overlap > 0.0:
            if normalise(ahead) > 0.0:  # two abreast would stay wedged in a gap
                for c in range(NP):
                    normal[c] += (LEAD if pair.first else -LEAD) * overlap * ahead[c]
            sidestep(normal, strides, least, KEEP_RIGHT)
        interval[0] = least
        if swept:
            normalise(normal)
            interval[0] += larger(0.0, lean(strides, normal) - self.give)
