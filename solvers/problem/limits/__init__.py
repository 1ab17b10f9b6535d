"""The kinds of limit, one in each file. `terms` says what a kind must offer."""

from __future__ import annotations

from dataclasses import dataclass

from .actuators import Actuators
from .arena import Arena
from .arrival import Arrival
from .lanes import Lanes
from .links import Links
from .obstacles import Obstacles
from .separation import Separation
from .states import States


@dataclass(frozen=True, eq=False)
class AllLimits:
    """A field here registers a kind with all the solvers. Their kernels ask the kinds in this order."""

    actuators: Actuators
    states: States
    arena: Arena
    lanes: Lanes
    obstacles: Obstacles
    separation: Separation
    links: Links
    arrival: Arrival


__all__ = [
    "Actuators",
    "AllLimits",
    "Arena",
    "Arrival",
    "Lanes",
    "Links",
    "Obstacles",
    "Separation",
    "States",
]
