"""Plans written by hand, with abrupt controls and nothing to spare, that need no solver."""

import numpy as np

from robodeploy import Mission, Plan, certify
from robodeploy.comparison import Disturbances
from robodeploy.comparison.rehearsal import SimulatedTestbed
from robodeploy.solvers.models.unicycle import UNICYCLE
from robodeploy.submit.experiment import Experiment
from robodeploy.submit.program import Leg, Program
from robodeploy.submit.trace import read_traces

DT = 0.033
PERFECT = Disturbances(scale=0)
PLACED = Disturbances(scale=0, handover_position=0, handover_heading=0)


def leg(starts, *pieces):
    """Each piece is (steps, speed, turn rate), for all robots or with a value for each."""
    starts = np.array(starts, dtype=float)
    parts = []
    for steps, speed, turn_rate in pieces:
        parts.append(np.zeros((len(starts), steps, 2)))
        parts[-1][..., 0], parts[-1][..., 1] = np.reshape(speed, (-1, 1)), np.reshape(turn_rate, (-1, 1))
    controls = np.concatenate(parts, axis=1)
    states = Leg.rolled_out(starts, controls, None).states
    return Leg(states, controls, lqr_gains(states, controls))


def lqr_gains(states, controls):
    q, r = map(np.diag, UNICYCLE.feedback)
    robots, steps, _ = controls.shape
    gains, value = np.zeros((robots, steps, 2, 3)), 10 * q
    a, b = np.tile(np.eye(3), (robots, 1, 1)), np.zeros((robots, 3, 2))
    b[:, 2, 1] = DT
    for k in reversed(range(steps)):
        b[:, 0, 0], b[:, 1, 0] = DT * np.cos(states[:, k, 2]), DT * np.sin(states[:, k, 2])
        a[:, 0, 2], a[:, 1, 2] = -controls[:, k, 0] * b[:, 1, 0], controls[:, k, 0] * b[:, 0, 0]
        gains[:, k] = -np.linalg.solve(r + b.swapaxes(1, 2) @ value @ b, b.swapaxes(1, 2) @ value @ a)
        value = q + a.swapaxes(1, 2) @ value @ (a + b @ gains[:, k])
    return gains


def program(mission, policy="closed", **more):
    return Program(
        **{"name": "scene", "policy": policy, "mission": mission, "goals": mission.states[:, -1]} | more
    )


def passing(policy="closed"):
    """Two robots pass each other at exactly 0.2 m, then curve away."""
    starts = [(-0.6, -0.1, 0), (0.6, 0.1, np.pi)]
    return program(leg(starts, (170, 0.18, 0), (50, 0.12, -1.0), (20, 0, 0)), policy)


def nose_to_nose(policy="closed"):
    """Two robots drive at each other at full speed and stop dead, exactly 0.2 m apart."""
    x = 0.1 + 80 * DT * 0.18
    return program(leg([(-x, 0, 0), (x, 0, np.pi)], (80, 0.18, 0), (30, 0, 0)), policy)


def column(policy="closed", gap=0.2, speed=0.18):
    """Three robots in single file. They close up from 0.35 m apart in an approach."""
    closing = (0.35 - gap) / (60 * DT)
    approach = leg(
        [(-0.6, 0, 0), (-0.95, 0, 0), (-1.3, 0, 0)], (60, (0, closing, 2 * closing), 0), (10, 0, 0)
    )
    mission = leg(approach.states[:, -1], (200, speed, 0), (20, 0, 0))
    return program(mission, policy, approach=approach)


def to_the_wall(policy="closed", x=1.5):
    return program(leg([(x - 100 * DT * 0.18, 0.9, 0)], (100, 0.18, 0), (20, 0, 0)), policy)


def grid(steps, policy="closed"):
    """Twenty robots weave to and fro, for about that many steps."""
    starts = [(x, y, 0) for x in np.linspace(-1.2, 1.0, 5) for y in np.linspace(-0.7, 0.6, 4)]
    weave = [(25, 0.1, 0.6), (25, 0.1, -0.6), (25, -0.1, 0.6), (25, -0.1, -0.6)]
    return program(leg(starts, *weave * (steps // 100)), policy)


def errand(window=None, **settings):
    """A certified plan for two robots that may not reverse, and stop at their points for just their waits.

    Robot 0 waits 2 s at (-0.505, -0.6), and drives through a point and along an arc. Robot 1 never stands
    until its point at (-0.406, 0.6), which it leaves 1 s later. Then they hold a formation for 1 s.
    """
    starts = [(-1.0, -0.6, 0.0), (-1.0, 0.6, 0.0)]
    pieces = [(100, (0.15, 0.1), 0), (61, (0, 0.1), 0), (19, (0.1, 0.1), 0), (31, (0.1, 0), 0)]
    way = leg(starts, *pieces, (120, 0.1, (0.4, 0)), (31, 0, 0))
    first, second = way.states
    tours = (
        [{"at": first[100], "wait": 2}, first[190, :2], {"path": first[211:332:10, :2], "within": 0.03}],
        [{"at": second[180, :2], "wait": 1, **(window or {})}],
    )
    robots = [{"start": start, "waypoints": tour} for start, tour in zip(starts, tours, strict=True)]
    formations = [{"places": way.states[:, -1, :2], "wait": 1}]
    fields = {"robots": robots, "formations": formations, "limits": {"speed": [0, 0.15]}, "steps": way.steps}
    mission = Mission.from_dict(fields | settings)
    states, certificate = certify(mission, way.controls)
    return Plan(mission, states, way.controls, way.gains, "by-hand", {}, certificate)


class Rehearsal(SimulatedTestbed):
    """Runs the real loop on the plant. `meddle(self, poses)` may spoil a mission tick's poses or robots."""

    def __init__(self, program, disturbances=PLACED, seed=0, meddle=None):
        super().__init__(program, disturbances, seed)
        self.program, self.meddle = program, meddle
        self.lines, self.true, self.sent = [], [], []
        self.mission_tick = -1

    def run(self):
        Experiment(self.program, self.lines.append, lambda: self.plant.seconds[0]).conduct(lambda: self)
        return self

    def get_poses(self):
        self.true.append(self.plant.poses[..., 0].T.copy())
        poses = super().get_poses().copy()
        if self.mission_tick >= 0 or "mission begins" in self.lines[-1]:
            self.mission_tick += 1
            if self.meddle:
                self.meddle(self, poses)
        return poses

    def set_velocities(self, ids, velocities):
        self.sent.append(velocities.T.copy())
        super().set_velocities(ids, velocities)

    @property
    def trace(self):
        (trace,) = read_traces("\n".join(self.lines))
        return trace

    @property
    def closest_noses(self):
        poses = np.array(self.true)
        noses = poses[..., 0] + 1j * poses[..., 1] + 0.025 * np.exp(1j * poses[..., 2])
        first, second = np.triu_indices(noses.shape[1], 1)
        return np.abs(noses[:, first] - noses[:, second]).min()

    @property
    def goal_error(self):
        return np.linalg.norm(self.true[-1][:, :2] - self.program.goals[:, :2], axis=1).max()

    @property
    def fastest_wheel(self):
        speed, turn_rate = np.array(self.sent).T
        return max(np.abs((2 * speed + side * 0.11 * turn_rate) / (2 * 0.016)).max() for side in (-1, 1))
