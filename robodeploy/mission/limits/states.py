"""Intervals on single states, such as a car's speed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ..faults import Fault
from ..geometry import ROUNDING
from .actuators import OPEN, ActuatorLimit
from .limit import Limit, Measure, Rollout, extremes
from .targets import TargetSet


class StateLimit(Limit):
    needs = (("limits",),)
    sentences: ClassVar = {"state": ActuatorLimit.sentences["control"]}

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        for state in sorted({state for own in self.mission.bounds for state in own.states}):
            limits = [own.states.get(state, OPEN) for own in self.mission.bounds]
            yield from extremes("state", self.model.states[state], rollout.states[:, :, state], limits)

    def record(self) -> Any:
        from ...solvers.problem.limits import States

        return States.of(self.mission.bounds, len(self.model.states))

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        for each in (each for each in targets if each.key == "start"):
            for row, i in enumerate(each.robots.tolist()):
                start, own = self.mission.starts[i], self.mission.bounds[i]
                for state, (low, high) in (
                    own.states.items() if self.mission._knows(("robots", i, "limits")) else ()
                ):
                    if not low - ROUNDING <= start[state] <= high + ROUNDING:
                        text = (
                            f"robots[{i}].start has a {self.model.states[state]} of {start[state]:g}, "
                            f"outside the limits of {low:g} to {high:g}. Change the start or [limits]."
                        )
                        yield each.fault(text, [row], cause=("state", state, start[state]))
