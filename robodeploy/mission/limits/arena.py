"""The box that every robot's centre stays in. It is convex, so what holds at two steps holds between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from ..faults import Fault
from ..values import AXES
from .limit import Limit, Measure, Rollout, extremes
from .targets import TargetSet, describe

UNITS = (("centimetres", 100), ("millimetres", 1000))
VAST = 50  # metres across, and times the room that the robots use


class ArenaLimit(Limit):
    needs = (("arena",),)
    sentences: ClassVar = {
        "arena": "{who} leaves the arena {when}: {subject} is {value} m, past the limit of {limit} m"
    }

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        for axis, values in zip(AXES, rollout.paths, strict=False):
            if axis in self.mission.arena:
                yield from extremes("arena", axis, values, self.mission.arena[axis])

    def record(self) -> Any:
        from ...solvers.problem.limits import Arena

        return Arena(self.arena)

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        for each in targets:
            far = each.beyond(self.arena + np.array([[-self.scale], [self.scale]]))
            for i in each.outside(self.arena):
                cause, cure = each.whole(i), "Move it, or widen [arena], which bounds the robots' centres."
                for unit, factor in UNITS[::-1]:
                    if abs(each.points[i]).max() > 4 * self.extent and not each.only([i]).beyond(
                        self.arena, factor
                    ):
                        cause, cure = (
                            unit,
                            f"It looks like {unit}: positions are in metres, so divide by {factor}.",
                        )
                text = f"{each.one(i)}, outside the arena ({describe(self.arena)}). {cure}"
                yield each.fault(text, [i], cause=("arena", cause), spoils=(each.places[i],) * int(far[i]))

    def doubts(self) -> Iterator[str]:
        used = abs(np.concatenate([self.mission.starts, self.mission.goals])[:, : self.axes]).max()
        for axis, (low, high) in self.mission.arena.items():
            if self.model.differential and high - low > VAST * max(used, 1):
                yield f"arena.{axis} is [{low:g}, {high:g}], which is in metres, not centimetres."
