"""The most distance between linked agents."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Array, Indices
from .terms import Pair, Tightening


class Links(NamedTuple):
    pairs: Indices  # (L, 2), each pair once
    reach: float

    def on(self, tightening: Tightening) -> Links:
        return Links(self.pairs, float(self.reach))

    def couple(self, pair: Pair, normal: Array, interval: Array) -> None:
        if pair.linked:
            interval[1] = self.reach
