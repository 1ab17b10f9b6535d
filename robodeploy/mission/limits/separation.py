"""The least distance between any two robots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ..geometry import closest_pair
from .limit import Limit, Measure, Motion
from .visits import Visits


class SeparationLimit(Limit):
    sentences: ClassVar = {
        "separation": "{who} are {value} m apart {when}, closer than the {limit} m of distances.robots"
    }

    @property
    def least(self) -> float:
        return self.mission.distances["robots"]

    def measures(self, motion: Motion) -> Iterator[Measure]:
        if len(self.mission.robots) > 1:
            distance, i, j, step = closest_pair(motion.paths, motion.between)
            yield Measure("separation", (i, j), step, distance, low=self.least, figure="separation")

    def record(self) -> Any:
        from ...solvers.problem.limits import Separation

        return Separation(self.least)

    def contradictions(self, visits: Sequence[Visits]) -> Iterator[str]:
        for each in visits:
            if each.together and len(each.points) > 1:
                distance, i, j, _ = closest_pair(each.paths)
                if distance < self.least - each.pair_slack:
                    yield (
                        f"{each.two(i, j, distance)}, so they overlap: distances.robots is {self.least:g} m. "
                        f"Move them apart, or lower distances.robots.{self.in_centimetres(self.least)}"
                    )
