"""One search for the routes of all agents: lay a roadmap, route them in some order, repair, and hurry."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem import Problem
from .clock import Clock
from .crowd import motions
from .fleet import Fleet
from .gait import Gait
from .legs import Sites, length
from .roadmap import build, region, roughened
from .settling import Brief, Closest, Resolve, settle

NODES = 5000  # the most on a first roadmap
VISITS = 8_000_000  # the most nodes times agents on any
FINER, FINEST = 4, 16  # times as many nodes when something is out of reach: each time, and at most
CROWD = 128  # more agents that pivot begin on the lattice, whose ways are longer but far quicker to find
SWARM = 256  # and more than this of any kind, in every attempt
TURN = 2  # the attempt, in each round of styles, in which a smaller team begins on the other
SCRATCH = 1.0  # the breach of a crowd, in separations, that is left to the solver
LABEL, NODE = 5.0, 30.0  # about the microseconds of a label expanded, and of a node of a roadmap
WAVE = 20.0  # the spacings between two slow stretches of a roughened roadmap
INERTIA = 3.0  # times the margin, for agents that cut the corners


class Style(NamedTuple):
    points: float  # of the grid, to a separation
    slack: float  # the margin on every distance, in separations
    caution: float  # the share of that margin which a gap must leave to be used while there is another way


STYLES = (Style(3.0, 0.05, 0.3), Style(4.0, 0.03, 0.5), Style(3.5, 0.08, 0.7), Style(5.0, 0.015, 0.0))


class _ExpiredError(Exception):
    pass


class Team:
    """What lasts from one search to the next."""

    def __init__(self, seed: int, expired: Callable[[], bool]) -> None:
        self.seed, self._expired = seed, expired
        self.expired = False
        self.effort = 0.0  # of the searches since the last guess, in about microseconds
        self._fineness = 1

    @property
    def walled_in(self) -> bool:
        """Whether something is out of reach on the finest roadmap."""
        return self._fineness > FINEST

    def search(
        self, problem: Problem, gait: Gait, attempt: int, resolve: Resolve, setoff: int = 0
    ) -> Closest:
        closest, rng = Closest(problem.tasks is not None), np.random.default_rng([self.seed, attempt])
        brief = Brief(problem, gait, attempt, resolve, setoff, rng)
        crowded = _lattice_first(problem, gait, attempt)
        try:
            for way in (self._on_lattice, self._on_roadmap)[:: 1 if crowded else -1]:
                if not self.expired and (closest.breach > SCRATCH if crowded else closest.flaw > 0):
                    way(brief, closest)
        except _ExpiredError:
            self.expired = True
        return closest

    def _on_lattice(self, brief: Brief, closest: Closest) -> None:
        for motion, breach in motions(brief, self._poll):
            finish, clock = max(route.end for route in motion.routes), motion.clock
            closest.offer(motion, breach, max(0.0, clock.squeeze * finish / clock.deadline - 1.0))

    def _on_roadmap(self, brief: Brief, closest: Closest) -> None:
        while not self.walled_in:
            if fleet := self._fleet(brief):
                settle(fleet, brief.attempt, brief.resolve, brief.rng, closest)
                self.effort += LABEL * fleet.effort + NODE * len(fleet.roadmap.points)
                return
            self._fineness *= FINER

    def _poll(self, effort: float = 0.0) -> None:
        self.effort += effort
        if self._expired():
            raise _ExpiredError

    def _fleet(self, brief: Brief) -> Fleet | None:
        """A fleet without routes, or None if something is out of reach on a roadmap this fine."""
        problem, gait, attempt, resolve, setoff, rng = brief
        points, slack, caution = STYLES[attempt % len(STYLES)]
        slack *= 1.0 if gait.pivots else INERTIA
        box, d = region(problem), problem.model.dimensions
        sides, separation = box[1] - box[0], problem.separation.least or math.inf
        extent = float(sides.max()) or 1.0
        most = min(NODES * self._fineness * points / STYLES[0].points, VISITS / problem.agents)
        spacing = max(min(separation, extent / 8) / points / self._fineness ** (1 / d), extent / most)
        while np.prod(sides / spacing + 1) > most:
            spacing *= 1.05
        margin = slack * min(separation, 5 * spacing)
        sites = Sites(problem, gait, spacing, margin)
        for least in sorted({caution * margin, 0.0}, reverse=True):
            roadmap, nodes = build(problem, sites.pins, box, spacing, margin, least, self._poll)
            roadmap = roughened(roadmap, resolve.whim, WAVE * spacing, rng) if resolve.whim else roadmap
            legs = sites.legs(roadmap, nodes, rng if attempt else None, self._poll)
            lengths = np.array([length(own, nodes[i], gait, i)[0] for i, own in enumerate(legs)])
            if lengths.max() < gait.step * problem.steps:
                break
        if not np.isfinite(lengths).all():
            return None
        clock = Clock.of(problem, gait, min(separation, 4 * spacing) / 6, lengths, extent)
        return Fleet(
            problem, roadmap, nodes[: problem.agents], legs, clock, slack, setoff * clock.step, self._poll
        )


def _lattice_first(problem: Problem, gait: Gait, attempt: int) -> bool:
    if problem.agents > SWARM:
        return True
    if problem.agents > CROWD and gait.pivots:
        return attempt % len(STYLES) != TURN
    # Unless time is the objective, later guesses are asked for because the solver failed on the earlier.
    return attempt % len(STYLES) == TURN and not (problem.tasks and problem.tasks.quickest)
