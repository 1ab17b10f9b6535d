"""The least distance between any two robots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ..faults import Fault
from ..geometry import closest_pair
from .limit import Limit, Measure, Rollout
from .targets import TargetSet

SETTING = ("distances", "robots")


class SeparationLimit(Limit):
    needs = (SETTING,)
    sentences: ClassVar = {
        "separation": "{who} are {value} m apart {when}, closer than the {limit} m of distances.robots"
    }

    @property
    def least(self) -> float:
        return self.mission.distances["robots"]

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        if len(self.mission.robots) > 1:
            distance, i, j, step = closest_pair(rollout.paths, rollout.between)
            yield Measure("separation", (i, j), step, distance, low=self.least, figure="separation")

    def record(self) -> Any:
        from ...solvers.problem.limits import Separation

        return Separation(self.least)

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        slip = self.in_centimetres(self.least)
        for each in targets:
            for distance, i, j in self.overlaps(each) if each.together else ():
                text = (
                    f"{each.two(i, j, distance)}, so they overlap: distances.robots is {self.least:g} m. "
                    f"Move them apart, or lower distances.robots.{slip}"
                )
                if slip:
                    yield each.fault(text, [i, j], SETTING, spoils=(SETTING,))
                    return
                yield each.fault(text, [i, j], cause=("overlap", each.whole(i)))

    def overlaps(self, targets: TargetSet) -> Iterator[tuple[float, int, int]]:
        """Each point that is too near to another, with the nearest."""
        least, count = self.least - targets.pair_slack, len(targets.points)
        if count > 1 and closest_pair(targets.paths).distance < least:
            from scipy.spatial import KDTree

            distances, near = KDTree(targets.points).query(targets.points, 2)
            others = np.where(near[:, 0] == np.arange(count), near[:, 1], near[:, 0]).tolist()
            close = np.flatnonzero(distances[:, 1] < least).tolist()
            pairs = {(min(i, others[i]), max(i, others[i])): float(distances[i, 1]) for i in close}
            yield from ((distance, i, j) for (i, j), distance in sorted(pairs.items()))
