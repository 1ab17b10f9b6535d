"""The least distance between any two agents."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, stack
from ..kernels.vectors import dot, normalise
from ..models import Array
from .passing import DEEP, sidestep
from .terms import Pair, Tightening

KEEP_RIGHT = 0.1  # of the least distance, by which a pass leans. Agents that all lean alike form a roundabout
LEAD = 0.5  # the share of their overlap by which the first of two agents leans ahead


class Separation(NamedTuple):
    least: float

    def on(self, tightening: Tightening) -> Separation:
        return Separation(float(self.least))

    def couple(self, pair: Pair, normal: Array, interval: Array) -> None:
        path, other, k, least = pair.path, pair.other, pair.k, pair.size * self.least
        for c in range(NP):
            normal[c] = path[k, c] - other[k, c]
        overlap = least - np.sqrt(dot(normal, normal))
        motion, after = stack(1, NP)[0], k + 1 if k + 1 < len(path) else k
        if overlap > 0.0:  # two abreast would stay wedged in a gap, so the first of them leans ahead
            for c in range(NP):
                motion[c] = path[after, c] + other[after, c] - path[k - 1, c] - other[k - 1, c]
            if normalise(motion) > 0.0:
                for c in range(NP):
                    normal[c] += (LEAD if pair.first else -LEAD) * overlap * motion[c]
        if overlap > 0.0 and dot(normal, normal) < (DEEP * least) ** 2:
            for c in range(NP):
                motion[c] = path[after, c] - other[after, c] - path[k - 1, c] + other[k - 1, c]
            sidestep(normal, motion, least, KEEP_RIGHT)
        normalise(normal)
        if least > 0.0:
            interval[0] = least
