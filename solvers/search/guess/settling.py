"""Routes for a fleet: route all agents in some order, repair the breaches, and win back the time lost.

Long tours are settled in stages of a few legs, for a repair would upset all the legs after it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...problem import Problem
from .fleet import Fleet
from .gait import Gait
from .priorities import ranked
from .repair import hurry, restart, route_all, untangle
from .route import Motion

EFFORT = 1_000_000  # labels expanded in the repairs of a stage, for each unit of patience
POLISH = 150_000  # and in improving routes that are clean and on time, for each unit of polish
RESTARTS = 80_000  # and in routing linked agents afresh
TRIES, URGENT_TRIES = 3, 40  # for each agent, at improving clean routes that are on time, and late ones
KEEN_TRIES = 10  # and those of tasks, whose order the solver cannot change
STAGE = 4  # legs of the longest tour
STAGED = 2.5  # the stages that a tour must fill, to be cut into them


class Resolve(NamedTuple):
    """How hard a search tries."""

    patience: float  # at routes without a flaw
    polish: float  # at earlier ones
    whim: float = 0.0  # the share by which chance slows parts of the roadmap, for the sake of other routes


class Brief(NamedTuple):
    """One search."""

    problem: Problem
    gait: Gait
    attempt: int  # picks the style and the random choices
    resolve: Resolve
    setoff: int  # the step at which the agents leave
    rng: Generator


class Closest:
    """The motion with the least flaw: its breaches in separations, plus its excess over the top speed."""

    def __init__(self, hastened: bool) -> None:
        """Where a late motion is searched again in haste, a breach is the greater flaw."""
        self._hastened = hastened
        self.breach = self.lateness = math.inf
        self.motion: Motion | None = None
        self.delay = 1.0  # the times as long that it takes as the slowest agent would alone, if that is known

    @property
    def flaw(self) -> float:
        return self.breach + self.lateness

    def offer(self, motion: Motion, breach: float, lateness: float, delay: float = 1.0) -> None:
        if (
            (breach, lateness) <= (self.breach, self.lateness)
            if self._hastened
            else breach + lateness <= self.flaw
        ):
            self.motion, self.breach, self.lateness, self.delay = motion, breach, lateness, delay


def settle(fleet: Fleet, attempt: int, resolve: Resolve, rng: Generator, closest: Closest) -> None:
    agents, horizon = fleet.problem.agents, fleet.clock.horizon
    fleet.free = [route for i in range(agents) if (route := fleet.find(i))]
    if len(fleet.free) < agents:
        return
    finish, stages = max(route.end for route in fleet.free), max(map(len, fleet.legs)) / STAGE
    length, since = math.ceil(finish / stages) + 1 if stages > STAGED else horizon, 0
    while since < horizon:
        fleet.advance(
            since - length, since + length if since + 1.5 * length < min(finish, horizon) else horizon
        )
        route_all(fleet, ranked(fleet, since, attempt, rng), since, rng)
        limit = fleet.effort + RESTARTS * resolve.polish
        while len(fleet.problem.links.pairs) and length == horizon and not since and fleet.effort < limit:
            restart(fleet, rng)
        if _repair(fleet, resolve, rng, closest):
            _hurry(fleet, since, resolve, rng, closest)
        elif fleet.until < horizon:  # the rest is routed at once, for the sake of a closest miss
            length, resolve = horizon, Resolve(0.0, 0.0)
        since, finish = fleet.until, fleet.finish()


def _repair(fleet: Fleet, resolve: Resolve, rng: Generator, closest: Closest) -> bool:
    limit = fleet.effort + EFFORT * resolve.patience
    _offer(fleet, closest)
    while fleet.depths.any() and fleet.effort < limit:
        untangle(fleet, rng)
        _offer(fleet, closest)
    return not fleet.depths.any()


def _hurry(fleet: Fleet, since: int, resolve: Resolve, rng: Generator, closest: Closest) -> None:
    agents = fleet.problem.agents
    hopeless = fleet.problem.tasks and fleet.lateness(dict(enumerate(fleet.free))) > 0
    polish = resolve.polish if since == 0 and fleet.until == fleet.clock.horizon else 0.0  # not in stages
    began, most = fleet.effort, KEEN_TRIES if fleet.problem.tasks else TRIES
    for tries in range(round(URGENT_TRIES * agents * resolve.patience)):
        if fleet.lateness(fleet.routes) > 0 and not hopeless:
            effort = EFFORT * resolve.patience
        else:
            effort = POLISH * polish if tries < most * agents * polish else -1
        if fleet.effort - began > effort:
            break
        hurry(fleet, since, rng)
        _offer(fleet, closest)


def _offer(fleet: Fleet, closest: Closest) -> None:
    if fleet.until == fleet.clock.horizon:
        motion = Motion([fleet.routes[i] for i in range(fleet.problem.agents)], fleet.legs, fleet.clock)
        breach = np.triu(fleet.depths).sum() / (fleet.problem.separation.least or fleet.clock.stride)
        delay = fleet.finish() / max(1.0, *(route.end for route in fleet.free))
        closest.offer(motion, breach, fleet.lateness(fleet.routes), delay)
