"""Sees to it that each waypoint and place is really reached, and that a wait lasts at least its time."""

from __future__ import annotations

import numpy as np

from .program import Visit
from .robot import TIME_STEP, Flags, Floats, some, wrap
from .tracker import Tracker

# A robot counts as there from this far inside its tolerance, or a sixth of it, and stays so down to a share
# of that.
NOISE_ROOM = 0.003
NOISE_ANGLE = 0.02
STAYING_SHARE = 0.25
# After so many ticks of standing outside, it is sent to its very pose; after three times as many, given up.
MISSED_TICKS = 20
PAST_ROUNDING = 1e-6  # steps, so that the clock does get to a visit of one step
BOUND_SHARE = 0.25  # of a tick, which counts while the commands on their way will take it there
OVERDUE_TICKS = 8  # after its lag, by which a robot that the team has not waited for must have got there


class Waits:
    def __init__(self, visits: tuple[Visit, ...], robots: int, runs: int) -> None:
        self.recalls: Flags = np.zeros((robots, runs), bool)
        """Who should be at its point by now, and is not."""
        self.steps: Floats = np.zeros((robots, runs))
        self.points: Floats = np.zeros((3, robots, runs))
        """The steps of the plan that they are recalled to, and their points."""
        self.next_stop: Floats = np.zeros(runs)
        """The step that the team may not pass yet."""
        rows: list[Visit] = []
        firsts = []
        for robot in range(robots):
            firsts.append(len(rows))
            rows += [visit for visit in visits if visit.robot == robot]
            rows.append(Visit(robot, 0, 0, np.nan, 0, 0, np.inf, np.inf, np.inf))
        self._table = np.array(rows, dtype=float).T
        self._next = np.repeat(np.array(firsts)[:, None], runs, axis=1)
        self._there = np.zeros((robots, runs), bool)
        self._passed = np.zeros((robots, runs), bool)  # foreseen to get there, so that the team has gone on
        self._missed = np.zeros((robots, runs))
        self._since = np.zeros((2, robots, runs))
        self._began: Floats | None = None

    def pace_limit(self, step: Floats, lead: Floats, running: Flags, tracker: Tracker) -> Floats:
        """The pace at which no robot leaves its point early. Each is at `step`, and bound for `lead`."""
        visits = self._table[1:, self._next]
        x, y, heading, within, angle, first, due, last, wait, after, _, together, passing = visits
        now = self._times(tracker)[:, None]
        poses = np.array([tracker.poses, tracker.ahead]).swapaxes(0, 1)
        if some(frozen := tracker.clock.elapsed > 1):
            poses[:2, 0] = np.where(frozen & (wait == 0), nearest_between(tracker, visits[:2]), poses[:2, 0])
        share = np.where(self._there, STAYING_SHARE, 1.0)
        near = np.hypot(poses[0] - x, poses[1] - y) <= within - share * np.minimum(NOISE_ROOM, within / 6)
        turned = np.abs(wrap(poses[2] - heading)) > angle - share * np.minimum(NOISE_ANGLE, angle / 6)
        begun = step >= first
        there, bound = near & ~turned & begun
        self._there = there & (self._there | (tracker.leaps == 0))

        formed = (~begun | (self._there & (together > 0))).all(axis=0)
        early = np.maximum(after - now.min(axis=0), 0.0)
        counting = self._there & (formed | (together == 0)) & (early == 0)
        left = wait - (now - self._since).min(axis=0) * counting
        self._since = np.where(counting, self._since, now + TIME_STEP)

        self._passed |= bound & (passing > 0) & (self._missed < MISSED_TICKS)
        missing = ~self._there & ((step >= due) | self._passed) & running
        tries = self._missed // MISSED_TICKS
        overdue = MISSED_TICKS / (tracker.lag.slowest + OVERDUE_TICKS)
        self._missed += missing * np.where(bound, BOUND_SHARE, np.where(self._passed, overdue, 1.0))
        self.recalls = (self._missed // MISSED_TICKS > tries) & (self._missed < 3 * MISSED_TICKS)
        self.steps, self.points = np.minimum(step, last), visits[:3]
        over = (counting & (left <= 0)) | (self._missed >= 3 * MISSED_TICKS)
        self._next += over
        self._there &= ~over
        self._passed &= ~over & ~self.recalls
        self._missed *= ~over
        self._since = np.where(over, now + TIME_STEP, self._since)
        ticks = np.maximum((early + left) / TIME_STEP, 1.0)
        paces = np.maximum(last + PAST_ROUNDING - lead, 0.0) / ticks
        self.next_stop = np.where(over | self._passed, np.inf, last + PAST_ROUNDING).min(axis=0)
        return np.where(over | self._passed, np.inf, paces).min(axis=0)

    def _times(self, tracker: Tracker) -> Floats:
        """Seconds since the start, by the ticks and by the wall clock, since a wait must last by both.

        A simulator that runs much faster than real time has only the ticks.
        """
        now = np.array([TIME_STEP * tracker.clock.ticks, tracker.clock.seconds])
        if self._began is None:
            self._began = now
        ticked, wall = now - self._began
        return np.array([ticked, np.where(wall >= ticked / 2, wall, ticked)])


def nearest_between(tracker: Tracker, points: Floats) -> Floats:
    """Where each robot came nearest to its point since the last pass of the loop."""
    start, way = tracker.before[:2], tracker.poses[:2] - tracker.before[:2]
    share = ((points - start) * way).sum(axis=0) / ((way * way).sum(axis=0) + 1e-12)
    return start + share.clip(0.0, 1.0) * way
