"""Waypoints and formations, which must all be done, in order."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ..faults import Fault
from ..geometry import ROUNDING
from ..timing import AUTO
from ..values import spell
from .limit import Limit, Measure, Rollout
from .targets import TargetSet


class TaskLimit(Limit):
    needs = (("dt",),)
    sentences: ClassVar = {}

    @classmethod
    def sentence(cls, kind: str, value: float, limit: float) -> str:
        return "{subject}; see {who} {when}"

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        for item in rollout.reading.items if self.mission.has_tasks else ():
            if item.miss is not None and item.kind != "goal":
                robot, step, distance, within, _ = item.miss
                subject = f"{item.label} is not done: {item.fault}"
                yield Measure(item.kind, (robot,), step, distance, high=within, subject=subject, broken=True)

    def record(self) -> Any:
        from ...solvers.problem.tasks import Tasks

        mission = self.mission
        quickest, open_ended = mission.objective == "time", mission.duration == AUTO
        if not (mission.has_tasks or quickest or open_ended):
            return None
        tasks = [each for task in mission._tasks for each in task.record()]
        return Tasks.of(tasks, mission.has_goal, mission.tolerance["heading"], quickest, open_ended)

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        dt = self.mission.dt
        for task in self.mission._robot_tasks:
            if dt * math.ceil((task.after - ROUNDING) / dt) > task.deadline + ROUNDING:
                last = task.lines()[-1]
                text = (
                    f"{spell(task.place)} has a window from {task.after:g} to {task.deadline:g} s, "
                    f"which holds no step of {dt:g} s. Widen it, or leave out `before`."
                )
                if task.wait or len(last) == 1:  # a path may end between two steps
                    yield Fault(text, (task.place,), (tuple(last[-1].tolist()),))

    def doubts(self) -> Iterator[str]:
        for task in self.mission._tasks:
            if (within := task.given.within) > self.loosest and within != self.mission.tolerance["position"]:
                yield f"{spell(task.place)}.within is {within:g}, in metres, not centimetres."
