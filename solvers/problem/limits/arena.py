"""The box that every agent stays in."""

from __future__ import annotations

from typing import NamedTuple

from ...kernels.shape import NP
from ...models import Array
from .terms import Knot, Region, Tightening, add_interval


class Arena(NamedTuple):
    box: Array  # (2, d), low and high, infinite where open

    def on(self, tightening: Tightening) -> Arena:
        return self

    def constrain(self, knot: Knot, region: Region) -> None:
        for c in range(NP):
            add_interval(region, c, self.box[0, c], self.box[1, c])
