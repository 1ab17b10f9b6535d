"""The least distance between any two agents: the paper's (59)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import dot, larger, normalise
from ...models import Array
from .passing import closest_approach, cover_start, half_steps, overhang, sidestep
from .terms import Pair, Tightening

COARSE_INCURSION = 0.03  # of the least distance: more leaves a crowd's overlaps to the dearest grid
KEEP_RIGHT = 0.1  # of the least distance, by which a pass leans. Agents that all lean alike form a roundabout
LEAD = 0.5  # the share of their overlap by which the first of two agents leans ahead


class Separation(NamedTuple):
    least: float
    incursion: float = 0.0  # how much nearer two agents may come between the steps of a grid

    def on(self, tightening: Tightening) -> Separation:
        return Separation(float(self.least), float(tightening.incursion(self.least, COARSE_INCURSION)))

    def constrain_pair(self, pair: Pair, normal: Array, interval: Array) -> None:
        least = pair.size * self.least
        if least == 0.0:
            return
        halves, theirs, ahead = stack(2, NP), stack(2, NP), stack(1, NP)[0]
        half_steps(pair.path, pair.k, halves)
        half_steps(pair.other, pair.k, theirs)
        for c in range(NP):
            ahead[c] = halves[1, c] - halves[0, c] + theirs[1, c] - theirs[0, c]
            halves[0, c] -= theirs[0, c]
            halves[1, c] -= theirs[1, c]
            theirs[0, c] = pair.path[0, c] - pair.other[0, c]
        if pair.k == 1:
            cover_start(halves, theirs[0])
        swept = closest_approach(normal, halves, least, self.incursion)
        overlap = least - np.sqrt(dot(normal, normal))
        if overlap > 0.0:
            if normalise(ahead) > 0.0:  # two abreast would stay wedged in a gap
                for c in range(NP):
                    normal[c] += (LEAD if pair.first else -LEAD) * overlap * ahead[c]
            sidestep(normal, halves, least, KEEP_RIGHT)
        interval[0] = least
        if swept:
            normalise(normal)
            interval[0] += larger(0.0, overhang(halves, normal) - self.incursion)
