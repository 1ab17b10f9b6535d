"""Each agent's tasks as legs on one roadmap. A leg ends on a stop, a goal or a place."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ...models import Array, Indices
from ...problem import Problem
from ...problem.tasks import Stop, last_step, whole_steps
from .formations import SPARE, assignment, sidelines
from .gait import Gait
from .roadmap import Roadmap, distances
from .scene import nudged, spatial, spatial_bounds
from .trails import Trail, trail

USED = 0.6  # the share of a point's `within` in which any node will do


@dataclass(frozen=True, eq=False)
class Leg:
    """Times are in steps. The agent stays on the last of its legs for good."""

    targets: Indices  # the nodes on which it may end
    remaining: Array  # (N,), the distance to those
    center: Array | None = None  # (3,), where the task wants the agent; None if anywhere
    within: float = math.inf
    heading: float = math.nan
    after: float = 0.0  # the window in which the stay begins
    before: float = math.inf
    wait: int = 0
    ramp: int = 0  # the steps before and after the wait, in which the agent comes to rest and sets off
    trail: Trail | None = None  # whose nodes `targets` and `remaining` are
    exit: int = -1  # the node of the roadmap on which the trail ends

    @property
    def stay(self) -> int:
        """One step more than the wait, for the agent arrives between two steps."""
        return self.wait + 2 * self.ramp + 1


def goal_headings(problem: Problem) -> Array:
    """Each agent's, or NaN where it is free."""
    bound = np.isfinite(problem.arrival.heading_tolerances) & (problem.model.heading is not None)
    return np.where(bound, problem.goals[:, problem.model.heading or 0], math.nan)


class Sites:
    """The points that a problem's agents must visit, which its roadmap has to hold.

    The problem has at most one formation, whose places then stand for the goals.
    """

    def __init__(self, problem: Problem, gait: Gait, spacing: float, margin: float) -> None:
        self.problem, self.gait = problem, gait
        tasks, d = problem.tasks, problem.model.dimensions
        self.formation = tasks.formations[0] if tasks and tasks.formations else None
        self.centers = spatial(self.formation.places if self.formation else problem.goals[:, :d])
        self.within = self.formation.within if self.formation else problem.arrival.tolerance
        ends = nudged(problem, self.centers, self.centers, self.within, 0.0) if tasks else self.centers
        pins = [*spatial(problem.starts[:, :d]), *ends]
        self.tours: list[list[tuple[Stop, Trail | None]]] = [[] for _ in range(problem.agents)]
        for i, tour in enumerate(tasks.tours if tasks else ()):
            for stop in tour:
                line = trail(problem, i, stop, spacing, margin) if len(stop.points) > 1 else None
                point = spatial(stop.points)
                pins += [
                    *(
                        line.roadmap.points[[0, -1]]
                        if line
                        else nudged(problem, point, point, stop.within, margin)
                    )
                ]
                self.tours[i].append((stop, line))
        self.pins = np.array(pins)

    def legs(
        self, roadmap: Roadmap, nodes: Indices, rng: Generator | None, poll: Callable[[], None]
    ) -> list[list[Leg]]:
        """Each agent's, on a roadmap with `nodes` for the pins. `rng` varies the assignment of places."""
        problem, agents = self.problem, self.problem.agents
        always = (problem.lanes.steps[:, 0] <= 0) & (problem.lanes.steps[:, 1] >= problem.steps)
        always &= problem.lanes.bounded
        lanes = spatial_bounds(problem.lanes.boxes)
        known: dict[tuple[int, bytes], Array] = {}

        def to(i: int, targets: Indices) -> Leg:
            poll()
            if (key := (i if always[i] else -1, targets.tobytes())) not in known:
                known[key] = distances(roadmap, targets, lanes[i] if always[i] else None)
            return Leg(targets, known[key])

        ends, stops = nodes[agents:][: len(self.centers)], iter(nodes[agents + len(self.centers) :])
        legs = [list(self._tour(i, roadmap, stops, to)) for i in range(agents)]
        chosen, anywhere = np.arange(agents), np.arange(len(roadmap.points))
        if self.formation:
            toured = [length(own, nodes[i], self.gait, i) for i, own in enumerate(legs)]
            onward = np.array([to(i, np.array([node])).remaining for i, (_, node) in enumerate(toured)])
            times = np.array(toured)[:, :1] + onward[:, ends] / self.gait.shares.max(axis=1, keepdims=True)
            chosen[len(ends) :] = SPARE
            if self.formation.assign:
                chosen = assignment(problem, self.centers, times, rng)
            if len(ends) < agents:
                anywhere = anywhere[np.isfinite(onward[chosen == SPARE]).any(axis=0)]
                spare = agents - len(ends)
                anywhere = anywhere[
                    sidelines(roadmap.points[anywhere], self.centers, problem.separation.least, spare)
                ]
        elif problem.tasks:
            chosen[~np.array(problem.tasks.has_goal)] = SPARE
        headings = goal_headings(problem)
        for i, end in enumerate(chosen):
            if end == SPARE:
                legs[i].append(to(i, anywhere))
                continue
            leg = replace(to(i, ends[[end]]), center=self.centers[end], within=self.within)
            legs[i].append(leg if self.formation else replace(leg, heading=float(headings[i])))
        return legs

    def _tour(
        self, i: int, roadmap: Roadmap, nodes: Iterator[int], to: Callable[[int, Indices], Leg]
    ) -> Iterator[Leg]:
        dt = self.problem.dt
        for stop, line in self.tours[i]:
            first, last = spatial(stop.points[[0, -1]])
            if line:
                yield replace(to(i, np.array([next(nodes)])), center=first, within=stop.within)
                remaining = np.append(line.roadmap.lengths[::-1].cumsum()[::-1], 0.0)
                leg = Leg(np.array([len(remaining) - 1]), remaining, trail=line, exit=int(next(nodes)))
            else:
                near = np.linalg.norm(roadmap.points - last, axis=1) <= USED * stop.within
                near[next(nodes)] = True
                leg = to(i, np.flatnonzero(near))
            ramp = self.gait.ramp if stop.wait > 0 else 0
            yield replace(
                leg,
                center=last,
                within=stop.within,
                heading=math.nan if stop.heading is None else stop.heading,
                after=whole_steps(stop.after, dt) - ramp,
                before=last_step(stop.before, dt) - ramp,
                wait=whole_steps(stop.wait, dt),
                ramp=ramp,
            )


def length(legs: list[Leg], node: int, gait: Gait, i: int) -> tuple[float, int]:
    """About how long agent i takes for `legs` from `node`, as a length of the gait; and where it ends."""
    total = 0.0
    for leg in legs:
        total += leg.remaining[0 if leg.trail else node] / gait.shares[i].max()
        if leg.after > 0 or leg.wait > 0:
            total = max(total, leg.after * gait.step) + leg.stay * gait.step
        node = leg.exit if leg.trail else int(leg.targets[0])
    return total, node
