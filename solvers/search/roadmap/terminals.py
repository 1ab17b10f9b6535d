"""The points that the agents must visit, which become nodes of the roadmap, and the legs between them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...models import Array, Indices
from ...problem.tasks import Stop, last_step, whole_steps
from ..free_space import pushed_clear, spatial, spatial_bounds
from ..graph import Graph, distances
from ..kinematics import Kinematics
from ..legs import Destinations, TourLeg
from ..places import SPARE, parking
from ..request import Request
from ..tracks import PathTrack, track

USED = 0.6  # the share of a point's `within` in which any node will do


class Terminals:
    def __init__(self, request: Request, spacing: float, margin: float) -> None:
        problem = self.problem = request.problem
        self.request, self.destinations = request, Destinations(problem)
        points = [*spatial(problem.starts[:, : problem.model.dimensions]), *self.destinations.points]
        self.tours: list[list[tuple[Stop, PathTrack | None]]] = [[] for _ in range(problem.agents)]
        for i, tour in enumerate(problem.tasks.tours if problem.tasks else ()):
            for stop in tour:
                line = track(problem, i, stop, spacing, margin) if len(stop.points) > 1 else None
                if line:
                    points.extend(line.graph.points[[0, -1]])
                else:
                    center = spatial(stop.points)
                    points.extend(pushed_clear(problem, center, center, stop.within, margin))
                self.tours[i].append((stop, line))
        self.points = np.array(points)  # the starts, the destinations, and the stops tour by tour

    def legs(self, roadmap: Graph, nodes: Indices) -> list[list[TourLeg]]:
        """Each agent's, on a roadmap with `nodes` for the points."""
        problem, kinematics, destinations = self.problem, self.request.kinematics, self.destinations
        always = (problem.lanes.steps[:, 0] <= 0) & (problem.lanes.steps[:, 1] >= problem.steps)
        always &= problem.lanes.bounded
        lanes = spatial_bounds(problem.lanes.boxes)
        known: dict[tuple[int, bytes], Array] = {}

        def aimed(leg: TourLeg, i: int, targets: Indices) -> TourLeg:
            self.request.poll(0.0)
            if (key := (i if always[i] else -1, targets.tobytes())) not in known:
                known[key] = distances(roadmap, targets, lanes[i] if always[i] else None)
            return replace(leg, targets=targets, remaining=known[key])

        starts, ends, stops = np.split(nodes, [problem.agents, problem.agents + len(destinations.points)])
        unused = iter(stops)
        legs = [list(self._tour(i, roadmap, unused, aimed)) for i in range(problem.agents)]
        toured = [duration(own, starts[i], kinematics, i) for i, own in enumerate(legs)]

        @functools.cache
        def onward() -> Array:
            """(M, N): the time from the end of each tour to each node."""
            ways = [aimed(TourLeg(), i, np.array([node])).remaining for i, (_, node) in enumerate(toured)]
            return np.array(ways) / kinematics.shares.max(axis=1, keepdims=True)

        rng = self.request.rng if self.request.number else None
        chosen = destinations.assigned(lambda: np.array(toured)[:, :1] + onward()[:, ends], rng)
        spare, anywhere = chosen == SPARE, np.arange(len(roadmap.points))
        if destinations.formation and spare.any():
            anywhere = anywhere[np.isfinite(onward()[spare]).any(axis=0)]
            spots = roadmap.points[anywhere]
            anywhere = anywhere[parking(spots, destinations.centers, problem.separation.least, spare.sum())]
        for i, end in enumerate(chosen):
            legs[i].append(aimed(destinations.leg(i, end), i, anywhere if spare[i] else ends[[end]]))
        return legs

    def _tour(
        self, i: int, roadmap: Graph, nodes: Iterator[int], aimed: Callable[[TourLeg, int, Indices], TourLeg]
    ) -> Iterator[TourLeg]:
        dt = self.problem.dt
        for stop, line in self.tours[i]:
            first, last = spatial(stop.points[[0, -1]])
            if line:
                yield aimed(TourLeg(first, stop.within), i, np.array([next(nodes)]))
                remaining = np.append(line.graph.lengths[::-1].cumsum()[::-1], 0.0)
                leg = TourLeg(
                    track=line,
                    targets=np.array([len(remaining) - 1]),
                    remaining=remaining,
                    exit=int(next(nodes)),
                )
            else:
                near = np.linalg.norm(roadmap.points - last, axis=1) <= USED * stop.within
                near[next(nodes)] = True
                leg = aimed(TourLeg(), i, np.flatnonzero(near))
            ramp = self.request.kinematics.ramp if stop.wait > 0 else 0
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


def duration(legs: list[TourLeg], node: int, kinematics: Kinematics, i: int) -> tuple[float, int]:
    """About how long agent i takes for `legs` from `node`, as a length; and where it ends."""
    total = 0.0
    for leg in legs:
        total += leg.remaining[0 if leg.track else node] / kinematics.shares[i].max()
        if leg.after > 0 or leg.wait > 0:
            total = max(total, leg.after * kinematics.step) + leg.stay * kinematics.step
        node = leg.exit if leg.track else int(leg.targets[0])
    return total, node
