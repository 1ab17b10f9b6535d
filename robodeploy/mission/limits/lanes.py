"""A box for one robot, which holds from one step to another, and so along the lines between those steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...solvers.models import Array, Indices
from ..faults import Fault
from ..geometry import ROUNDING, corners, gap
from ..rules import HORIZON
from ..timing import AUTO
from ..values import AXES
from .limit import Limit, Measure, Rollout, extremes
from .targets import ANYONE, TargetSet, describe

WIDE = 25  # times the extent of the starts and goals: no robot goes that far


class LaneLimit(Limit):
    sentences: ClassVar = {
        "lane": "{who} leaves its lane {when}: {subject} is {value} m, past the limit of {limit} m"
    }

    @cached_property
    def lanes(self) -> dict[int, Any]:
        knows, robots = self.mission._knows, enumerate(self.mission.robots)
        lanes = {i: robot.lane for i, robot in robots if robot.lane and knows(("robots", i, "lane"))}
        return {i: lane for i, lane in lanes.items() if "steps" not in lane or knows(*HORIZON)}

    @cached_property
    def boxes(self) -> Array:
        """(M, 2, d), infinite where open."""
        boxes = np.tile(corners({}, self.axes), (len(self.mission.robots), 1, 1))
        for i, lane in self.lanes.items():
            boxes[i] = corners(lane, self.axes)
        return boxes

    @cached_property
    def windows(self) -> Indices:
        """(M, 2): the first and the last step. A plan may end before a lane's first."""
        steps = self.mission.steps
        windows = np.array([self.lanes.get(i, {}).get("steps", (0, steps)) for i in range(len(self.boxes))])
        return np.column_stack([windows[:, 0], np.minimum(windows[:, 1], steps)]).astype(np.int64)

    @cached_property
    def always(self) -> np.ndarray:
        """Whether each robot's lane holds from start to end."""
        return (self.windows == (0, self.mission.steps)).all(axis=1)

    def regions(self, holds: np.ndarray, margin: float = 0.0) -> Array:
        """(M, 2, d): the arena, cut down to each robot's lane, grown by the margin, where that holds."""
        low = np.where(holds[:, None], np.maximum(self.boxes[:, 0] - margin, self.arena[0]), self.arena[0])
        high = np.where(holds[:, None], np.minimum(self.boxes[:, 1] + margin, self.arena[1]), self.arena[1])
        return np.stack([low, high], axis=1)

    @property
    def unavoidable(self) -> np.ndarray:
        """Whether each lane holds at some step of any plan: one that ends by itself may end before it."""
        return (self.windows[:, 0] == 0) | (self.mission.duration != AUTO)

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        for axis, values in zip(AXES, rollout.paths, strict=False):
            for i, lane in self.lanes.items():
                first, last = self.windows[i].tolist()
                if axis in lane and first <= last:
                    yield from extremes(
                        "lane", axis, values[i : i + 1, first : last + 1], lane[axis], i, first
                    )

    def record(self) -> Any:
        from ...solvers.problem.limits import Lanes

        return Lanes(self.boxes, self.windows)

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        if not self.lanes:
            return
        arena = self.arena if self.mission._knows(("arena",)) else corners({}, self.axes)
        lost = gap(self.boxes[:, 0], self.boxes[:, 1], *arena) > 4 * ROUNDING
        for i in np.flatnonzero(lost).tolist():
            text = (
                f"robots[{i}].lane ({describe(self.boxes[i])}) lies outside the arena "
                f"({describe(arena)}). Move the lane, or widen [arena]."
            )
            lane, start = ("robots", i, "lane"), self.mission.robots[i].start[: self.axes]
            yield Fault(text, (lane,), (start,), cause=self.boxes[i].tobytes(), spoils=(lane,))
        at_the_end = (self.windows[:, 1] == self.mission.steps) & self.unavoidable
        for each in targets:
            holds = ~lost & {"start": self.windows[:, 0] == 0, "goal": at_the_end}.get(each.key, self.always)
            boxes, bound = self.boxes[each.robots], holds[each.robots] & (each.robots != ANYONE)
            for i in each.outside(boxes, bound & ~each.beyond(arena)):
                lane = ("robots", int(each.robots[i]), "lane")
                text = (
                    f"{each.one(i)}, outside its lane ({describe(boxes[i])}). Move it, widen the lane, "
                    "or limit when the lane holds with steps = [first, last] inside it."
                )
                yield each.fault(text, [i], lane, cause=lane, spoils=(lane,))

    def doubts(self) -> Iterator[str]:
        ends = np.concatenate([self.mission.starts, self.mission.goals])[:, : self.axes]
        far = WIDE * max(float(abs(ends).max()), self.scale)
        reachable = np.where(np.isfinite(self.arena), self.arena, [[-far], [far]])
        for i, lane in self.lanes.items():
            if (first := self.windows[i, 0]) > self.mission.steps:
                yield (
                    f"robots[{i}].lane holds from step {first}, which binds nothing: the plan ends at step "
                    f"{self.mission.steps}. Give the mission a duration, or let the lane hold earlier."
                )
            idle = (self.boxes[i, 0] <= reachable[0]) & (self.boxes[i, 1] >= reachable[1])
            beyond = self.boxes[i, 1] - self.boxes[i, 0] > 4 * (reachable[1] - reachable[0])
            for axis, name in enumerate(AXES[: self.axes]):
                if name in lane and (idle.all() or (idle[axis] and beyond[axis])):
                    yield (
                        f"robots[{i}].lane has {name} = [{lane[name][0]:g}, {lane[name][1]:g}], which binds "
                        "nothing: the robot cannot leave it anyway. Lanes are in metres, not centimetres."
                    )
                elif name in lane and beyond[axis]:
                    yield f"robots[{i}].lane.{name} is far wider than the arena. Is it in centimetres?"
