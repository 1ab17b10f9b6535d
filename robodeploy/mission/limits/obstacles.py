"""The least distance from a robot's centre to an obstacle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...solvers.models import Array
from ..faults import Fault, listed
from ..geometry import (
    ROUNDING,
    Extreme,
    clearances,
    closest_convex,
    closest_obstacle,
    first_crossing,
    gap,
    too_near,
)
from ..shapes import ObstacleShape
from ..values import Place, shown, spell
from .limit import Limit, Measure, Rollout
from .targets import TargetSet

SETTING = ("distances", "obstacles")
MOST_NAMED = 4  # obstacles that one point or path is too near to


class ObstacleLimit(Limit):
    needs = (SETTING,)
    sentences: ClassVar = {
        "obstacle": "{who} is {value} m from {subject} {when}, closer than the {limit} m of "
        "distances.obstacles"
    }

    @classmethod
    def sentence(cls, kind: str, value: float, limit: float) -> str:
        if value >= limit - ROUNDING:
            return "{who} passes through {subject}, or through a seam at its edge, {when}"
        return cls.sentences[kind]

    @property
    def clearance(self) -> float:
        return self.mission.distances["obstacles"]

    @cached_property
    def others(self) -> dict[int, ObstacleShape]:
        """The shapes that the mission's solids hold only in part, or not at all."""
        return {j: shape for j, shape in self.mission._shapes.items() if not shape.is_solid}

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        solids, found = self.mission.solids, list[tuple[Extreme, bool]]()
        if len(solids):
            nearest, crossing = closest_obstacle(rollout.paths, solids, rollout.between), None
            if rollout.between and self.touches(nearest.distance):
                crossing = first_crossing(rollout.paths, solids, self.arena)
            found.append((crossing or nearest, crossing is not None))
        for j, shape in self.others.items():
            distance, i, step = closest_convex(
                rollout.paths, self.mission.dt, shape.distance, rollout.between
            )
            # A distance alone cannot tell a touch from a way through a seam, so it allows neither.
            found.append((Extreme(distance, i, j, step), self.touches(distance) or math.isnan(distance)))
        for (distance, i, j, step), broken in sorted(found, key=lambda each: -each[0].distance):
            name = f"obstacle {j}"
            yield Measure("obstacle", (i,), step, distance, self.clearance, np.inf, name, "clearance", broken)

    def touches(self, distance: float) -> bool:
        return self.clearance - ROUNDING <= distance <= ROUNDING

    def distances(self, positions: Array) -> Array:
        """(T,): from the team at each step of positions (M, T, d) to the nearest obstacle."""
        least, (robots, steps, axes) = clearances(positions, self.mission.solids), positions.shape
        times = np.tile(self.mission.dt * np.arange(steps), robots)
        for shape in self.others.values():
            own = shape.distance(positions.reshape(-1, axes), times).reshape(robots, steps)
            least = np.minimum(least, own.min(axis=0))
        return least

    def record(self) -> Any:
        from ...solvers.problem.limits import Obstacles

        pieces = [piece for shape in self.mission._shapes.values() for piece in shape.record()]
        return Obstacles.of(pieces, self.clearance, self.axes)

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        solids = self.mission.solids
        for each in (each for each in targets if len(solids) and each.key != "path"):
            near = too_near(each.points, solids, self.clearance - each.slack)
            for i in np.flatnonzero(near).tolist():
                if found := self.in_the_way(each.points[i : i + 1], each.slack):
                    place, point = each.places[i], each.points[i]
                    yield self.blocked(f"{each.one(i)},", each.key, place, point, found, each.whole(i))
        for task in self.mission._robot_tasks if len(solids) else ():
            place = (*task.place, task.keys[0])
            for line in (each for each in task.lines() if len(each) > 1):
                for met in self.in_the_way(line, task.within + 2 * ROUNDING):
                    point = np.array([np.interp(met.step, range(len(line)), axis) for axis in line.T])
                    what = f"{spell(place)}, after its point {int(met.step)}, runs"
                    yield self.blocked(what, task.kind, place, point, [met], place)

    def in_the_way(self, line: Array, slack: float) -> list[Extreme]:
        """The obstacles that a line (P, d) comes too near to, the nearest first."""
        solids, found = self.mission.solids, list[Extreme]()
        while len(solids) and len(found) < MOST_NAMED:
            nearest = closest_obstacle(line.T[:, None], solids)
            if nearest.distance >= self.clearance - slack:
                break
            solids = solids.without(nearest.other)
            found.append(nearest)
        return found

    def blocked(
        self, what: str, key: str, place: Place, point: Array, met: list[Extreme], whole: Any
    ) -> Fault:
        obstacles = tuple(("obstacles", each.other) for each in met)
        own = self.mission.solids[self.mission.solids.owners == met[0].other]
        size = float(max(own.radii.max(), np.ptp([*own.low, *own.high], axis=0).max()))
        wheres = [
            ("inside " if distance < ROUNDING else f"only {distance:.6g} m from the edge of ") + self.named(j)
            for distance, _, j, _ in met
        ]
        slip = self.in_centimetres(self.clearance, size)
        text = (
            f"{what} {listed(wheres)}, and distances.obstacles is {self.clearance:g} m. "
            f"Move the {key} or the obstacle{'s' * (len(met) > 1)}.{slip}"
        )
        spoils = (SETTING if self.clearance > size else obstacles[0],) if slip else ()
        if self.clearance < size < 4 * self.extent:  # a long wall may well reach past the arena
            spoils = ()
        cause = spoils or ("obstacle", whole, obstacles)
        return Fault(text, (place, *obstacles), (tuple(point.tolist()),), cause=cause, spoils=spoils)

    def named(self, index: int) -> str:
        obstacle = self.mission.obstacles[index]
        return f"obstacles[{index}] at {shown(obstacle.center or obstacle._shape.outline(0.0)[0])}"

    def doubts(self) -> Iterator[str]:
        solids = self.mission.solids
        away = np.full(len(self.mission.obstacles), np.inf)
        np.minimum.at(away, solids.owners, gap(solids.low, solids.high, *self.arena) - solids.radii)
        for j in np.flatnonzero(np.isfinite(away) & (away > self.extent)):
            yield (
                f"{self.named(int(j))} is far outside the arena and has no effect. "
                "Positions are in metres, not centimetres."
            )
