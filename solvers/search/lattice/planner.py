"""One search on a lattice: lay it, find any walks, shorten them, and time them."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...models import Array, Indices
from ...problem import Problem
from ..clock import SearchClock
from ..free_space import region, spatial
from ..kinematics import PACE, Kinematics
from ..legs import Destinations
from ..places import SPARE, parking
from ..request import Incumbent, Request
from ..route import TeamMotion
from .connectors import Connectors, connectors
from .graph import FAR, Lattice
from .lines import grid_lines
from .timing import Timing
from .walks import Walks

SLACK = 0.02  # the margin on the separation
# In separations: with room for a ring of agents to turn, and dense.
PITCHES = (math.sqrt(2.0) * (1.0 + SLACK), 1.0 + 2.0 * SLACK)
NODES = 300_000  # the most
ENTRIES = 150_000_000  # and the most nodes times agents
BRISK = 0.99  # of the top speed, for moves that are rounded up to whole steps
TICKS = 16  # in a separation, for agents with inertia


def plan_on_lattice(request: Request, best: Incumbent) -> None:
    """It does nothing for tours, lanes or links."""
    problem, kinematics, number, effort, setoff, rng, poll = request
    least, laned = problem.separation.least, problem.lanes.bounded.any()
    if not least or laned or len(problem.links.pairs) or (problem.tasks and any(problem.tasks.tours)):
        return
    starts, destinations = spatial(problem.starts[:, : problem.model.dimensions]), Destinations(problem)
    chosen = destinations.assigned(lambda: cdist(starts, destinations.centers), rng if number else None)
    for pitch in np.roll(PITCHES, number):
        lattice = _lattice(problem, np.vstack([starts, destinations.centers]), pitch * least)
        poll(10.0 * len(lattice.points))
        if (ends := _ends(starts, destinations, chosen, lattice.points)) is None:
            continue
        on = connectors(problem, lattice, starts, rng)
        if not on or not (off := connectors(problem, lattice, ends, rng)):
            continue
        table = lattice.table(off.nodes, 1, 1, poll)
        if (table[np.arange(problem.agents), on.nodes] < FAR).all():
            break
    else:
        return
    clock, legs = (
        _clock(problem, kinematics, on, off),
        [[destinations.leg(*each)] for each in enumerate(chosen)],
    )
    headings = np.array([problem.starts[:, problem.model.heading or 0], [leg.heading for (leg,) in legs]])
    timing = Timing(lattice, clock, (1.0 + SLACK) * least, (on, off), headings, setoff * clock.step)
    search = Walks(lattice, on.nodes, off.nodes, table, effort, rng, poll)
    overrun, timely = 1.0, False
    while (walks := search.improve(1.0 if timely else overrun)) is not None:
        motion = TeamMotion(timing.routes(walks), legs, clock)
        overrun = max(route.end for route in motion.routes) / clock.deadline
        timely = timely or overrun <= 1.0
        best.consider(motion, on.conflicts + off.conflicts, max(0.0, clock.squeeze * overrun - 1.0))


def _lattice(problem: Problem, terminals: Array, pitch: float) -> Lattice:
    box = region(problem)
    while np.prod((box[1] - box[0]) / pitch + 1.0) > min(NODES, ENTRIES / problem.agents):
        pitch *= 1.05
    return Lattice.of(problem, grid_lines(problem, terminals[:, : problem.model.dimensions], box, pitch))


def _ends(starts: Array, destinations: Destinations, chosen: Indices, spots: Array) -> Array | None:
    """Each agent's last point. Spare agents park on the nearest `spots`; None if those are too few."""
    ends, spare = starts.copy(), chosen == SPARE
    ends[~spare] = destinations.points[chosen[~spare]]
    if spare.any() and not spare.all():
        if len(spots):
            spots = spots[
                parking(spots, destinations.centers, destinations.problem.separation.least, spare.sum())
            ]
        if len(spots) < spare.sum():
            return None
        ends[spare] = spots[linear_sum_assignment(cdist(starts[spare], spots, "sqeuclidean"))[1]]
    return ends


def _clock(problem: Problem, kinematics: Kinematics, on: Connectors, off: Connectors) -> SearchClock:
    """A tick is a step for agents that pivot."""
    if kinematics.pivots:
        stride = kinematics.step * BRISK / PACE
        return SearchClock(
            stride,
            kinematics.shares * stride,
            kinematics.radii / stride,
            np.arange(problem.steps + 1.0),
            problem.steps,
        )
    lengths = np.abs(on.terminals - off.terminals).sum(axis=1)
    extent = float(np.ptp(np.vstack([on.terminals, off.terminals]), axis=0).sum())
    return SearchClock.of(problem, kinematics, problem.separation.least / TICKS, lengths, extent)
