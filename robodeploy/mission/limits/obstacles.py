"""The least distance from a robot's centre to an obstacle."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ..geometry import ROUNDING, closest_obstacle, first_crossing, gap, too_near
from ..values import shown
from .limit import Limit, Measure, Motion
from .visits import Visits


class ObstacleLimit(Limit):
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
        upright = self.mission.obstacles
        pieces = []
        if polygons:
            from ..geometry.pieces import convex_pieces

            upright = tuple(each for j, each in enumerate(upright) if j not in polygons)
            pieces = [piece for corners in polygons.values() for piece in convex_pieces(corners)]
        boxes = [
            Box(np.array(each.center), np.array(each.size or (0.0,) * self.axes) / 2, each.radius or 0.0)
            for each in upright
        ]
        return Obstacles.of([*boxes, *map(Polygon.of, pieces)], self.clearance, self.axes)

    def contradictions(self, visits: Sequence[Visits]) -> Iterator[str]:
        if not self.mission.obstacles:
            return
        everywhere = np.concatenate([each.points for each in visits])
        for each in visits if too_near(everywhere, self.mission.solids, self.clearance).any() else ():
            distance, i, j, _ = closest_obstacle(each.paths, self.mission.solids)
            if distance < self.clearance - each.slack:
                yield self.blocked(f"{each.one(i)},", each.key, distance, j)
        for i, robot in enumerate(self.mission.robots):
            for n, waypoint in enumerate(robot.waypoints):
                for path in waypoint.stretches(self.axes)[:1] if waypoint.path else ():
                    distance, _, j, step = closest_obstacle(path.T[:, None], self.mission.solids)
                    if distance < self.clearance - (waypoint.within or 0.0) - 2 * ROUNDING:
                        where = f"robots[{i}].waypoints[{n}].path, after its point {int(step)}, runs"
                        yield self.blocked(where, "path", distance, j)

    def blocked(self, what: str, key: str, distance: float, index: int) -> str:
        obstacle = self.mission.obstacles[index]
        where = "inside" if distance < ROUNDING else f"only {distance:.6g} m from the edge of"
        return (
            f"{what} {where} {self.named(index)}, and distances.obstacles is {self.clearance:g} m. "
            f"Move the {key} or the obstacle."
            + self.in_centimetres(self.clearance, obstacle.radius or 0.0, *(obstacle.size or ()))
        )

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
