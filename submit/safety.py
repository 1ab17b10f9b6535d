"""Keeps any controller's commands from driving robots into each other, a wall or an obstacle.

A command is safe if the robot would stay in its corridor even if it kept that command until it brakes. Any
other is turned towards the nearest free direction, and then the nearest safe arc takes its place, as in the
dynamic window approach.
"""

from __future__ import annotations

import numpy as np

from .corridors import HOLD_TIME, PAIR_MARGIN, Corridors, HalfPlanes, arc_end, unit_vector
from .detours import Detours
from .keepout import WALLS, Keepout, Points
from .robot import COLLISION_DISTANCE, DEAD_BAND, NOSE, Flags, Floats, Integers, Limits, some
from .tracker import Tracker

# A command stands for the velocity of the point this far ahead of the centre, as in rps.
LOOK_AHEAD = 0.05
ARC_SHARES = np.array([[0.15], [0.55], [1.0]])  # of the hold, at which an arc is checked
# The arcs that are tried lead so far to either side of the velocity that is wanted.
ARC_ANGLES = np.radians([0, -8, 8, -18, 18, -30, 30, -45, 45, -60, 60, -75, 75])
CALL_SHARE = 0.6  # of what is left of the margin, for a robot that is absent to turn in

# What a run that is only watched must have left after a held command, and what may be noise.
STOP_BUFFER = 0.008
STOP_SLACK = 0.003


def unicycle_commands(velocity: Floats, poses: Floats, limits: Limits) -> Floats:
    """Gives the point ahead of each robot that velocity in x and y, as far as the limits allow."""
    local = (velocity[0] + 1j * velocity[1]) * np.exp(-1j * poses[2])
    return steer_point(local, limits)


def steer_point(velocity: Points, limits: Limits) -> Floats:
    """The same in the robot's frame. One that may not reverse turns round for a velocity behind it."""
    behind = (velocity.real < 0) & ~limits.reverses
    sideways = np.where(behind, np.copysign(np.abs(velocity), velocity.imag), velocity.imag)
    return limits.apply(np.array([velocity.real, sideways / LOOK_AHEAD]))


def point_velocity(commands: Floats) -> Points:
    return commands[0] + 1j * LOOK_AHEAD * commands[1]


def load_matrices(planes: HalfPlanes, robots: int) -> Floats:
    """For each robot, a row for each of its half-planes: times an arc's terms, the share of the room used."""
    order = planes.robot.argsort()
    robot = planes.robot[order]
    row = np.arange(len(robot)) - robot.searchsorted(robot)
    x, y = planes.normal.real, planes.normal.imag
    weights = np.array([x, y, planes.lever * x, planes.lever * y, planes.slope])
    weights /= np.maximum(planes.room, 1e-7)
    matrices = np.zeros((robots, row.max(initial=0) + 1, len(weights)), np.float32)
    matrices[robot, row] = weights.T[order]
    return matrices


def safe_shares(commands: Floats, matrices: Floats) -> Floats:
    """How much of each command (2, robots, K) keeps its robot in its corridor."""
    travel = HOLD_TIME * ARC_SHARES * commands[:, :, None]
    place, facing = arc_end(travel.reshape(2, len(matrices), -1))
    terms = [place.real, place.imag, facing.real - 1, facing.imag, np.abs(travel[0]).reshape(place.shape)]
    loads = (matrices @ np.array(terms, np.float32).swapaxes(0, 1)).max(axis=1).reshape(travel.shape[1:])
    return np.where(loads > 1, ARC_SHARES / np.maximum(loads, 1.0), 1.0).min(axis=1)


