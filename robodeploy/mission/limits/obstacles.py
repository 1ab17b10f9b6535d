"""The least distance from a robot's centre to an obstacle."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ...solvers.models import Array
from ..faults import Fault, listed
from ..geometry import ROUNDING, Extreme, closest_obstacle, first_crossing, gap, too_near
from ..values import Place, shown, spell
from .limit import Limit, Measure, Motion
from .targets import Targets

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

    def measures(self, motion: Motion) -> Iterator[Measure]:
        if not self.mission.obstacles:
            return
        found, crossing = closest_obstacle(motion.paths, self.mission.solids, motion.between), None
        if motion.between and self.clearance - ROUNDING <= found.distance <= ROUNDING:
            crossing = first_crossing(motion.paths, self.mission.solids, self.arena)
        distance, i, j, step = crossing or found
        name, broken = f"obstacle {j}", crossing is not None
        yield Measure("obstacle", (i,), step, distance, self.clearance, np.inf, name, "clearance", broken)

    def record(self) -> Any:
        from ...solvers.problem.limits import Obstacles
        from ...solvers.problem.shapes import Box, Polygon

        polygons = self.mission.solids.polygons
        upright = [each for j, each in self.mission._known_obstacles.items() if j not in polygons]
        pieces = []
        if polygons:
            from ..geometry.pieces import convex_pieces

            pieces = [piece for corners in polygons.values() for piece in convex_pieces(corners)]
        boxes = [
            Box(np.array(each.center), np.array(each.size or (0.0,) * self.axes) / 2, each.radius or 0.0)
            for each in upright
        ]
        return Obstacles.of([*boxes, *map(Polygon.of, pieces)], self.clearance, self.axes)

    def contradictions(self, targets: Sequence[Targets]) -> Iterator[Fault]:
        solids = self.mission.solids
        for each in (each for each in targets if len(solids) and each.key != "path"):
            near = too_near(each.points, solids, self.clearance - each.slack)
            for i in np.flatnonzero(near).tolist():
                if found := self.in_the_way(each.points[i : i + 1], each.slack):
                    place, point = each.places[i], each.points[i]
                    yield self.blocked(f"{each.one(i)},", each.key, place, point, found, each.whole(i))
        for i, robot in enumerate(self.mission.robots) if len(solids) else ():
            for n, waypoint in enumerate(robot.waypoints):
                place = ("robots", i, "waypoints", n, "path")
                if waypoint.path and self.mission._knows(place[:-1]):
                    path = waypoint.stretches(self.axes)[0]
                    for met in self.in_the_way(path, (waypoint.within or 0.0) + 2 * ROUNDING):
                        point = np.array([np.interp(met.step, range(len(path)), axis) for axis in path.T])
                        what = f"{spell(place)}, after its point {int(met.step)}, runs"
                        yield self.blocked(what, "path", place, point, [met], place)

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
        obstacle = self.mission.obstacles[met[0].other]
        size = max((obstacle.radius or 0.0, *(obstacle.size or ())))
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
        cause = spoils or ("obstacle", whole, obstacles)
        return Fault(text, (place, *obstacles), (tuple(point.tolist()),), cause=cause, spoils=spoils)

    def named(self, index: int) -> str:
        obstacle = self.mission.obstacles[index]
        return f"obstacles[{index}] at {shown(obstacle.points[0] if obstacle.points else obstacle.center)}"

    def doubts(self) -> Iterator[str]:
        solids = self.mission.solids
        away = np.full(len(self.mission.obstacles), np.inf)
        np.minimum.at(away, solids.owners, gap(solids.low, solids.high, *self.arena) - solids.radii)
        for j in np.flatnonzero(away > self.extent):
            yield (
                f"{self.named(int(j))} is far outside the arena and has no effect. "
                "Positions are in metres, not centimetres."
            )
