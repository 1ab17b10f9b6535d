"""Brings robots that have left their place in the plan back to it, while the team stands.

A stray gets a clock of its own, set to the step of its plan that it is nearest to. It seeks the pose of that
step, and then drives the plan until it has caught up. So it cuts no corner and skips no waypoint. One that
has got ahead stands until the team has caught up with it.
"""

from __future__ import annotations

import numpy as np

from .robot import HALF_AXLE, TIME_STEP, Flags, Floats, Limits, some, wrap
from .seek import Seek
from .tracker import Tracker

# A robot this far from its place is a stray.
STRAY_DISTANCE = 0.022
STRAY_ANGLE = 0.6
# On its own clock, it leaves this much to the feedback, and seeks its pose where there is more.
MENDED_ASIDE = 0.01
MENDED_ANGLE = 0.3
# Its clock slows when it is the first distance behind, and stands at the second.
LEADING_DISTANCES = (0.006, 0.016)
STRAY_PACE = 0.7
RECALL_SHIFT = 0.007  # a plan may pass a point on the edge of its tolerance
STEPS_BACK = 45
STEPS_AHEAD = 20
EARLIER_BY = 1e-4  # metres a step: where the plan doubles back, a robot is on its first pass


class Strays:
    def __init__(self, states: Floats, limits: Limits, runs: int) -> None:
        shape = (len(states), runs)
        self.loose: Flags = np.zeros(shape, bool)
        """Who is on a clock of its own."""
        self.holding: Flags = np.zeros(shape, bool)
        """Whom the team has to wait for."""
        self._states = states
        self._seek = Seek(limits, runs)
        self._step: Floats = np.zeros(shape)
        self._last: Floats = np.zeros(shape)
        self._behind: Floats = np.zeros(shape)
        self._seeking: Flags = np.zeros(shape, bool)
        self._off: Flags = np.zeros(shape, bool)
        self._recalled: Flags = np.zeros(shape, bool)
        self._points: Floats = np.full((3, *shape), np.nan)
        self._called: Flags = np.zeros(shape, bool)

    def enlist(self, astray: Flags, step: Floats, tracker: Tracker) -> None:
        if not some(new := astray & ~self.loose):
            return
        robots, runs = np.nonzero(new)
        steps = np.maximum(step[robots, runs, None] - np.arange(STEPS_BACK), 0.0)
        error = tracker.poses[:, robots, runs].T[:, None] - self._states[robots[:, None], steps.astype(int)]
        error[..., 2] = HALF_AXLE * wrap(error[..., 2])
        nearest = (np.linalg.norm(error, axis=2) + EARLIER_BY * steps).argmin(axis=1)
        self._step[robots, runs] = steps[np.arange(len(robots)), nearest]
        self._behind[robots, runs] = 0.0
        self.loose[robots, runs] = self.holding[robots, runs] = self._off[robots, runs] = True

    def recall(self, robots: Flags, step: Floats, points: Floats) -> None:
        """Has these robots seek their pose at that step, shifted towards their points."""
        self._recalled = robots & ~self.holding
        if not some(self._recalled):
            return
        self._points = np.where(self._recalled, points, self._points)
        self._step = np.where(self._recalled, step, self._step)
        self.loose |= self._recalled
        self.holding |= self._recalled

    def clocks(self, step: Floats, length: Floats, limit: Floats, tracker: Tracker) -> tuple[Floats, Floats]:
        """The team's step and length of step for each robot, with the strays' own in their place."""
        free = ~(self._seeking | self._recalled | self._called | tracker.absent)
        self.loose &= ~(
            free & ~self._off & (self._step >= step - 1e-6) & (self._step <= step + length + 1e-6)
        )
        self.holding = self.loose & (~free | self._off | (self._step < step))
        near, far = LEADING_DISTANCES
        pace = ((far - self._behind) / (far - near)).clip(0.0, 1.0) * np.minimum(limit, STRAY_PACE)
        own = (step - self._step).clip(0.0, pace) * free
        begin = np.where(self.loose, self._step, step)
        self._step = np.where(self.loose, self._step + own, step)
        self._step = np.minimum(self._step, self._states.shape[1] - 1)
        self._last = np.minimum(step + STEPS_AHEAD, self._states.shape[1] - 1)
        return begin, np.where(self.loose, own, length)

    def steer(self, commands: Floats, targets: Floats, change: Floats, tracker: Tracker) -> Floats:
        """`targets` are the poses at the robots' own clocks, and `change` is what a step adds to them."""
        error = tracker.ahead - targets
        error[2] = wrap(error[2])
        lead = error[0] * change[0] + error[1] * change[1]
        stride = change[0] ** 2 + change[1] ** 2 + (0.01 * TIME_STEP) ** 2
        turning = HALF_AXLE**2 * change[2]
        self._behind = -(lead + turning * error[2]) / np.sqrt(stride + turning * change[2])
        # The clock follows a robot that is still rolling along its plan, unless that is called back.
        rolled = (lead / stride - 0.5).clip(0.0, 2.0) * (self.loose & np.isnan(self._points[0]))
        rolled = np.minimum(rolled, np.maximum(self._last - self._step, 0.0))
        self._step += rolled

        aside = np.abs(error[1] * np.cos(targets[2]) - error[0] * np.sin(targets[2]))
        self._off = (np.hypot(error[0], error[1]) > STRAY_DISTANCE) | (aside > MENDED_ASIDE)
        present = self.loose & ~tracker.absent
        leaving = self._recalled | (present & self._off & ~self._seeking & (rolled < 1))
        self._recalled = np.zeros_like(leaving)
        self._seeking |= leaving | (present & (self._called | (np.abs(error[2]) > MENDED_ANGLE)))
        # How much of its call a robot heard is not known, nor its heading, until it has come to rest.
        self._called = self.loose & tracker.absent
        if not some(self._seeking):
            return commands
        shift = np.nan_to_num(np.array([*(self._points - targets)[:2], wrap(self._points[2] - targets[2])]))
        shift[:2] *= RECALL_SHIFT / np.maximum(np.hypot(shift[0], shift[1]), RECALL_SHIFT)
        targets = targets + shift
        self._seek.set_out(leaving, targets, tracker)
        seeking, arrived = self._seek.command(targets, tracker)
        commands = np.where(self._seeking, seeking, commands)
        self._seeking &= ~arrived
        self._points = np.where(self._seeking, self._points, np.nan)
        return commands
