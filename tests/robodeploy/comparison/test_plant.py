import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from robodeploy import InputError
from robodeploy.comparison import Disturbances, RobotEstimate
from robodeploy.comparison.plant import Plant
from robodeploy.submit.robot import within_wheel_limit
from tests.submit.scenes import PLACED

ORIGIN = np.zeros((1, 3))
QUIET = Disturbances(
    lag=0, speed_gain=1, slow_speed_gain=1, turn_gain=1, curvature=0, position_noise=0, heading_noise=0,
    stale=0, jitter=0, dead_speed=0, slow_turn_gain=1, rounding=0, jump_rate=0, freeze_rate=0,
    handover_position=0, handover_heading=0,
)  # fmt: skip
SIMULATE = """
import numpy as np, rps.robotarium as rps
extra = {"skip_initialization": True} if hasattr(rps.Robotarium, "initialize") else {}
r = rps.Robotarium(number_of_robots=3, show_figure=False, sim_in_real_time=False,
                   initial_conditions=np.load("starts.npy").T.copy(), **extra)
poses = []
for commands in np.load("commands.npy"):
    poses.append(r.get_poses().copy())
    r.set_velocities(np.arange(3), commands)
    r.step()
np.save("poses.npy", poses)
"""


def drive(disturbances, speed, turn_rate, ticks, trials=1):
    plant = Plant(ORIGIN, disturbances, trials, seed=0)
    for _ in range(ticks):
        plant.step(np.full((2, 1, trials), [[[speed]], [[turn_rate]]]))
    return plant


@pytest.mark.parametrize("checkout", [False, True])
def test_stepping_agrees_with_the_simulator(checkout, named_simulator, tmp_path):
    environment = dict(os.environ)
    if checkout:
        if not named_simulator:
            pytest.skip("ROBOTARIUM_SIMULATOR names no checkout")
        environment["PYTHONPATH"] = os.path.abspath(named_simulator)
    random = np.random.default_rng(0)
    starts = random.uniform(-1, 1, (3, 3)) * [1, 0.5, 3]
    commands = within_wheel_limit(random.normal(size=(2, 400, 3)).cumsum(axis=1) * [[[0.02]], [[0.3]]], 12.5)
    np.save(tmp_path / "starts.npy", starts)
    np.save(tmp_path / "commands.npy", commands.swapaxes(0, 1))
    subprocess.run([sys.executable, "-c", SIMULATE], cwd=tmp_path, env=environment, check=True)
    plant = Plant(starts, PLACED, 1, seed=0)
    for tick, expected in enumerate(np.load(tmp_path / "poses.npy")):
        np.testing.assert_allclose(plant.measure()[..., 0], expected, atol=1e-12)
        plant.step(commands[:, tick, :, None])


@pytest.mark.parametrize("ticks", [5, 9, 60])
def test_both_lags_match_their_closed_forms(ticks):
    seconds = 0.033 * ticks
    delayed, smoothed = drive(replace(QUIET, lag=0.25, lag_model="both"), 0.1, 0, ticks, trials=2).poses[0, 0]
    assert delayed == pytest.approx(0.1 * max(seconds - 0.25, 0))
    assert smoothed == pytest.approx(0.1 * (seconds - 0.25 * (1 - np.exp(-seconds / 0.25))), abs=1e-7)


def test_gains_and_curvature():
    robot = replace(QUIET, speed_gain=1.03, slow_speed_gain=0.92, turn_gain=0.95)
    assert drive(robot, 0.15, 0, 100).poses[0, 0, 0] == pytest.approx(3.3 * 0.15 * 1.03)
    assert drive(robot, 0.05, 0, 100).poses[0, 0, 0] == pytest.approx(3.3 * 0.05 * 0.92)
    assert drive(robot, 0, 0.5, 100).poses[2, 0, 0] == pytest.approx(3.3 * 0.5 * 0.95)
    assert drive(replace(QUIET, curvature=0.16), 0.1, 0, 100).poses[2, 0, 0] == pytest.approx(0.33 * 0.16)


def test_noise_staleness_and_jitter_have_the_size_asked_for():
    noisy = replace(QUIET, position_noise=5e-4, heading_noise=0.004, stale=0.1, stale_length=1, jitter=0.014)
    plant = drive(noisy, 0.1, 0, 1, trials=20_000)
    first, second = plant.measure(), plant.measure()
    stale = (first == second).all(axis=0)[0]
    assert stale.mean() == pytest.approx(0.1, rel=0.1)
    np.testing.assert_allclose(
        (second - plant.poses)[:, 0, ~stale].std(axis=1), [5e-4, 5e-4, 4e-3], rtol=0.03
    )
    assert (plant.seconds.mean(), plant.seconds.std()) == pytest.approx((0.033, 0.014), rel=0.04)
    np.testing.assert_allclose(plant.poses[0, 0], 0.1 * plant.seconds)


def test_ranges_are_covered_and_scaled_and_estimates_replace_them():
    ranged = replace(QUIET, turn_gain=(0.92, 1.06))
    for disturbances, expected in [
        (ranged, (0.92, 1.06)),
        (ranged.scaled(2), (0.84, 1.12)),
        (replace(ranged, robots=(RobotEstimate(turn_gain=0.7),)), (0.7, 0.7)),
    ]:
        gains = drive(disturbances, 0, 1, 1, trials=2000).poses[2] / 0.033
        assert (gains.min(), gains.max()) == pytest.approx(expected, abs=0.002)


