"""Intervals on single states, such as a car's speed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ..geometry import ROUNDING
from .actuators import OPEN, ActuatorLimit
from .limit import Limit, Measure, Motion, extremes
from .visits import Visits


class StateLimit(Limit):
    sentences: ClassVar = {"state": ActuatorLimit.sentences["control"]}

    def measures(self, motion: Motion) -> Iterator[Measure]:
        for state in sorted({state for own in self.mission.bounds for state in own.states}):
            limits = [own.states.get(state, OPEN) for own in self.mission.bounds]
            yield from extremes("state", self.model.states[state], motion.states[:, :, state], limits)

    def record(self) -> Any:
        from ...solvers.problem.limits import States

        return States.of(self.mission.bounds, len(self.model.states))

    def contradictions(self, visits: Sequence[Visits]) -> Iterator[str]:
        for i, (start, own) in enumerate(zip(self.mission.starts, self.mission.bounds, strict=True)):
            for state, (low, high) in own.states.items():
                if not low - ROUNDING <= start[state] <= high + ROUNDING:
                    yield (
                        f"robots[{i}].start has a {self.model.states[state]} of {start[state]:g}, outside "
                        f"the limits of {low:g} to {high:g}. Change the start or [limits]."
                    )
