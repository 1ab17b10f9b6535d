"""How fast the team may go through each part of a plan, so that a robot that goes deaf hits nothing.

Such a robot drives on with its last command and then stops dead. The others stop only once that has been
seen, and one of them may be deaf just then. Points in the plane are complex numbers here.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .robot import COLLISION_DISTANCE, HALF_AXLE, HOLD_TICKS, TIME_STEP, Floats, Integers, noses, wall_margins

NOTICE_TICKS = 6  # to see that a robot has stopped, and to spare for an uneven loop
TRACKING_ROOM = 0.012  # kept for tracking errors, or half of what the plan leaves if that is less
LEAST_PACE = 0.12
STRIDE = 3  # the limits are worked out at every third step
# The numbers of steps by which a robot is tried ahead of the others, and for which it holds a command.
SLIPS = np.array([0, 2, 4, 6, 9, 12, 16, 20, 25, 31, 38, 46, 54])
HOLDS = np.array([0, 1, 2, 3, 5, 7, 9, 12, HOLD_TICKS])
# The most that the pace changes from one step of the plan to the next, so that the team does not jerk.
PACE_SLOPE = 0.015
# Before a deadline, time is kept for the gentle start and an uneven loop, and for a weak robot and waits.
DEADLINE_TICKS = 45
SLOW_ROBOT = 1.08
# A robot with inertia still rolls when it begins to turn, and so skids aside where its way bends abruptly.
SKID_ROOM = 0.008
SKID_STEPS = 6
# While the loop is frozen the robots keep their commands, and may leave their plans by so much wheel travel.
FREEZE_ROOM = 0.016


class Pace:
    def __init__(self, states: Floats, controls: Floats) -> None:
        self._states = np.ascontiguousarray(states.transpose(2, 0, 1))
        self._controls = np.pad(controls, ((0, 0), (0, 1), (0, 0))).transpose(2, 0, 1)
        self._noses = nose_points(self._states)
        self._steps = np.arange(0, states.shape[1], STRIDE)
        self._slip, self._hold = self._rooms()
        self.frozen = self._frozen()
        around = np.clip(self._steps + SKID_STEPS * np.array([[-1], [1]]), 0, states.shape[1] - 1)
        speeds, rates = self._controls[..., around]
        self._bend = np.abs(speeds[:, 0] * rates[:, 1] - speeds[:, 1] * rates[:, 0]).max(axis=0)

    def limits(
        self, lag: int, spare_ticks: float, deadlines: Sequence[tuple[int, float]] = (), inertia: float = 0
    ) -> Floats:
        """Steps a tick, at each step. `lag` and its first-order part, `inertia`, are in ticks.

        Slowing is all cut alike where it would take over `spare_ticks`, or get to a step after its deadline.
        """
        pace = np.minimum(self._slip / (HOLD_TICKS + lag + NOTICE_TICKS), self._hold / HOLD_TICKS)
        skid = (TIME_STEP * inertia) ** 2 * self._bend / 2  # at full pace; it grows with the pace's square
        pace = np.clip(pace, LEAST_PACE, np.sqrt(SKID_ROOM / np.maximum(skid, SKID_ROOM)))
        steps = np.arange(self._states.shape[2])
        pace = np.interp(steps, self._steps, pace)
        # Slow early enough for a command that is held, and stay slow until the robots have got there.
        ramp = PACE_SLOPE * steps
        before = np.minimum.accumulate((pace + ramp)[::-1])[::-1] - ramp
        delays = 1 / np.minimum(before, np.minimum.accumulate(pace - ramp) + ramp) - 1
        spares = [(step, ticks - DEADLINE_TICKS - lag - SLOW_ROBOT * step) for step, ticks in deadlines]
        for step, spare in (*spares, (len(delays), spare_ticks)):
            delays[:step] *= np.clip(spare / max(delays[:step].sum(), 1e-9), 0.0, 1.0)
        return 1 / (1 + delays)

    def _frozen(self) -> Floats:
        """For how many steps all may keep their commands at each step, and still be near their plans."""
        steps = np.arange(self._states.shape[2])
        later = np.minimum(steps + HOLDS[:, None], steps[-1])
        errors = np.zeros(later.shape)
        for states, controls in zip(self._states.swapaxes(0, 1), self._controls.swapaxes(0, 1), strict=True):
            x, y, heading = held(states, controls) - states[:, later]
            errors = np.maximum(errors, np.sqrt(x**2 + y**2 + (HALF_AXLE * heading) ** 2))
        room = safe_length(HOLDS, FREEZE_ROOM + TRACKING_ROOM - errors)
        return np.minimum(room, np.roll(room, 1))  # the team is between two steps

    def _rooms(self) -> tuple[Floats, Floats]:
        """How many steps a robot may get ahead of the others, and for how many it may hold its command."""
        slip, hold = np.full((2, len(self._steps)), np.inf)
        reach = COLLISION_DISTANCE + TRACKING_ROOM
        reach += SLIPS[-1] * np.abs(np.diff(self._noses)).max(initial=0.0)
        for robot, states in enumerate(self._states.swapaxes(0, 1)):
            gaps = np.abs(self._noses[:, self._steps] - self._noses[robot, self._steps])
            gaps[robot] = np.inf
            others, columns = np.nonzero(gaps < reach)
            steps = self._steps[columns]
            ahead = self._at(robot, steps + SLIPS[:, None])
            rooms = np.abs(ahead - self._at(others, steps)) - COLLISION_DISTANCE
            np.minimum.at(slip, columns, safe_length(SLIPS, rooms))

            poses = held(states[:, self._steps], self._controls[:, robot, self._steps])
            hold = np.minimum(hold, safe_length(HOLDS, wall_margins(poses)))
            points = nose_points(poses)[:, columns]
            # The others may have stopped at once, or gone on for the hold, or for as long again.
            apart = [np.abs(points - self._at(others, steps + times * HOLDS[:, None])) for times in range(3)]
            np.minimum.at(hold, columns, safe_length(HOLDS, np.min(apart, axis=0) - COLLISION_DISTANCE))
        return slip, hold

    def _at(self, robots: int | Integers, steps: Integers) -> np.ndarray:
        return self._noses[robots, np.minimum(steps, self._noses.shape[1] - 1)]


def nose_points(poses: Floats) -> np.ndarray:
    x, y = noses(poses)
    return x + 1j * y


def held(poses: Floats, commands: Floats) -> Floats:
    """The poses (3, HOLDS, S) after each of the poses (3, S) has kept its command (2, S) for so long."""
    distance, turn = TIME_STEP * HOLDS[:, None] * commands[:, None]
    chord, bearing = distance * np.sinc(turn / (2 * np.pi)), poses[2] + turn / 2
    return poses[:, None] + np.array([chord * np.cos(bearing), chord * np.sin(bearing), turn])


def safe_length(lengths: Integers, rooms: Floats) -> Floats:
    """For each column of `rooms`, which has a row for each length, the length at which it runs short."""
    spare = rooms - np.minimum(TRACKING_ROOM, rooms[0] / 2)
    first = np.maximum((spare < 0).argmax(axis=0), 1)
    before, after = (np.take_along_axis(spare, row[None], axis=0)[0] for row in (first - 1, first))
    share = np.clip(before / np.maximum(before - after, 1e-12), 0.0, 1.0)
    found = lengths[first - 1] + share * (lengths[first] - lengths[first - 1])
    return np.where((spare < 0).any(axis=0), found, np.inf)
