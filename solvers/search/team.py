"""One search for the routes of all agents: on the roadmap or the lattice, and on the other if that fails."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..problem import Problem
from .kinematics import Kinematics
from .lattice.planner import plan_on_lattice
from .request import Effort, Incumbent, Request
from .roadmap.planner import plan_on_roadmap

FINER, FINEST = 4, 16  # times as many nodes when something is out of reach: each time, and at most
CROWD = 128  # more agents that pivot begin on the lattice, whose ways are longer but far quicker to find
SWARM = 256  # and more than this of any kind, in every search
PERIOD, TURN = 4, 2  # in one search of each period, a smaller team begins on its other graph
SLIGHT = 1.0  # the conflicts of a crowd, in separations, that are left to the solver


class _ExpiredError(Exception):
    pass


class TeamSearch:
    def __init__(self, seed: int, expired: Callable[[], bool]) -> None:
        self.seed, self._expired = seed, expired
        self.expired = False
        self.work = 0.0  # in about microseconds
        self._fineness = 1

    @property
    def walled_in(self) -> bool:
        """Whether something is out of reach on the finest roadmap."""
        return self._fineness > FINEST

    def run(
        self, problem: Problem, kinematics: Kinematics, number: int, effort: Effort, setoff: int = 0
    ) -> Incumbent:
        rng, best = np.random.default_rng([self.seed, number]), Incumbent(problem.tasks is not None)
        request = Request(problem, kinematics, number, effort, setoff, rng, self._poll)
        if self.expired:
            return best
        try:
            if _lattice_first(request):
                plan_on_lattice(request, best)
                if best.conflicts > SLIGHT:
                    self._on_roadmap(request, best)
            else:
                self._on_roadmap(request, best)
                if best.violation > 0:
                    plan_on_lattice(request, best)
        except _ExpiredError:
            self.expired = True
        return best

    def _on_roadmap(self, request: Request, best: Incumbent) -> None:
        while not self.walled_in and not plan_on_roadmap(request, best, self._fineness):
            self._fineness *= FINER

    def _poll(self, work: float) -> None:
        self.work += work
        if self._expired():
            raise _ExpiredError


def _lattice_first(request: Request) -> bool:
    problem, turn = request.problem, request.number % PERIOD == TURN
    if problem.agents > SWARM:
        return True
    if problem.agents > CROWD and request.kinematics.pivots:
        return not turn
    # Unless time is the objective, later guesses are asked for because the solver failed on the earlier.
    return turn and not (problem.tasks and problem.tasks.quickest)
