"""The mission's side of a waypoint `{ bay = [[left, bottom], [right, top]] }`: be anywhere in it."""

import math

import numpy as np

from robodeploy.mission import values
from robodeploy.mission.tasks import RobotTask, Sketch


class BayTask(RobotTask):
    keys = ("bay",)
    kind, doing = "bay", "in a bay"

    @classmethod
    def read(cls, given):
        corners = values.points(given["bay"], ("bay",), 2, 2)
        values.positions(corners, ("bay",), 2)
        for sides in zip(*corners, strict=True):
            values.interval(sides, ("bay",))
        return {"bay": corners}

    def __init__(self, given, place, context):
        super().__init__(given, place, context)
        self.center, self.half = np.mean(given.bay, axis=0), np.ptp(given.bay, axis=0) / 2

    @property
    def within(self):
        return math.hypot(*self.half)

    def stretches(self):
        return [self.center[None]]

    def record(self):
        from .bay_solvers import Bay

        return [Bay(self.robot, self.center, self.half, self.wait, self.after, self.deadline)]

    def judge(self, states, begin, terms):
        outside = (abs(states[self.robot, :, :2] - self.center) - self.half).max(axis=1)
        if found := self.stay(lambda steps: outside[steps] <= terms.reach(0.0), begin, terms):
            return self.done(*found)
        step = math.ceil(begin) + int(outside[math.ceil(begin) :].argmin())
        return self.missed(step, float(outside[step]), f"the robot is not in it {self.conditions()}")

    def sketch(self):
        return Sketch(lines=[self.center + self.half * [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]])

    def ending(self, item, states):
        """In the largest circle that fits, where the solvers put the robot."""
        radius = float(self.half.min())
        inside = np.linalg.norm(states[self.robot, item.first :, :2] - self.center, axis=1) <= radius
        return item.last + int(inside.argmax()), tuple(self.center), radius
