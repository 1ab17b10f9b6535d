"""Seeded scenes for the safety filter: simulated robots, their tracker, and controllers to drive them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robodeploy.comparison.disturbances import FITTED, Disturbances
from robodeploy.comparison.plant import Plant
from robodeploy.submit.keepout import Keepout
from robodeploy.submit.pauses import Pauses
from robodeploy.submit.probe import Probe
from robodeploy.submit.robot import COLLISION_DISTANCE, NOSE, WHEEL_LIMIT, Floats, Limits, noses, squared_gaps
from robodeploy.submit.safety import unicycle_commands
from robodeploy.submit.tracker import Tracker

WITH_GAPS = replace(FITTED, gap_rate=0.125)
ARENA = (-1.5, 1.5, -0.9, 0.9)
Filter = Callable[[Floats, Tracker], Floats]


def team_limits(robots: int, speeds: tuple[float, float] = (-np.inf, np.inf)) -> Limits:
    return Limits(WHEEL_LIMIT, np.tile([*speeds, -np.inf, np.inf], (robots, 1)))


def scattered(random: np.random.Generator, robots: int, keepout: Keepout, spacing: float = 0.25) -> Floats:
    """Poses (3, M) that are so far apart, and 0.05 m from walls and obstacles."""
    points: list[complex] = []
    while len(points) < robots:
        point = complex(random.uniform(-1.6, 1.6), random.uniform(-1, 1))
        free = keepout.margins(np.array([[point]]))[0].min() > 0.05
        if free and all(abs(point - other) >= spacing for other in points):
            points.append(point)
    return np.array([np.real(points), np.imag(points), random.uniform(-np.pi, np.pi, robots)])


def ring(robots: int, radius: float, turn: float = 0.0) -> Floats:
    """Poses (3, M) that face the middle."""
    angles = turn + np.arange(robots) * 2 * np.pi / robots
    return np.array([radius * np.cos(angles), radius * np.sin(angles), angles + np.pi])


def jammed(random: np.random.Generator, robots: int) -> Floats:
    """Poses (3, M) in a knot, with each robot 3 mm from a collision. The knot may lie against a wall."""
    poses = np.array([[random.uniform(-1.59, 1.59)], [random.uniform(-0.99, 0.99)], [random.uniform(-3, 3)]])
    while poses.shape[1] < robots:
        bearing, heading = random.uniform(-np.pi, np.pi, 2)
        others = np.array([1, 1j]) @ noses(poses)
        nose = others[random.integers(len(others))] + (COLLISION_DISTANCE + 0.003) * np.exp(1j * bearing)
        centre = nose - NOSE * np.exp(1j * heading)
        inside = abs(centre.real) < 1.59 and abs(centre.imag) < 0.99
        if inside and np.abs(others - nose).min() > COLLISION_DISTANCE + 0.002:
            poses = np.column_stack([poses, [centre.real, centre.imag, heading]])
    return poses


class Scenes:
    """N runs of M robots, with their lags probed as in an upload, who stand at `starts` (3, M, N)."""

    def __init__(
        self,
        starts: Floats,
        limits: Limits,
        keepout: Keepout,
        seed: int,
        disturbances: Disturbances = WITH_GAPS,
    ) -> None:
        runs = starts.shape[2]
        self.limits, self.keepout = limits, keepout
        self.plant = Plant(starts[..., 0].T, disturbances, runs, seed)
        self.tracker = Tracker(starts)
        probe = Probe(limits, runs)
        while not probe.done.all():
            self.observe()
            self.plant.step(probe.command(self.tracker))
        for _ in range(self.plant.stopping_ticks):
            self.plant.step(np.zeros(starts[:2].shape))
        self.plant.poses = starts.copy()
        self.plant.cameras.stale[:] = self.plant.cameras.false[:] = 0
        self.tracker.calibrate(probe.lag)
        self._began = self.plant.seconds
        self._pauses = Pauses(limits, runs)
        self._pairs = np.triu_indices(starts.shape[1], 1)
        self.least_gap = np.full(runs, np.inf)
        """So far, from a collision by the testbed's rule."""
        self.least_margin = np.full(runs, np.inf)
        """The same from the walls and the obstacles' clearance."""
        self.observe()

    @property
    def seconds(self) -> Floats:
        return self.plant.seconds - self._began

    def observe(self) -> None:
        self.tracker.observe(self.plant.measure(), self.plant.seconds)

    def drive(self, commands: Floats, safety: Filter) -> Floats:
        """One tick of a controller's phase, which waits for a robot that is absent. Returns what was sent."""
        commands = self.limits.apply(commands) * ~self.tracker.absent.any(axis=0)
        return self.send(safety(self._pauses.call(commands, self.tracker), self.tracker))

    def send(self, commands: Floats) -> Floats:
        self.tracker.lag.send(commands)
        self.plant.step(commands)
        poses = self.plant.poses
        gaps = np.sqrt(squared_gaps(noses(poses), self._pairs).min(axis=0, initial=np.inf))
        self.least_gap = np.minimum(self.least_gap, gaps - COLLISION_DISTANCE)
        margins = self.keepout.margins(poses[0] + 1j * poses[1])[0]
        self.least_margin = np.minimum(self.least_margin, margins.min(axis=(0, 1)))
        self.observe()
        return commands

    def towards(self, points: Floats, speed: float = 0.15, gain: float = 1.0) -> Floats:
        """The commands that head straight for the points, by the measured poses."""
        velocity = gain * (points[:2] - self.tracker.poses[:2])
        velocity *= speed / np.maximum(np.hypot(*velocity), speed)
        return unicycle_commands(velocity, self.tracker.ahead, self.limits)
