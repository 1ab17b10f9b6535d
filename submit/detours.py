"""Leads a robot that is blocked round what blocks it, until the way that it wants to go is free.

It takes the nearest direction outside its velocity obstacles, always on the same side, so that it follows the
edge of a crowd as of one obstacle. This only proposes: the safety filter has the last word.
"""

from __future__ import annotations

import numpy as np

from .corridors import HalfPlanes, unit_vector
from .keepout import Points, component
from .robot import NOSE, Flags, Floats, Integers, some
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
# A robot that has made no headway for so long is stuck, and those that are not back off from it.
STUCK_TICKS = 90
HEADWAY = 0.4  # of the speed that it wants
YIELDING_DISTANCES = (0.22, 0.28)  # between which they go from their full speed to none
YIELDING_SPEED = 0.15
# If that does not help, it presses straight on between these ticks, and then tries the other side.
PRESSING_TICKS = (150, 400)


class Detours:
    def __init__(self, reverses: Flags, runs: int) -> None:
        robots = len(reverses)
        self._reverses = reverses.repeat(runs)
        self._side = np.zeros(robots * runs, np.int64)
        self._free_ticks = np.full(robots * runs, SIDE_TICKS)
        self._stuck_ticks = np.zeros(robots * runs)

    def advance(self) -> Flags:
        """Lets a tick pass, and returns who was on a detour in the last."""
        self._free_ticks += 1
        self._stuck_ticks *= self._free_ticks < SIDE_TICKS
        return self._free_ticks == 1

    def yielding(self, tracker: Tracker) -> Points:
        """The velocity, in its own frame, with which each robot makes way for those that are stuck."""
        shape = tracker.absent.shape
        stuck = (self._stuck_ticks > STUCK_TICKS).reshape(shape)
        velocities = np.zeros(shape, complex)
        if len(runs := np.flatnonzero(stuck.any(axis=0) & ~tracker.absent.any(axis=0))):
            (x, y, heading), stuck = tracker.ahead[..., runs], stuck[:, runs]
            offsets = x[:, None] - x + 1j * (y[:, None] - y)
            distances = np.abs(offsets) + 1e-9
            speeds = np.interp(distances, YIELDING_DISTANCES, (YIELDING_SPEED, 0.0)) * stuck
            velocities[:, runs] = (
                (offsets * (speeds / distances)).sum(axis=1) * unit_vector(-heading) * ~stuck
            )
        return velocities.ravel()

    def turns(self, wanted: Points, robots: Integers, planes: HalfPlanes, tracker: Tracker) -> Points:
        """The factor for each velocity, which is in its robot's frame. It is 1 where the way is free."""
        velocities = wanted[:, None, None] * DETOUR_TURNS
        times = times_to_contact(velocities, robots, tracker)
        walled = out_of_bounds(velocities, planes, planes.wall)
        obstructed = out_of_bounds(velocities, planes, ~planes.wall & (planes.lever == 0))
        if some(turning := (planes.lever > 0) & ~self._reverses[robots[planes.robot]]):
            near = planes.rows(turning)
            np.logical_or.at(obstructed, near.robot, out_of_turn(velocities[near.robot], near))
        passing = (obstructed[:, 0, 0] | (times[:, 0, 0] < NEAR_HORIZON)) & (wanted != 0)
        pressing = self._stuck_ticks[robots] > PRESSING_TICKS[0]
        obstructed |= (times < NEAR_HORIZON) & ~pressing[:, None, None]
        steps = first_free(obstructed | walled)

        # There is no way past on a side where a wall comes before the free direction.
        dead_end = first_free(~walled) < steps
        costs = first_free(obstructed | walled | (times < FAR_HORIZON))
        kept = self._free_ticks[robots] < SIDE_TICKS
        side = np.where(kept, self._side[robots], costs[:, 1] + RIGHT_BIAS < costs[:, 0])
        side = np.where(dead_end[:, 0] != dead_end[:, 1], dead_end[:, 0], side)
        side = np.where(passing, side, steps[:, 1] < steps[:, 0])
        self._remember(robots[passing], side[passing], wanted[passing], tracker)
        turn = DETOUR_TURNS[side, steps[np.arange(len(robots)), side] % len(DETOUR_ANGLES)]
        return turn * np.maximum(turn.real, passing)

    def _remember(self, robots: Integers, side: Integers, wanted: Points, tracker: Tracker) -> None:
        headway = tracker.lag.velocity[0].take(robots) * wanted.real / (np.abs(wanted) ** 2 + 1e-9)
        ticks = np.maximum(self._stuck_ticks[robots] + (1 - headway / HEADWAY).clip(-1.0, 1.0), 0.0)
        in_vain = ticks > PRESSING_TICKS[1]
        self._side[robots], self._stuck_ticks[robots] = side ^ in_vain, ticks * ~in_vain
        self._free_ticks[robots] = 0


