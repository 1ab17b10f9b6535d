"""Leads a robot that is blocked round what blocks it, until the way that it wants to go is free.

It takes the nearest direction outside its velocity obstacles, always on the same side, so that it follows the
edge of a crowd as of one obstacle. This only proposes: the safety filter has the last word.
"""

from __future__ import annotations

import numpy as np

from .corridors import HalfPlanes, unit_vector
from .keepout import Points, component
from .robot import NOSE, Flags, Floats, Integers
from .tracker import Tracker

DETOUR_ANGLES = np.radians(np.arange(0, 201, 10))
DETOUR_TURNS = np.exp(1j * np.array([[-1], [1]]) * DETOUR_ANGLES)  # to the right, and to the left
PASSING_DISTANCE = 0.18  # from a robot's centre to another's nose
# The seconds for which a direction must be free to be taken, and to count in the choice of the side.
NEAR_HORIZON = 1.0
FAR_HORIZON = 2.5
KEEPOUT_HORIZON = 0.5
RIGHT_BIAS = 3  # steps of the angle, so that robots that meet agree on a side
SIDE_TICKS = 30  # for which a robot keeps its side after a detour
OTHERS = 1.0
DETOUR_SPEED = 1.0


class Detours:
    def __init__(self, robots: int, runs: int) -> None:
        self._side = np.zeros(robots * runs, np.int64)
        self._free_ticks = np.full(robots * runs, SIDE_TICKS)

    def advance(self) -> Flags:
        """Lets a tick pass, and returns who was on a detour in the last."""
        self._free_ticks += 1
        return self._free_ticks == 1

    def turns(self, wanted: Points, robots: Integers, planes: HalfPlanes, tracker: Tracker) -> Points:
        """The factor for each velocity, which is in its robot's frame. It is 1 where the way is free."""
        velocities = wanted[:, None, None] * DETOUR_TURNS
        times = times_to_contact(velocities, robots, tracker)
        walled, obstructed = np.zeros((2, *velocities.shape), bool)
        for blocked, rows in ((walled, planes.wall), (obstructed, ~planes.wall & (planes.lever == 0))):
            near = planes.rows(rows)
            moves = KEEPOUT_HORIZON * velocities[near.robot]
            advances = component(moves, near.normal[:, None, None]) + near.slope[:, None, None] * np.abs(
                moves
            )
            np.logical_or.at(blocked, near.robot, advances > np.maximum(-near.depth, 0.0)[:, None, None])
        obstructed |= times < NEAR_HORIZON
        passing = obstructed[:, 0, 0]
        steps = first_free(obstructed | walled)

        # There is no way past on a side where a wall comes before the free direction.
        dead_end = first_free(~walled) < steps
        costs = first_free(obstructed | walled | (times < FAR_HORIZON))
        kept = self._free_ticks[robots] < SIDE_TICKS
        side = np.where(kept, self._side[robots], costs[:, 1] + RIGHT_BIAS < costs[:, 0])
        side = np.where(dead_end[:, 0] != dead_end[:, 1], dead_end[:, 0], side)
        side = np.where(passing, side, steps[:, 1] < steps[:, 0])
        self._side[robots[passing]] = side[passing]
        self._free_ticks[robots[passing]] = 0
        turn = DETOUR_TURNS[side, steps[np.arange(len(robots)), side] % len(DETOUR_ANGLES)]
        return turn * np.maximum(turn.real, DETOUR_SPEED * passing)


def first_free(blocked: Flags) -> Integers:
    """Along the last axis; its length where none is."""
    return np.logical_and.accumulate(blocked, axis=-1).sum(axis=-1)


def times_to_contact(velocities: Points, robots: Integers, tracker: Tracker) -> Floats:
    """When each of those robots, at each of its velocities, would meet another that drives on as it does."""
    own, runs = np.divmod(robots, tracker.ahead.shape[2])
    centres, facing = tracker.ahead[0] + 1j * tracker.ahead[1], unit_vector(tracker.ahead[2])
    frames = facing[own, runs].conj()
    offsets = ((centres + NOSE * facing)[:, runs] - centres[own, runs]) * frames
    offsets[own, np.arange(len(own))] = 9.0
    others = (OTHERS * tracker.lag.velocity[0] * facing)[:, runs] * frames
    offsets = offsets.astype(np.complex64)[..., None, None]
    relative = velocities.astype(np.complex64) - others.astype(np.complex64)[..., None, None]
    closing, beyond = component(relative, offsets), component(offsets, offsets) - PASSING_DISTANCE**2
    discriminant = closing**2 - component(relative, relative) * beyond
    meeting = (closing > 0) & (discriminant > 0)
    return np.where(meeting, beyond / (np.abs(closing) + np.sqrt(np.abs(discriminant)) + 1e-9), np.inf).min(0)
