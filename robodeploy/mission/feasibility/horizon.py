"""Horizons that are too short, by lower bounds on the time that each robot needs alone."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...solvers.models import Array
from ..definition import Mission
from ..faults import MOST_FAULTS, Fault
from ..geometry import gap
from ..goals import goal_headings
from ..limits.lanes import LaneLimit
from ..rules import HORIZON
from ..timing import AUTO, most_steps
from ..travel import Travel
from ..values import Place
from .detours import longest_detours, shortest_paths
from .forbidden import MARGIN, WALLS, forbidden
from .timeline import Timeline

MOST_ROUTES = 32  # robots whose way round obstacles is worked out, which keeps the check quick for any team


def too_short(mission: Mission) -> list[Fault]:
    """Each window and lane that cannot be met in time, and the horizon by the robot that needs longest."""
    if not mission._knows(("limits",), ("tolerance",)):
        return []
    horizon = Horizon(mission)
    timeline = Timeline(mission, horizon.travel) if mission.has_tasks else None
    faults = [*timeline.faults()] if timeline else []
    if mission._knows(*HORIZON):
        late = (horizon.for_tasks(timeline) if timeline else None) or horizon.for_goals()
        faults += [*filter(None, [late]), *horizon.for_lanes(leaving=not late)]
    return [replace(fault, out_of_reach=True) for fault in faults]


def round_up(count: float) -> int:
    """To two significant digits."""
    unit = 10 ** max(0, int(math.log10(max(count, 1))) - 1)
    return int(math.ceil(count / unit) * unit)


class Horizon:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.model, self.lanes = mission, mission.dynamics, LaneLimit(mission)
        self.seconds, self.tolerance = mission.steps * mission.dt, mission.tolerance["position"]
        self.starts, self.goals = (
            each[:, : self.model.dimensions] for each in (mission.starts, mission.goals)
        )
        knows, team = mission._knows, range(len(mission.robots))
        self.known = np.array([knows(("robots", i, "start"), ("robots", i, "limits")) for i in team])
        self.travel = Travel(self.model, mission.bounds, mission.starts, self.known)
        self.has_goal = self.known & mission.has_goal & [knows(("robots", i, "goal")) for i in team]

    def fault(self, text: str, robot: int, *places: Place) -> Fault:
        return Fault(text, (*places, ("robots", robot)), (tuple(self.starts[robot].tolist()),))

    @property
    def setting(self) -> Place:
        return ("duration",) if self.mission.duration else ("steps",)

    def for_tasks(self, timeline: Timeline) -> Fault | None:
        robot = int(timeline.ends.argmax())
        if timeline.ends[robot] <= self.seconds * (1 + MARGIN):
            return None
        return self.fault(self.too_late(robot, timeline.ends[robot], "do its tasks"), robot, self.setting)

    def for_goals(self) -> Fault | None:
        if not np.isfinite(self.travel.speeds).all():
            return None
        lengths = np.maximum(np.linalg.norm(self.goals - self.starts, axis=1) - self.tolerance - MARGIN, 0)
        if self.model.dimensions == 2 and len(self.mission.solids) and self.mission._knows(*WALLS):
            lengths = self.round_obstacles(lengths)
        times = self.least_times(lengths)
        robot = int(times.argmax())
        if times[robot] <= self.seconds * (1 + MARGIN):
            return None
        far = lengths[robot] >= 10 and times[robot] > 5 * self.seconds
        hint = " Or are the positions in centimetres? They must be in metres." if far else ""
        text = self.too_late(robot, times[robot], f"travel {lengths[robot]:.2f} m and arrive") + hint
        return self.fault(text, robot, self.setting)

    def too_late(self, robot: int, least: float, purpose: str) -> str:
        """Advises a quarter more than the least, time to turn, and time to queue behind others."""
        mission, own = self.mission, self.mission.bounds[robot]
        turning = math.pi / own.pivot_rate if own.pivot_rate else 0.0
        queueing = 1.5 * min(len(mission.robots) - 1, 8) * mission.distances["robots"] / own.speed
        cure = self.cure(1.25 * least + turning + queueing)
        return (
            f"robot {robot} needs at least {math.floor(least * 100) / 100:g} s to {purpose}, but "
            f"{mission.steps} steps of {mission.dt:g} s last only {self.seconds:g} s: {cure}."
        )

    def cure(self, seconds: float) -> str:
        mission = self.mission
        steps, most = round_up(seconds / mission.dt), most_steps(len(mission.robots))
        if steps > most:
            longer = f"dt = {round_up(1e6 * steps * mission.dt / most) / 1e6:g}"
            if mission.duration == AUTO:
                return f"set {longer}"
            horizon = f"duration = {round_up(seconds)}" if mission.duration else f"steps = {most}"
            return f"set {horizon} and {longer}"
        if mission.duration:
            return f"set duration = {round_up(seconds)}" + ' or "auto"' * (mission.duration != AUTO)
        return f'set steps = {steps}, or duration = "auto" in its place'

    def least_times(self, lengths: Array) -> Array:
        """For paths of at least these lengths, and 0 for robots without a goal."""
        slack = np.where(goal_headings(self.mission), self.mission.tolerance["heading"], np.inf)
        return self.travel.to_goals(lengths, self.mission.goals, self.tolerance, slack) * self.has_goal

    def round_obstacles(self, lengths: Array) -> Array:
        """Longer lengths for those robots whose detour might not fit in the horizon."""
        solids = forbidden(self.mission, [0, 1])
        detours = longest_detours(self.starts, self.goals, solids)
        late = self.least_times(lengths + detours) - self.seconds
        doubtful = [
            robot for robot in np.argsort(-late, kind="stable") if late[robot] > 0 and detours[robot] > 0
        ]
        chosen, lengths = np.array(doubtful[:MOST_ROUTES], dtype=np.int64), lengths.copy()
        if len(chosen):
            allowed = self.lanes.regions(self.lanes.always)[chosen]
            region = np.array([allowed[:, 0].min(axis=0), allowed[:, 1].max(axis=0)])
            found = shortest_paths(self.starts[chosen], self.goals[chosen], solids, region, self.tolerance)
            lengths[chosen] = np.maximum(lengths[chosen], found)
        return lengths

    def for_lanes(self, *, leaving: bool) -> list[Fault]:
        """A lane that holds for some steps must be reached in time, and left in time for the goal."""
        if not self.lanes.lanes or not np.isfinite(self.travel.speeds).all():
            return []
        dt, (first, last), (low, high) = (
            self.mission.dt,
            self.lanes.windows.T,
            self.lanes.boxes.swapaxes(0, 1),
        )
        there = self.travel.from_start(np.maximum(gap(self.starts, self.starts, low, high) - MARGIN, 0))
        alone = self.least_times(
            np.maximum(np.linalg.norm(self.goals - self.starts, axis=1) - self.tolerance, 0)
        )
        holds = self.known & (self.lanes.unavoidable | (first * dt < alone.max() - MARGIN))
        faults = []
        for robot in np.flatnonzero(holds & (there > first * dt + MARGIN))[:MOST_FAULTS].tolist():
            text = (
                f"robot {robot} needs at least {there[robot]:.3g} s to reach its lane, which holds from step "
                f"{first[robot]}: start robots[{robot}].lane.steps at {round_up(2 * there[robot] / dt)}."
            )
            faults.append(self.fault(text, robot, ("robots", robot, "lane")))
        back = self.travel.under_way(gap(self.goals, self.goals, low, high) - self.tolerance - MARGIN)
        late = np.where(holds & self.has_goal & leaving, back - self.seconds + last * dt, 0.0)
        if late[robot := int(late.argmax())] > MARGIN:
            text = (
                f"robot {robot} needs at least {back[robot]:.3g} s from its lane to its goal, but the lane "
                f"holds until step {last[robot]}: {self.cure(last[robot] * dt + 2 * back[robot])}."
            )
            faults.append(self.fault(text, robot, ("robots", robot, "lane")))
        return faults
