"""A sequence of searches, each on its own roadmap, in its own order and with more patience than the last."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from ..problem import Guess, Problem
from .clock import Clock
from .fleet import Fleet
from .repair import P, hurry, route_all, untangle
from .roadmap import build, distances, region
from .scene import spatial_bounds

AGENTS = 600  # beyond this the tables of the search outgrow their use
ATTEMPTS = 12
NODES = 5000  # the most on a first roadmap
EFFORT = 3_000_000  # labels expanded in the first attempt
# Grid points to a separation, and the margin on every distance as a share of the separation.
STYLES = ((3.0, 0.05), (4.0, 0.03), (3.5, 0.08), (5.0, 0.015))


class _ExpiredError(Exception):
    pass


def guesses(problem: Problem, seed: int, expired: Callable[[], bool]) -> Iterator[Guess]:
    """Different timed motions of all agents that keep the problem's distances, lanes and speed.

    A search that ends with breaches left yields its motion only if that is the closest so far. The sequence
    depends on `seed` alone: `expired` cuts it short, after the closest motion if there has been no other.
    """
    if problem.agents > AGENTS:
        return

    def poll() -> None:
        if expired():
            raise _ExpiredError

    closest, fineness = math.inf, 1.0
    seen: set[int] = set()
    for attempt in range(ATTEMPTS):
        rng = np.random.default_rng([seed, attempt])
        best = _Best()
        try:
            while (fleet := _fleet(problem, attempt, fineness, poll)) is None:
                fineness *= 4.0
                if fineness > 16.0:
                    return
            _search(fleet, attempt, rng, best)
        except _ExpiredError:
            if best.guess is not None and not seen:
                yield best.guess
            return
        if best.guess is None or best.flaw > closest:
            continue
        closest = best.flaw
        if (fingerprint := hash(best.guess.positions.tobytes())) not in seen:
            seen.add(fingerprint)
            yield best.guess


class _Best:
    """The motion with the least flaw: the sum of its breaches in separations, and its excess of speed."""

    def __init__(self) -> None:
        self.flaw = math.inf
        self.guess: Guess | None = None

    def offer(self, fleet: Fleet) -> None:
        flaw = np.triu(fleet.depths).sum() / (fleet.problem.separation or fleet.scale)
        flaw += max(0.0, fleet.haste() - 1.04)
        if flaw <= self.flaw:
            self.flaw, self.guess = flaw, fleet.guess()


def _fleet(problem: Problem, attempt: int, fineness: float, poll: Callable[[], None]) -> Fleet | None:
    """A fleet without routes, or None if some goal is out of reach on a roadmap this fine."""
    points, slack = STYLES[attempt % len(STYLES)]
    box, d = region(problem), problem.model.dimensions
    sides = box[1] - box[0]
    extent = float(sides.max())
    spacing = min(problem.separation or math.inf, extent / 8) / points / fineness ** (1 / d)
    nodes = NODES * fineness * points / STYLES[0][0]
    spacing = max(spacing, extent / nodes)
    while np.prod(sides / spacing + 1) > nodes:
        spacing *= 1.05
    roadmap = build(problem, box, spacing, slack * min(problem.separation or math.inf, 5 * spacing), poll)

    always = (problem.lane_steps[:, 0] <= 0) & (problem.lane_steps[:, 1] >= problem.steps)
    remaining = []
    for i, lane in enumerate(spatial_bounds(problem.lanes)):
        poll()
        remaining.append(distances(roadmap, int(roadmap.goals[i]), lane if always[i] else None))
    longest = max(float(lengths[start]) for lengths, start in zip(remaining, roadmap.starts, strict=True))
    if not math.isfinite(longest):
        return None
    stride = min(problem.separation or math.inf, 4 * spacing) / 6
    fleet = Fleet(problem, roadmap, remaining, Clock.of(problem, stride, longest, extent, 1.0), slack, poll)
    fleet.scale = max(longest, spacing)
    return fleet


def _search(fleet: Fleet, attempt: int, rng: Generator, best: _Best) -> None:
    agents = fleet.problem.agents
    free = [route for i in range(agents) if (route := fleet.alone(i))]
    if len(free) < agents:
        return
    lengths = np.array([route.rest for route in free])
    order = np.argsort(-lengths, kind="stable") if attempt == 0 else rng.permutation(agents)
    if not route_all(fleet, order.tolist(), rng):
        return
    best.offer(fleet)
    limit = fleet.effort + EFFORT * (1 + attempt)
    fewest = math.inf
    while fleet.depths.any() and fleet.effort < limit:
        untangle(fleet, rng)
        best.offer(fleet)
    if fleet.depths.any():
        return
    polished = fleet.effort + EFFORT // 10
    tries = 0
    while (tries < P["polish"] * agents and fleet.effort < polished) or (
        fleet.haste() > 1.0 and fleet.effort < limit + EFFORT and tries < 40 * agents
    ):
        hurry(fleet, free, rng)
        tries += 1
    best.offer(fleet)