class SafetyFilter:
    def __init__(self, limits: Limits, keepout: Keepout, runs: int) -> None:
        robots = len(limits.reverses)
        self._limits, self._keepout, self._runs = limits, keepout, runs
        self._dead_band = np.minimum(DEAD_BAND, np.array([limits.top_speed, limits.pivot_rate]) / 2)
        self._corridors = Corridors(keepout, robots, runs)
        self._pairs = np.triu_indices(robots, 1)
        self._detours = Detours(limits.reverses, runs)
        self._best_margins: Floats | float = -np.inf

    def apply(self, commands: Floats, tracker: Tracker) -> Floats:
        """Call it once a tick, and send what it returns. `commands` are within the limits."""
        planes = self._corridors.half_planes(commands, tracker)
        absent = tracker.absent.ravel()
        if some(absent):  # its call must get through, or it would never be seen to answer
            called = (absent & (commands[0].ravel() == 0))[planes.robot]
            lent = CALL_SHARE * (PAIR_MARGIN - np.maximum(planes.depth, 0.0))
            planes = planes._replace(room=np.where(called, np.maximum(planes.room, lent), planes.room))
        asked = commands.reshape(2, -1, 1)
        matrices = load_matrices(planes, len(absent))
        unsafe = safe_shares(asked, matrices)[:, 0] < 1
        yielding = self._detours.yielding(tracker)
        changed = unsafe | (yielding != 0)
        if some(steered := changed | self._detours.advance()):
            robots = np.flatnonzero(steered)
            planes = planes.rows(steered[planes.robot])
            planes = planes._replace(robot=robots.searchsorted(planes.robot))
            wanted = point_velocity(asked[:, robots, 0]) + yielding[robots]
            turns = np.where(absent[robots], 1, self._detours.turns(wanted, robots, planes, tracker))
            arcs = self._nearest_safe(wanted * turns, robots, matrices[robots], absent[robots])
            sent = asked[..., 0].copy()
            sent[:, robots] = np.where(changed[robots] | (turns != 1), arcs, sent[:, robots])
            commands = sent.reshape(commands.shape)
        self._corridors.claim(commands)
        return commands

    def _nearest_safe(self, wanted: Points, robots: Integers, matrices: Floats, absent: Flags) -> Floats:
        limits = self._limits.of(robots // self._runs)
        angles = ARC_ANGLES * ~absent[:, None]
        arcs = steer_point(wanted[:, None] * np.cos(angles) * unit_vector(angles), limits)
        ideal = point_velocity(arcs[..., :1])
        arcs *= safe_shares(arcs, matrices)
        arcs *= (np.abs(arcs) >= self._dead_band[:, robots // self._runs]).any(axis=0)
        return arcs[:, np.arange(len(robots)), np.abs(point_velocity(arcs) - ideal).argmin(axis=1)]

    def dangers(self, commands: Floats, tracker: Tracker) -> dict[int, tuple[str, tuple[int, ...]]]:
        """The runs that must not be sent these commands but be halted, each with the cause and the robots.

        Call it once a tick, in place of `apply`.
        """
        place, facing = arc_end(HOLD_TIME * np.array([0.0, 0.5, 1.0])[:, None, None] * commands[:, None])
        heading = unit_vector(tracker.ahead[2])
        centres = tracker.ahead[0] + 1j * tracker.ahead[1] + heading * place
        noses = centres + NOSE * heading * facing
        first, second = self._pairs
        gaps = np.abs(noses[:, None, first] - noses[:, second]).min(axis=(0, 1)) - COLLISION_DISTANCE
        margins = self._keepout.margins(centres.reshape(-1, self._runs))[0].reshape(-1, *centres.shape)
        margins = np.array([margins[:WALLS].min(axis=0), margins[WALLS:].min(axis=0, initial=1.0)])
        # A robot that starts with less than the buffer is halted only if it loses some of what it has had.
        self._best_margins = np.maximum(self._best_margins, margins[:, 0])
        leaving, hitting = margins.min(axis=1) < np.minimum(STOP_BUFFER, self._best_margins - STOP_SLACK)
        crowded = gaps.min(axis=0, initial=1.0) < STOP_BUFFER
        found: dict[int, tuple[str, tuple[int, ...]]] = {}
        for run in np.flatnonzero(crowded | (leaving | hitting).any(axis=0)).tolist():
            if crowded[run]:
                pair = gaps[:, run].argmin()
                found[run] = "about to collide", (int(first[pair]), int(second[pair]))
            elif some(leaving[:, run]):
                found[run] = "about to leave the arena", tuple(np.flatnonzero(leaving[:, run]).tolist())
            else:
                found[run] = "about to hit an obstacle", tuple(np.flatnonzero(hitting[:, run]).tolist())
        return found
