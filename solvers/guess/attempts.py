"""A sequence of searches, each on its own roadmap, in its own order and with more patience than the last."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from ..models import Array
from ..problem import Guess, Problem
from .clock import PACE, Clock
from .fleet import Fleet
from .repair import hurry, route_all, untangle
from .roadmap import Roadmap, build, distances, region
from .route import Route, sample
from .scene import spatial_bounds

AGENTS = 600  # beyond this the tables of the search outgrow their use
ATTEMPTS = 12
EFFORT = 1_000_000  # labels expanded in the repairs of the first attempt
POLISH = 3  # tries for each agent at improving routes that are clean and on time
NODES = 5000  # the most on a first roadmap
VISITS = 8_000_000  # the most nodes times agents on any
# Grid points to a separation; the margin on every distance, in separations; and the share of that margin
# which a gap must leave to be used while there is another way.
STYLES = ((3.0, 0.05, 0.3), (4.0, 0.03, 0.5), (3.5, 0.08, 0.7), (5.0, 0.015, 0.0))


class _ExpiredError(Exception):
    pass


class _Closest:
    """The routes with the least flaw: their breaches in separations, plus their excess over the top speed."""

    def __init__(self) -> None:
        self.flaw = math.inf
        self.routes: list[Route] = []

    def offer(self, fleet: Fleet) -> None:
        flaw = np.triu(fleet.depths).sum() / (fleet.problem.separation.least or fleet.clock.stride)
        flaw += max(0.0, PACE * fleet.finish() / fleet.clock.deadline - 1.0)
        if flaw <= self.flaw:
            self.flaw, self.routes = flaw, [fleet.routes[i] for i in range(fleet.problem.agents)]


def guesses(problem: Problem, seed: int, expired: Callable[[], bool]) -> Iterator[Guess]:
    """Different timed motions of all agents that keep the problem's distances, lanes and speed.

    A search that ends with a flaw yields its motion only if that is the closest so far. The sequence depends
    on `seed` alone: `expired` cuts it short, after the closest motion if there has been no other.
    """
    if problem.agents > AGENTS:
        return

    def poll() -> None:
        if expired():
            raise _ExpiredError

    closest, fineness = _Closest(), 1
    seen: set[bytes] = set()
    for attempt in range(ATTEMPTS):
        closest.routes = []
        try:
            while (fleet := _fleet(problem, attempt, fineness, poll)) is None:
                if (fineness := 4 * fineness) > 16:
                    return
            _search(fleet, attempt, np.random.default_rng([seed, attempt]), closest)
        except _ExpiredError:
            if closest.routes and fleet and not seen:
                yield sample(problem, closest.routes, fleet.clock)
            return
        if closest.routes:
            guess = sample(problem, closest.routes, fleet.clock)
            if (digest := hashlib.sha256(guess.positions.tobytes()).digest()) not in seen:
                seen.add(digest)
                yield guess


def _fleet(problem: Problem, attempt: int, fineness: int, poll: Callable[[], None]) -> Fleet | None:
    """A fleet without routes, or None if some goal is out of reach on a roadmap this fine."""
    points, slack, caution = STYLES[attempt % len(STYLES)]
    if problem.bounds.pivot_rate == 0:
        slack *= 3.0  # these agents cut the corners
    box, d = region(problem), problem.model.dimensions
    sides, separation = box[1] - box[0], problem.separation.least or math.inf
    extent = float(sides.max()) or 1.0
    nodes = min(NODES * fineness * points / STYLES[0][0], VISITS / problem.agents)
    spacing = max(min(separation, extent / 8) / points / fineness ** (1 / d), extent / nodes)
    while np.prod(sides / spacing + 1) > nodes:
        spacing *= 1.05
    margin = slack * min(separation, 5 * spacing)
    travel = PACE * problem.bounds.speed * problem.dt * problem.steps
    for least in sorted({caution * margin, 0.0}, reverse=True):
        roadmap = build(problem, box, spacing, margin, least, poll)
        remaining = _remaining(problem, roadmap, poll)
        longest = max(float(lengths[start]) for lengths, start in zip(remaining, roadmap.starts, strict=True))
        if longest < travel:
            break
    if not math.isfinite(longest):
        return None
    clock = Clock.of(problem, min(separation, 4 * spacing) / 6, longest, extent)
    return Fleet(problem, roadmap, remaining, clock, slack, poll)


def _remaining(problem: Problem, roadmap: Roadmap, poll: Callable[[], None]) -> list[Array]:
    """Each agent's distance to its goal from each node, within its lane if that holds throughout."""
    always = (problem.lanes.steps[:, 0] <= 0) & (problem.lanes.steps[:, 1] >= problem.steps)
    remaining = []
    for i, lane in enumerate(spatial_bounds(problem.lanes.boxes)):
        poll()
        remaining.append(distances(roadmap, int(roadmap.goals[i]), lane if always[i] else None))
    return remaining


def _search(fleet: Fleet, attempt: int, rng: Generator, closest: _Closest) -> None:
    """Route all agents, repair the breaches, and then win back the time that the repairs lost."""
    agents = fleet.problem.agents
    free = [route for i in range(agents) if (route := fleet.find(i))]
    if len(free) < agents:
        return
    order = rng.permutation(agents) if attempt else np.argsort([-route.rest for route in free], kind="stable")
    route_all(fleet, order.tolist(), free, rng)
    closest.offer(fleet)
    limit = fleet.effort + EFFORT * (1 + attempt)
    while fleet.depths.any():
        if fleet.effort > limit:
            return
        untangle(fleet, rng)
        closest.offer(fleet)
    began = fleet.effort
    for tries in range(40 * agents * (1 + attempt)):
        if PACE * fleet.finish() > fleet.clock.deadline:
            effort = EFFORT * (1 + attempt)
        else:
            effort = EFFORT // 5 if tries < POLISH * agents else -1
        if fleet.effort - began > effort:
            break
        hurry(fleet, free, rng)
        closest.offer(fleet)
