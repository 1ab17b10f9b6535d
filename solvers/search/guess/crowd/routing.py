"""One search on a lattice: lay it, find any walks, shorten them, and time them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....problem import Problem
from ..clock import Clock
from ..gait import PACE, Gait
from ..roadmap import region
from ..route import Motion
from ..scene import spatial
from ..settling import Brief
from .ends import ends, places_of
from .lattice import FAR, Lattice, Poll
from .ramps import Ramps, ramps
from .streets import streets
from .timing import Schedule
from .walking import Walking

SLACK = 0.02  # the margin on the separation
PITCHES = (
    math.sqrt(2.0) * (1.0 + SLACK),
    1.0 + 2.0 * SLACK,
)  # in separations: with room for rings, and dense
NODES = 300_000  # the most
ENTRIES = 150_000_000  # and the most nodes times agents
BRISK = 0.99  # of the top speed, for moves that are rounded up to whole steps
TICKS = 16  # in a separation, for agents with inertia


def motions(brief: Brief, poll: Poll) -> Iterator[tuple[Motion, float]]:
    """Ever earlier motions, each with its breach. There are none for tours, lanes or links."""
    problem, gait, attempt, resolve, setoff, rng = brief
    least, heading = problem.separation.least, problem.model.heading
    laned = problem.lanes.bounded.any()
    if not least or laned or len(problem.links.pairs) or (problem.tasks and any(problem.tasks.tours)):
        return
    for pitch in np.roll(PITCHES, attempt):
        lattice = _lattice(problem, pitch * least)
        poll(10.0 * len(lattice.points))
        if not (last := ends(problem, lattice.points, rng if attempt else None)):
            continue
        on = ramps(problem, lattice, spatial(problem.starts[:, : problem.model.dimensions]), rng)
        if not on or not (off := ramps(problem, lattice, last[0], rng)):
            continue
        table = lattice.table(off.nodes, 1, 1, poll)
        if (table[np.arange(problem.agents), on.nodes] < FAR).all():
            break
    else:
        return
    clock, legs = _clock(problem, gait, on, off), [[leg] for leg in last[1]]
    headings = np.array([problem.starts[:, heading or 0], [leg.heading for leg in last[1]]])
    schedule = Schedule(lattice, clock, (1.0 + SLACK) * least, (on, off), headings, setoff * clock.step)
    walking = Walking(lattice, on.nodes, off.nodes, table, resolve, rng, poll)
    overrun, timely = 1.0, False
    while (walks := walking.improve(1.0 if timely else overrun)) is not None:
        motion = Motion(schedule.routes(walks), legs, clock)
        overrun = max(route.end for route in motion.routes) / clock.deadline
        timely = timely or overrun <= 1.0
        yield motion, on.breach + off.breach


def _lattice(problem: Problem, pitch: float) -> Lattice:
    box, d = region(problem), problem.model.dimensions
    while np.prod((box[1] - box[0]) / pitch + 1.0) > min(NODES, ENTRIES / problem.agents):
        pitch *= 1.05
    pins = np.vstack([problem.starts[:, :d], places_of(problem)[:, :d]])
    return Lattice.of(problem, streets(problem, pins, box, pitch))


def _clock(problem: Problem, gait: Gait, on: Ramps, off: Ramps) -> Clock:
    """A tick is a step for agents that pivot."""
    if gait.pivots:
        stride = gait.step * BRISK / PACE
        return Clock(
            stride, gait.shares * stride, gait.radii / stride, np.arange(problem.steps + 1.0), problem.steps
        )
    lengths = np.abs(on.pins - off.pins).sum(axis=1)
    extent = float(np.ptp(np.vstack([on.pins, off.pins]), axis=0).sum())
    return Clock.of(problem, gait, problem.separation.least / TICKS, lengths, extent)
