"""The box that every agent stays in."""

from __future__ import annotations

from typing import NamedTuple

from ...kernels.shape import NP
from ...models import Array
from .terms import Room, Site, Tightening, narrow


class Arena(NamedTuple):
    box: Array  # (2, d), low and high, infinite where open

    def on(self, tightening: Tightening) -> Arena:
        return self

    def confine(self, site: Site, room: Room) -> None:
        for c in range(NP):
            narrow(room, c, self.box[0, c], self.box[1, c])
