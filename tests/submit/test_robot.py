import numpy as np
import pytest

from robodeploy.submit.robot import coast, within_wheel_limit


@pytest.mark.parametrize("axle", [0.105, 0.11])
def test_commands_are_scaled_to_under_the_limit_as_the_simulators_compute_it(axle):
    commands = np.random.default_rng(0).normal(size=(2, 100_000)) * [[0.3], [4.0]]
    speed, turn_rate = sent = within_wheel_limit(commands, 12.5)
    for side in (-1, 1):
        assert np.abs((1 / (2 * 0.016)) * (2 * speed + side * axle * turn_rate)).max() < 12.5
    np.testing.assert_allclose(turn_rate / speed, commands[1] / commands[0], rtol=1e-12)
    feasible = np.abs(commands[0]) + 0.055 * np.abs(commands[1]) < 0.199
    assert np.array_equal(sent[:, feasible], commands[:, feasible])


@pytest.mark.parametrize(("limit", "speed"), [(5.0, 0.08), (40.0, 0.2)])
def test_the_lower_of_the_missions_and_the_testbeds_limit_holds(limit, speed):
    assert within_wheel_limit(np.array([[1.0], [0.0]]), limit)[0, 0] == pytest.approx(speed)


def test_coasting_follows_a_circle():
    length, turn = 0.06, 0.4
    exact = [length / turn * np.sin(turn), length / turn * (1 - np.cos(turn)), turn]
    np.testing.assert_allclose(coast(np.zeros((3, 1)), np.array([[length], [turn]]))[:, 0], exact, atol=5e-4)