def out_of_bounds(velocities: Points, planes: HalfPlanes, rows: Flags) -> Flags:
    """The velocities that would soon cross one of those half-planes."""
    blocked = np.zeros(velocities.shape, bool)
    if some(rows):
        near = planes.rows(rows)
        moves = (KEEPOUT_HORIZON * velocities[near.robot]).T
        advances = component(moves, near.normal) + near.slope * np.abs(moves)
        np.logical_or.at(blocked, near.robot, (advances > np.maximum(-near.depth, 0.0)).T)
    return blocked


def out_of_turn(velocities: Points, planes: HalfPlanes) -> Flags:
    """The directions that a robot cannot turn to on the spot, since its nose would cross the half-plane."""
    turns, bearing = np.angle(velocities), np.angle(planes.normal)[:, None, None]
    nearest = bearing.clip(np.minimum(turns, 0.0), np.maximum(turns, 0.0))
    return NOSE * (np.cos(nearest - bearing) - np.cos(bearing)) > np.maximum(planes.room, 1e-6)[:, None, None]


def first_free(blocked: Flags) -> Integers:
    """Along the last axis; its length where none is."""
    return np.where((first := blocked.argmin(axis=-1)) == 0, blocked[..., 0] * blocked.shape[-1], first)


def times_to_contact(velocities: Points, robots: Integers, tracker: Tracker) -> Floats:
    """When each of those robots, at each of its velocities, would meet another that drives on as it does."""
    own, runs = np.divmod(robots, tracker.ahead.shape[2])
    centres, facing = tracker.ahead[0] + 1j * tracker.ahead[1], unit_vector(tracker.ahead[2])
    frames = facing[own, runs].conj()
    offsets = ((centres + NOSE * facing)[:, runs] - centres[own, runs]) * frames
    offsets[own, np.arange(len(own))] = 9.0
    others = (tracker.lag.velocity[0] * facing)[:, runs] * frames
    # How fast the relative velocity closes the offset, and its square: both are linear in these terms.
    flat = velocities.reshape(len(robots), -1)
    terms = np.array([flat.real, flat.imag, component(flat, flat), np.ones(flat.shape)], np.float32)
    weights = np.zeros((4, 2, *offsets.shape), np.float32)
    weights[:2, 0], weights[3, 0] = (offsets.real, offsets.imag), -component(others, offsets)
    weights[:2, 1], weights[2, 1], weights[3, 1] = (
        (-2 * others.real, -2 * others.imag),
        1,
        np.abs(others) ** 2,
    )
    closing, squares = np.ascontiguousarray(weights.transpose(1, 3, 2, 0)) @ terms.swapaxes(0, 1)
    beyond = np.maximum(np.abs(offsets.T) ** 2 - PASSING_DISTANCE**2, 1e-9).astype(np.float32)[..., None]
    discriminant = closing * closing - squares * beyond
    rates = (closing + np.sqrt(np.abs(discriminant))) * (discriminant > 0) / beyond
    return 1 / rates.max(axis=1, initial=1e-3).reshape(velocities.shape)
