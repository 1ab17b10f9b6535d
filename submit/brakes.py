"""The closed loop's last resort: slows or holds just the robots that close on another, or on a wall."""

from __future__ import annotations

import numpy as np

from .guard import Guard
from .robot import HOLD_TICKS, NOSE, TIME_STEP, Flags, Floats, direction, some, squared_gaps, wall_margins
from .tracker import Tracker

# The ticks for which a command must be safe. On the plan, the team's pace allows for one that is held.
ON_PLAN_TICKS = 2
OFF_PLAN_TICKS = HOLD_TICKS + 3
BRAKING_RANGE = 0.1


def brake(commands: Floats, off_plan: Flags, tracker: Tracker, guard: Guard) -> Floats:
    """Scales each command, so that it uses no more than the room that the safety stop leaves."""
    resting = tracker.ahead
    if some(doubted := tracker.absent | (tracker.unseen > 1)):
        resting = np.where(doubted, np.where(tracker.absent, tracker.poses, tracker.anchor), resting)
    facing = direction(resting[2])
    points = resting[:2] + NOSE * facing
    ticks = np.where(off_plan, OFF_PLAN_TICKS, ON_PLAN_TICKS) if some(off_plan) else ON_PLAN_TICKS
    speed, turn = TIME_STEP * ticks * commands[0], TIME_STEP * ticks * commands[1]

    shares = np.ones(speed.shape)
    walls = wall_margins(resting)
    if some(walls - np.abs(speed) < guard.least_wall + 1e-9):
        nearing = walls - wall_margins(resting[:2] + speed * facing)
        shares = np.where(nearing > 0, ((walls - guard.least_wall) / (nearing + 1e-12)).clip(0.0, 1.0), 1.0)

    reach = guard.least_gap + (BRAKING_RANGE if some(off_plan) else BRAKING_RANGE / 3)
    if some(close := squared_gaps(points, guard.pairs) < reach**2):
        pairs, runs = np.nonzero(close)
        moves = speed * facing + NOSE * turn * np.array([-facing[1], facing[0]])
        first, second = guard.pairs[0][pairs], guard.pairs[1][pairs]
        apart = points[:, second, runs] - points[:, first, runs]
        gaps = np.maximum(np.hypot(*apart), 1e-6)
        closings = np.array([moves[:, first, runs], -moves[:, second, runs]]) * apart
        closings = np.maximum(closings.sum(axis=1) / gaps, 0.0)
        share = ((gaps - guard.least_gap) / (closings.sum(axis=0) + 1e-12)).clip(0.0, 1.0)
        for robots, closing in zip((first, second), closings, strict=True):
            np.minimum.at(shares, (robots, runs), np.where(closing > 0, share, 1.0))
    return commands * shares
