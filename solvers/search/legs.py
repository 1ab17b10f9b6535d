"""An agent's tasks as legs. A leg ends on a stop, and the last one on a goal, on a place or anywhere."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ..models import Array, Indices
from ..problem import Problem
from .free_space import pushed_clear, spatial
from .places import SPARE, assignment
from .tracks import PathTrack


@dataclass(frozen=True, eq=False)
class TourLeg:
    """Times are in steps. The agent stays on the last of its legs for good."""

    center: Array | None = None  # (3,), where the task wants the agent; None if anywhere
    within: float = math.inf
    heading: float = math.nan
    after: float = 0.0  # the window in which the stay begins
    before: float = math.inf
    wait: int = 0
    ramp: int = 0  # the steps before and after the wait, in which the agent comes to rest and sets off
    track: PathTrack | None = None  # of a path
    # On the roadmap, or on the track if there is one:
    targets: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # the nodes on which it may end
    remaining: Array = field(default_factory=lambda: np.empty(0))  # (N,), the distance to those
    exit: int = -1  # the node of the roadmap on which the track ends

    @property
    def stay(self) -> int:
        """One step more than the wait, for the agent arrives between two steps."""
        return self.wait + 2 * self.ramp + 1


class Destinations:
    """Where agents have to end: on the places of the problem's one formation, or else on their goals."""

    def __init__(self, problem: Problem) -> None:
        self.problem, tasks = problem, problem.tasks
        self.formation = tasks.formations[0] if tasks and tasks.formations else None
        if self.formation:
            self.owners, self.within = np.arange(len(self.formation.places)), self.formation.within
            self.centers = spatial(self.formation.places)
        else:
            self.owners = np.flatnonzero(tasks.has_goal) if tasks else np.arange(problem.agents)
            self.within = problem.arrival.tolerance
            self.centers = spatial(problem.goals[self.owners, : problem.model.dimensions])
        # A task's centre need not be free, as long as some point within its reach is.
        self.points = (
            pushed_clear(problem, self.centers, self.centers, self.within, 0.0) if tasks else self.centers
        )

    def assigned(self, times: Callable[[], Array], rng: Generator | None) -> Indices:
        """Each agent's destination, or SPARE. `times` gives when each could be on each, (M, P)."""
        if self.formation and self.formation.assign:
            return assignment(self.problem, self.centers, times(), rng)
        chosen = np.full(self.problem.agents, SPARE)
        chosen[self.owners] = np.arange(len(self.owners))
        return chosen

    def leg(self, i: int, destination: int) -> TourLeg:
        """Agent i's last."""
        problem, heading = self.problem, self.problem.model.heading
        if destination == SPARE:
            return TourLeg()
        if self.formation or heading is None or math.isinf(problem.arrival.heading_tolerances[i]):
            return TourLeg(self.centers[destination], self.within)
        return TourLeg(self.centers[destination], self.within, float(problem.goals[i, heading]))
