from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from robodeploy.solvers.compiler import Kernels
from robodeploy.solvers.ddp.dynamics import linearise_all
from robodeploy.solvers.models import CAR, QUADROTOR, UNICYCLE


def rates(model, point):
    n = len(model.states)
    out = np.zeros(n)
    model.rates(point[:n], point[n:], out)
    return out


@pytest.mark.parametrize(
    "model",
    [UNICYCLE, CAR, QUADROTOR, replace(CAR, jacobians=None)],
    ids=["unicycle", "car", "drone", "no-jacobians"],
)
def test_compiled_jacobians_match_finite_differences(model, rng):
    n, width, dt = len(model.states), len(model.states) + len(model.controls), 0.1
    points = rng.uniform(-1, 1, (20, width))
    following, slopes = np.empty((20, n)), np.empty((20, n, width))
    Kernels(model)(linearise_all)(points, dt, following, slopes)

    def step(point):
        return point[:n] + dt * rates(model, point)

    for point, state, slope in zip(points, following, slopes, strict=True):
        assert state == pytest.approx(step(point), abs=1e-13)
        differences = [(step(point + h) - step(point - h)) / 2e-6 for h in 1e-6 * np.eye(width)]
        assert slope == pytest.approx(np.transpose(differences), abs=1e-7)


def test_the_quadrotor_obeys_newton_and_euler(rng):
    inertia = np.array([4.856e-3, 4.856e-3, 8.801e-3])
    for point in rng.uniform(-1, 1, (10, 16)):
        angles, velocity, spin, (f1, f2, f3, f4) = point[3:6], point[6:9], point[9:12], point[12:]
        attitude = Rotation.from_euler("xyz", angles)
        turned = (attitude * Rotation.from_rotvec(1e-7 * spin)).as_euler("xyz")
        force = attitude.apply([0, 0, f1 + f2 + f3 + f4]) - 0.25 * velocity
        torque = np.array([0.225 * (f4 - f2), 0.225 * (f3 - f1), 0.03826 * (f1 - f2 + f3 - f4)])
        expected = [
            velocity,
            (turned - angles) / 1e-7,
            force / 0.468 - [0, 0, 9.81],
            (torque - np.cross(spin, inertia * spin)) / inertia,
        ]
        assert rates(QUADROTOR, point) == pytest.approx(np.concatenate(expected), abs=1e-5)


def test_the_quadrotor_hovers_at_rest():
    assert QUADROTOR.rest == pytest.approx([1.148] * 4, abs=5e-4)
    assert rates(QUADROTOR, np.r_[np.zeros(12), QUADROTOR.rest]) == pytest.approx(np.zeros(12), abs=1e-12)


def test_the_wheels_limit_is_the_testbeds_diamond(rng):
    bounds = UNICYCLE.bounds({"wheel_speed": 12.5, "reserve": 0.1})
    controls = rng.uniform(-1, 1, (500, 2)) * [0.25, 4]
    inside = (np.abs(controls @ bounds.matrix.T) <= bounds.high).all(axis=1)
    assert (inside == (np.abs(controls) @ [1, 0.055] <= 0.18)).all() and 50 < inside.sum() < 450