def test_estimates_of_another_team_are_refused():
    with pytest.raises(InputError, match="of 2 robots and the plan has 1"):
        Plant(ORIGIN, Disturbances(robots=(RobotEstimate(),) * 2), 1, seed=0)


@pytest.mark.parametrize(("hold", "seconds", "lost"), [(0.5, 0.3, 0.0), (0.5, 2.0, 1.5), (0.0, 2.0, 2.0)])
def test_a_deaf_robot_holds_its_command_then_stands_and_then_obeys(hold, seconds, lost):
    plant = drive(QUIET, 0.1, 0, 10)
    plant.radio.cut(0, 0, seconds, hold)
    for _ in range(90):
        plant.step(np.array([[[0.1]], [[0.0]]]))
    assert plant.poses[0, 0, 0] == pytest.approx(0.1 * (3.3 - lost), abs=0.1 * 0.033)


@pytest.mark.parametrize(
    ("faults", "share"),
    [({"gap_rate": 0.125}, 0.125 * 1.6), ({"restart_rate": 0.01, "restart_length": 5, "scale": 2}, 0.1)],
)
def test_faults_come_at_their_rate_in_the_whole_team(faults, share):
    plant = Plant(np.zeros((10, 3)), replace(QUIET, **faults), 2000, seed=0)
    for _ in range(160):
        plant.radio.send(np.zeros((2, 10, 2000)), np.full(2000, 0.033))
        plant.radio.obeyed(np.full(2000, 0.033))
    assert (plant.radio.deaf > 0).sum(axis=0).mean() == pytest.approx(share, rel=0.15)


def test_a_delay_and_then_a_first_order_response_match_their_closed_form_through_a_freeze():
    robot = replace(QUIET, delay=0.17, time_constant=0.18, turn_delay=0.1, turn_time_constant=0.3)
    for axis, command, delay, constant in [(0, (0.1, 0), 0.17, 0.18), (2, (0, 1.0), 0.1, 0.3)]:
        plant = drive(replace(robot, freeze_rate=2.0), *command, 30, trials=8)
        late = plant.seconds - delay
        expected = max(command) * (late - constant * (1 - np.exp(-late / constant)))
        assert plant.seconds.min() > 30 * 0.033 + 0.4
        np.testing.assert_allclose(plant.poses[axis, 0], expected, atol=0.01 * max(command))


@pytest.mark.parametrize(
    ("speed", "turn_rate", "moves"), [(0.004, 0.19, False), (0.006, 0, True), (0, -0.21, True)]
)
def test_a_robot_stands_while_both_commands_are_in_the_dead_band(speed, turn_rate, moves):
    plant = drive(replace(QUIET, dead_speed=0.005, dead_turn_rate=0.2), speed, turn_rate, 10)
    assert plant.poses.any() == moves


def test_slow_turns_have_their_own_share_of_the_gain():
    robot = replace(QUIET, turn_gain=0.9, slow_turn_gain=0.5)
    assert drive(robot, 0, 0.3, 10).poses[2, 0, 0] == pytest.approx(0.33 * 0.3 * 0.45)
    assert drive(robot, 0, 1.0, 10).poses[2, 0, 0] == pytest.approx(0.33 * 0.9)


def test_the_loop_freezes_evenly_and_robots_brake_half_a_second_into_a_freeze():
    plant = Plant(ORIGIN, replace(QUIET, freeze_rate=0.21, freeze_length=2.0, longest_freeze=0), 1, seed=0)
    frozen = {}
    for tick in range(440):
        before = plant.seconds[0], plant.poses[0, 0, 0]
        plant.step(np.array([[[0.01]], [[0.0]]]))
        if plant.seconds[0] - before[0] > 0.04:
            frozen[tick] = plant.seconds[0] - before[0], plant.poses[0, 0, 0] - before[1]
    assert set(np.diff(list(frozen))) == {144}
    np.testing.assert_allclose(list(frozen.values()), [(2.0, 0.005)] * len(frozen), rtol=0.07)


def test_poses_are_rounded_go_stale_in_streaks_and_jump_as_measured():
    faulty = replace(QUIET, heading_noise=1e-4, rounding=0.001, stale=0.002, jump_rate=0.01)
    plant = Plant(np.full((1, 3), 0.0004), faulty, 2000, seed=0)
    poses = np.array([plant.measure()[:, 0] for _ in range(1000)])
    np.testing.assert_allclose(poses[:, :2], poses[:, :2].round(3), atol=1e-12)
    stale = (poses[1:] == poses[:-1]).all(axis=1)
    edges = np.flatnonzero(np.diff(np.pad(stale.T, ((0, 0), (1, 1))).ravel()))
    assert stale.mean() == pytest.approx(0.002, rel=0.15)
    assert (np.median(edges[1::2] - edges[::2]), np.percentile(edges[1::2] - edges[::2], 99)) == (3, 10)
    false = np.abs(poses[:, 2]) > 0.1
    jumps = false[2:] & ~false[1:-1]
    assert jumps.sum() == pytest.approx(0.01 * 0.033 * 2_000_000, rel=0.15)
    assert stale[:-1][jumps].mean() == pytest.approx(0.5, abs=0.07)
    assert (np.abs(poses[2:, 2][jumps]) > 0.8).mean() == pytest.approx(0.45, abs=0.07)
    assert 0.7 < np.hypot(poses[:, 0], poses[:, 1]).max() < 0.882
