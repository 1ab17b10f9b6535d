"""Logs of the real control loop on a small plant that shares no code with the product's."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest

from robodeploy.submit.experiment import Experiment
from robodeploy.submit.program import Leg, Program

DT = 0.033
DRIVE_IN = (
    "[INFO] [1700000000.250000000] [robotarium]: Initializing {} robots to initial conditions...\n"
    "[INFO] [1700000061.750000000] [robotarium]: At initial conditions... Starting Experiment\n"
    "[INFO] [1700000062.250000000] [robotarium]: Starting Experiment\n"
)


class Floor:
    def __init__(self, starts, model, seed, jitter, dead, fail):
        self.random = random = np.random.default_rng(seed)
        count = len(starts)
        self.lag = random.uniform(0.2, 0.33, count) * (model is not None)
        self.speed_gain, self.turn_gain = random.uniform(0.95, 1.05, count), random.uniform(0.92, 1.06, count)
        self.curvature = random.uniform(-0.1, 0.1, count)
        self.model, self.jitter, self.dead, self.fail = model, jitter, dead, fail
        self.poses, self.velocity = starts.T + random.uniform(-0.02, 0.02, (3, count)), np.zeros((2, count))
        self.seen, self.sent, self.times = [], [], [0.0]

    def get_poses(self):
        noise = self.random.normal(0, [[0.00075], [0.00075], [0.006]], self.poses.shape)
        stale = self.random.random(self.poses.shape[1]) < 0.0045 * bool(self.seen)
        self.seen.append(np.where(stale, self.seen[-1] if self.seen else 0, self.poses + noise))
        return self.seen[-1]

    def set_velocities(self, ids, velocities):
        self.sent.append(velocities)

    def step(self):
        if self.fail and len(self.seen) == self.fail[0]:
            raise self.fail[1]
        period = DT + self.jitter * self.random.uniform(-1, 1)
        for part in (np.arange(4) + 0.5) / 4:
            if self.model == "first-order":
                self.velocity += (self.sent[-1] - self.velocity) * (1 - np.exp(-period / 4 / self.lag))
            else:
                due = np.searchsorted(self.times, self.times[-1] + part * period - self.lag) - 1
                self.velocity = np.array([self.sent[k][:, i] * (k >= 0) for i, k in enumerate(due)]).T
            speed, turn = self.velocity * (self.speed_gain, self.turn_gain)
            if self.dead and len(self.seen) > self.dead[1]:
                speed[self.dead[0]] = turn[self.dead[0]] = 0
            heading = self.poses[2]
            self.poses += (
                period
                / 4
                * np.array([speed * np.cos(heading), speed * np.sin(heading), turn + self.curvature * speed])
            )
        self.poses[2] = (self.poses[2] + np.pi) % (2 * np.pi) - np.pi
        self.times.append(self.times[-1] + period)


@pytest.fixture(scope="session")
def flown(planned):
    """`flown(...)` has the `.text` of a log, and the `.floor`, `.plan` and `.recorder` that it came from."""

    @functools.cache
    def fly(name="head-on", policy="closed", model="delay", seed=0, jitter=0.0, dead=None, fail=None):
        plan = planned(name)
        program = Program(name, policy, Leg(plan.states, plan.controls, plan.gains), plan.mission.goals)
        floor, lines = Floor(plan.mission.starts, model, seed, jitter, dead, fail), []
        experiment = Experiment(program, lines.append, lambda: floor.times[-1])

        def connect():
            lines.append(DRIVE_IN.format(program.robots).rstrip())
            return floor

        try:
            experiment.conduct(connect)
        except (KeyboardInterrupt, ZeroDivisionError):
            lines += ["Traceback (most recent call last):", '  File "main.py", line 9', fail[1].__name__]
        return SimpleNamespace(
            text="\n".join(lines) + "\n", floor=floor, plan=plan, recorder=experiment.recorder
        )

    return fly


@pytest.fixture
def saved(tmp_path):
    """`saved(text)` is the path of a log with that content."""

    def save(content, name="log.txt"):
        path = tmp_path / "runs" / "one" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
