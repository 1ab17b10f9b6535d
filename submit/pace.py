"""How fast the team may go through each part of a plan, given how long its robots take to stop."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .lag import MOST_LAG
from .program import Leg
from .robot import COLLISION_DISTANCE, Floats, noses, wall_margins

# Ticks to notice that a robot has stopped, and to spare for an uneven loop.
NOTICE_TICKS = 6
SLOWING_STEPS = 6
LEAST_PACE = 0.2
MOST_SLOWING = 0.35
LEAST_ROOM = 1e-3


def pace_limits(leg: Leg) -> Floats:
    """Plan steps a tick, by the team's longest lag (rows) and the step (columns).

    At that pace the others can stop short of a robot that dies. Where that would make the leg too long, all
    of the slowing is cut by the same share.
    """
    urgency = sliding_window_view(np.pad(closing_rates(leg), SLOWING_STEPS), 2 * SLOWING_STEPS + 1).max(
        axis=1
    )
    reaction = np.arange(MOST_LAG + 1)[:, None] + NOTICE_TICKS
    delays = np.clip(reaction * urgency, 1, 1 / LEAST_PACE) - 1
    share = (MOST_SLOWING * leg.steps + 20) / np.maximum(delays.sum(axis=1, keepdims=True), 1.0)
    return 1 / (1 + delays * np.minimum(share, 1.0))


def closing_rates(leg: Leg) -> Floats:
    """The largest share of the room to a wall or another robot, moving or not, that each step uses up."""
    poses = leg.states.transpose(2, 0, 1)
    points, walls = noses(poses), wall_margins(poses)
    moves = np.diff(points, axis=2, append=points[..., -1:])
    rates = (-np.diff(walls, axis=1, append=walls[:, -1:]) / np.maximum(walls, LEAST_ROOM)).max(axis=0)
    for robot in range(1, len(leg.states)):
        apart = points[:, :robot] - points[:, robot, None]
        distance = np.maximum(np.hypot(*apart), LEAST_ROOM)
        own = np.maximum((apart * moves[:, robot, None]).sum(axis=0), 0)
        theirs = np.maximum(-(apart * moves[:, :robot]).sum(axis=0), 0)
        room = np.maximum(distance - COLLISION_DISTANCE, LEAST_ROOM)
        rates = np.maximum(rates, ((own + theirs) / distance / room).max(axis=0))
    return rates
