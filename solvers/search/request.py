"""What one search is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from numpy.random import Generator

from ..problem import Problem
from .kinematics import Kinematics
from .route import TeamMotion

Poll = Callable[[float], None]  # takes the work since its last call, in about microseconds, and may raise


class Effort(NamedTuple):
    """How hard a search tries, in multiples of the usual."""

    repair: float  # at routes that are free of conflicts and on time
    polish: float  # at earlier ones
    noise: float = 0.0  # the share by which random parts of the roadmap are slowed, for the sake of variety


class Request(NamedTuple):
    problem: Problem  # with one formation at most, whose places then stand for the goals
    kinematics: Kinematics
    number: int  # of the search; the first uses no chance where it has a rule
    effort: Effort
    setoff: int  # the step at which the agents leave
    rng: Generator
    poll: Poll


class Incumbent:
    """The best motion so far."""

    def __init__(self, conflicts_first: bool) -> None:
        """Where a late motion will be searched again at a higher speed, any conflict counts for more."""
        self._conflicts_first = conflicts_first
        self.motion: TeamMotion | None = None
        self.conflicts = math.inf  # the sum of their depths, in separations
        self.lateness = math.inf  # the share by which it would have to exceed the top speed
        self.delay = 1.0  # the times as long that it takes as the slowest agent would alone, if that is known

    @property
    def violation(self) -> float:
        return self.conflicts + self.lateness

    def consider(self, motion: TeamMotion, conflicts: float, lateness: float, delay: float = 1.0) -> None:
        better = conflicts + lateness <= self.violation
        if self._conflicts_first:
            better = (conflicts, lateness) <= (self.conflicts, self.lateness)
        if better:
            self.motion, self.conflicts, self.lateness, self.delay = motion, conflicts, lateness, delay
