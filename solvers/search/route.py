"""One agent's timed way, and those of all agents."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..models import Array
from .clock import SearchClock
from .legs import TourLeg

# A knot's columns. The agent moves or turns steadily between its knots.
TICK, POINT, HEADING, PROGRESS = 0, slice(1, 4), 4, 5  # the progress is the node of a track


class Stay(NamedTuple):
    """At the end of a leg, in ticks."""

    begin: float
    turn: float  # from when the agent may turn towards its next leg
    end: float
    node: int


@dataclass(frozen=True, eq=False)
class Route:
    knots: Array  # (count, 6)
    stays: Sequence[Stay]  # on the start, and after each leg

    @property
    def rest(self) -> float:
        """When the agent reaches its goal for good. It then turns there."""
        return float(self.knots[-2, TICK])

    @property
    def end(self) -> float:
        return self.stays[-1].end

    def leg_at(self, tick: float) -> int:
        return sum(stay.end <= tick for stay in self.stays[1:-1])

    def before(self, leg: int) -> Route:
        """The way up to the start of a leg."""
        count = np.searchsorted(self.knots[:, TICK], self.stays[leg].turn, "right") if leg else 1
        return Route(self.knots[:count], self.stays[: leg + 1])

    def continued(self, other: Route) -> Route:
        """With the legs that it lacks taken from another route, as much later as this one is."""
        joint, delay = other.stays[len(self.stays) - 1].end, self.end - other.stays[len(self.stays) - 1].end
        knots = other.knots[min(np.searchsorted(other.knots[:, TICK], joint), len(other.knots) - 2) :].copy()
        knots[:, TICK] = np.maximum(knots[:, TICK], joint) + delay
        stays = [
            Stay(a + delay, b + delay, c + delay, node) for a, b, c, node in other.stays[len(self.stays) :]
        ]
        return Route(np.vstack([self.knots, knots]), [*self.stays, *stays])

    def at(self, ticks: Array) -> Array:
        """The positions."""
        return np.column_stack([self.column(axis, ticks) for axis in range(POINT.start, POINT.stop)])

    def column(self, column: int, ticks: Array) -> Array:
        return np.interp(ticks, self.knots[:, TICK], self.knots[:, column])


class TeamMotion(NamedTuple):
    """Every agent's route to a formation, or to the goals."""

    routes: Sequence[Route]
    legs: Sequence[Sequence[TourLeg]]
    clock: SearchClock

    def step_at(self, tick: float) -> int:
        """The first step that is not before `tick`."""
        return math.ceil(tick / self.clock.step - 1e-6)

    @property
    def steps(self) -> int:
        return max(1, self.step_at(max(route.end for route in self.routes)))
