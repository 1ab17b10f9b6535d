"""One search on a roadmap: lay it, route the agents in some order, repair conflicts, and win back time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..clock import SearchClock
from ..free_space import region
from ..request import Effort, Incumbent, Request
from ..route import TeamMotion
from .fleet import Fleet
from .layout import build, roughened
from .lns import improve, repair, restart
from .prioritised import ranked, route_all
from .terminals import Terminals, duration

NODES = 5000  # the most on a first roadmap
VISITS = 8_000_000  # the most nodes times agents on any
WAVE = 20.0  # the spacings between two slow stretches of a roughened roadmap
INERTIA = 3.0  # times the margin, for agents that cut the corners
LABEL, NODE = 5.0, 30.0  # about the microseconds of a label expanded, and of a node of a roadmap

REPAIR = 1_000_000  # labels expanded in the repairs of a stage, at the usual effort
POLISH = 150_000  # and in improving routes that are clean and on time
RESTARTS = 80_000  # and in routing linked agents afresh
TRIES, URGENT_TRIES = 3, 40  # for each agent, at improving clean routes that are on time, and late ones
KEEN_TRIES = 10  # and those of tasks, whose order the solver cannot change
STAGE = 4  # legs of the longest tour
STAGED = 2.5  # the stages that a tour must fill, to be cut into them


class Resolution(NamedTuple):
    points: float  # of the grid, to a separation
    slack: float  # the margin on every distance, in separations
    caution: float  # the share of that margin which a gap must leave to be used while there is another way


RESOLUTIONS = (
    Resolution(3.0, 0.05, 0.3),
    Resolution(4.0, 0.03, 0.5),
    Resolution(3.5, 0.08, 0.7),
    Resolution(5.0, 0.015, 0.0),
)


def plan_on_roadmap(request: Request, best: Incumbent, fineness: int) -> bool:
    """False if something is out of reach on a roadmap with `fineness` times the usual nodes."""
    if fleet := _unrouted_fleet(request, fineness):
        _route_fleet(fleet, request, best)
        request.poll(LABEL * fleet.work + NODE * len(fleet.roadmap.points))
    return fleet is not None


def _unrouted_fleet(request: Request, fineness: int) -> Fleet | None:
    problem, kinematics, number, effort, setoff, rng, poll = request
    points, slack, caution = RESOLUTIONS[number % len(RESOLUTIONS)]
    slack *= 1.0 if kinematics.pivots else INERTIA
    box, d = region(problem), problem.model.dimensions
    sides, separation = box[1] - box[0], problem.separation.least or math.inf
    extent = float(sides.max()) or 1.0
    most = min(NODES * fineness * points / RESOLUTIONS[0].points, VISITS / problem.agents)
    spacing = max(min(separation, extent / 8) / points / fineness ** (1 / d), extent / most)
    while np.prod(sides / spacing + 1) > most:
        spacing *= 1.05
    margin = slack * min(separation, 5 * spacing)
    terminals = Terminals(request, spacing, margin)
    for least in sorted(
        {caution * margin, 0.0}, reverse=True
    ):  # slits open only if the way round is too long
        roadmap, nodes = build(problem, terminals.points, box, spacing, margin, least, poll)
        roadmap = roughened(roadmap, effort.noise, WAVE * spacing, rng) if effort.noise else roadmap
        legs = terminals.legs(roadmap, nodes)
        lengths = np.array([duration(own, nodes[i], kinematics, i)[0] for i, own in enumerate(legs)])
        if lengths.max() < kinematics.step * problem.steps:
            break
    if not np.isfinite(lengths).all():
        return None
    clock = SearchClock.of(problem, kinematics, min(separation, 4 * spacing) / 6, lengths, extent)
    return Fleet(problem, roadmap, nodes[: problem.agents], legs, clock, slack, setoff * clock.step, poll)


def _route_fleet(fleet: Fleet, request: Request, best: Incumbent) -> None:
    """Long tours are settled in stages of a few legs, for a repair would upset all the legs after it."""
    number, effort, rng = request.number, request.effort, request.rng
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
        route_all(fleet, ranked(fleet, since, number, rng), since, rng)
        limit = fleet.work + RESTARTS * effort.polish
        while len(fleet.problem.links.pairs) and length == horizon and not since and fleet.work < limit:
            restart(fleet, rng)
        if _repair(fleet, effort, rng, best):
            _improve(fleet, since, effort, rng, best)
        elif fleet.until < horizon:  # the rest is routed at once, for the sake of a closest miss
            length, effort = horizon, Effort(0.0, 0.0)
        since, finish = fleet.until, fleet.finish()


def _repair(fleet: Fleet, effort: Effort, rng: Generator, best: Incumbent) -> bool:
    limit = fleet.work + REPAIR * effort.repair
    _report(fleet, best)
    while fleet.depths.any() and fleet.work < limit:
        repair(fleet, rng)
        _report(fleet, best)
    return not fleet.depths.any()


def _improve(fleet: Fleet, since: int, effort: Effort, rng: Generator, best: Incumbent) -> None:
    agents = fleet.problem.agents
    hopeless = fleet.problem.tasks and fleet.lateness(dict(enumerate(fleet.free))) > 0
    polish = effort.polish if since == 0 and fleet.until == fleet.clock.horizon else 0.0  # not in stages
    began, most = fleet.work, KEEN_TRIES if fleet.problem.tasks else TRIES
    for tries in range(round(URGENT_TRIES * agents * effort.repair)):
        if fleet.lateness(fleet.routes) > 0 and not hopeless:
            work = REPAIR * effort.repair
        else:
            work = POLISH * polish if tries < most * agents * polish else -1
        if fleet.work - began > work:
            break
        improve(fleet, since, rng)
        _report(fleet, best)


def _report(fleet: Fleet, best: Incumbent) -> None:
    if fleet.until == fleet.clock.horizon:
        motion = TeamMotion([fleet.routes[i] for i in range(fleet.problem.agents)], fleet.legs, fleet.clock)
        conflicts = np.triu(fleet.depths).sum() / (fleet.problem.separation.least or fleet.clock.stride)
        delay = fleet.finish() / max(1.0, *(route.end for route in fleet.free))
        best.consider(motion, conflicts, fleet.lateness(fleet.routes), delay)
