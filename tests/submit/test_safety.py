import numpy as np
import pytest

from benchmarks.safety_filter import obstacle_course, reckless
from benchmarks.safety_scenes import ARENA, WITH_GAPS, Scenes, ring, scattered, team_limits
from robodeploy.comparison.disturbances import FITTED, Disturbances
from robodeploy.submit.keepout import Keepout
from robodeploy.submit.robot import DEAD_BAND, Limits
from robodeploy.submit.safety import SafetyFilter, unicycle_commands

OPEN = Keepout(ARENA)
PILLAR = Keepout(ARENA, [(0, 0, 0, 0, 0.15)], clearance=0.1)
WEDGE = Keepout(ARENA, polygons=[[(0, -0.2), (0.3, 0), (0, 0.2)]], clearance=0.1)
ANY_WAY, FORWARDS = (-np.inf, np.inf), (0, 0.15)


def scene(starts, keepout=OPEN, runs=4, speeds=ANY_WAY, disturbances=FITTED):
    limits = team_limits(len(starts), speeds)
    scenes = Scenes(columns(starts).repeat(runs, axis=2), limits, keepout, 0, disturbances)
    return scenes, SafetyFilter(limits, keepout, runs)


def columns(rows):
    return np.array(rows, float).T[..., None]


def ahead_at(speed, scenes):
    return np.array([speed, 0.0])[:, None, None] * np.ones(scenes.tracker.absent.shape)


def unharmed(scenes):
    return scenes.least_gap.min() > 0 and scenes.least_margin.min() > 0


def test_reckless_commands_do_no_harm_and_what_is_sent_keeps_the_limits():
    random = np.random.default_rng(0)
    keepout = obstacle_course(random)
    limits = Limits(12.5, np.repeat([[-0.2, 0.2, -3.6, 3.6], [0, 0.15, -1.0, 1.5]], 4, axis=0))
    scenes = Scenes(np.stack([scattered(random, 8, keepout) for _ in range(8)], axis=-1), limits, keepout, 0)
    safety, commands = SafetyFilter(limits, keepout, 8), reckless(scenes, random)

    def checked(asked, tracker):
        sent = safety.apply(asked, tracker)
        np.testing.assert_allclose(limits.apply(sent), sent, atol=1e-12)
        changed = (sent != asked).any(axis=0) & sent.any(axis=0)
        assert (np.abs(sent) >= DEAD_BAND).any(axis=0)[changed].all()
        return sent

    for _ in range(400):
        scenes.drive(next(commands), checked)
    assert unharmed(scenes)
    assert scenes.least_gap.min() < 0.04 and scenes.least_margin.min() < 0.04


@pytest.mark.parametrize(
    "starts",
    [[(-0.4, 0, 0), (0.4, 0, np.pi)], [(-0.4, 0, 0), (-0.65, 0, 0)], [(1.1, 0, 0), (-1, 0.5, np.pi / 2)]],
    ids=["head on", "in file", "at walls"],
)
def test_it_holds_at_full_speed_whenever_a_robot_goes_deaf_and_for_however_long(starts):
    scenes, safety = scene(starts, runs=90)
    for tick in range(200):
        if tick < 90:
            scenes.plant.radio.cut(0, tick, (0.3, 0.55, 2.0)[tick % 3])
        scenes.drive(ahead_at(0.2, scenes), safety.apply)
    assert unharmed(scenes)


def test_safe_commands_pass_bit_for_bit_and_halt_nothing():
    """Two robots pass 0.25 m apart, two drive in file, and one passes an obstacle's clearance by 0.06 m."""
    starts = [(-0.4, 0.75, 0), (0.4, 0.5, np.pi), (-0.4, -0.7, 0), (-0.75, -0.7, 0), (-0.4, -0.31, 0)]
    scenes, safety = scene(starts, PILLAR)
    lanes = scenes.plant.poses[:2] + 2 * np.array([np.cos(scenes.plant.poses[2]), 0 * scenes.plant.poses[2]])
    for _ in range(180):
        commands = scenes.towards(lanes)
        assert safety.dangers(commands, scenes.tracker) == {}
        np.testing.assert_array_equal(scenes.send(safety.apply(commands.copy(), scenes.tracker)), commands)


@pytest.mark.parametrize("speeds", [ANY_WAY, FORWARDS], ids=["reversing", "forwards"])
@pytest.mark.parametrize(
    ("starts", "keepout", "disturbances"),
    [
        (ring(2, 0.4).T, OPEN, Disturbances(scale=0)),
        (ring(6, 0.45).T, OPEN, WITH_GAPS),
        ([(-0.5, 0, 0)], PILLAR, WITH_GAPS),
        ([(-0.6, 0, np.pi)], WEDGE, WITH_GAPS),
    ],
    ids=["exactly head on", "across a circle", "behind a pillar", "behind a flat side"],
)
def test_blocked_robots_slide_past(starts, keepout, disturbances, speeds):
    scenes, safety = scene(starts, keepout, 3, speeds, disturbances)
    goals = -columns(starts)
    while np.hypot(*(scenes.plant.poses - goals)[:2]).max() > 0.05:
        assert scenes.seconds.min() < 45
        scenes.drive(scenes.towards(goals), safety.apply)
    assert unharmed(scenes)


def test_standing_robots_make_way_for_one_that_they_shut_in():
    fence = ring(6, 0.26).T
    scenes, safety = scene([(0, 0, 0), *fence], runs=2)
    goals = columns([(0.7, 0.1, 0), *fence])
    while np.hypot(*(scenes.plant.poses - goals)[:2]).max() > 0.05:
        assert scenes.seconds.min() < 30
        scenes.drive(scenes.towards(goals), safety.apply)
    assert unharmed(scenes)


def test_robots_inside_a_margin_get_out():
    starts = [(-1, 0, 0), (-0.812, 0, np.pi), (1.55, 0, 0), (0.05, 0.02, 0)]
    scenes, safety = scene(starts, WEDGE)
    goals = columns([(-1.3, 0, 0), (-0.6, 0.3, 0), (1.2, 0, 0), (-0.3, 0, 0)])
    for _ in range(300):
        scenes.drive(scenes.towards(goals), safety.apply)
    assert np.hypot(*(scenes.plant.poses - goals)[:2]).max() < 0.05
    assert scenes.least_gap.min() > 0


@pytest.mark.parametrize(
    ("starts", "keepout", "danger"),
    [
        ([(0, 0.6, 0), (-0.3, 0, 0), (0.3, 0, np.pi)], OPEN, ("about to collide", (1, 2))),
        ([(0, 0.6, 0), (1.2, 0, 0)], OPEN, ("about to leave the arena", (1,))),
        ([(-0.5, 0, 0)], WEDGE, ("about to hit an obstacle", (0,))),
    ],
)
def test_a_run_is_halted_in_time_though_a_robot_goes_deaf(starts, keepout, danger):
    scenes, safety = scene(starts, keepout, runs=40)
    halted = {}
    for tick in range(120):
        if tick < 40:
            scenes.plant.radio.cut(len(starts) - 1, tick, 0.6)
        commands = ahead_at(0.199, scenes)
        halted = safety.dangers(commands, scenes.tracker) | halted
        commands[..., list(halted)] = 0
        scenes.send(commands)
    assert halted == dict.fromkeys(range(40), danger)
    assert unharmed(scenes)


def test_a_robot_that_starts_on_the_arenas_edge_is_halted_only_for_driving_out():
    scenes, safety = scene([(1.503, 0, np.pi)], runs=2)
    halted = {}
    for _ in range(20):
        commands = ahead_at(0.05, scenes) * [1, -1]
        halted |= safety.dangers(commands, scenes.tracker)
        scenes.send(commands)
    assert list(halted) == [1]


def test_unicycle_commands_give_the_point_ahead_its_velocity():
    random = np.random.default_rng(0)
    velocity, poses = random.uniform(-0.05, 0.05, (2, 3, 5)), random.uniform(-3, 3, (3, 3, 5))
    speed, turn_rate = unicycle_commands(velocity, poses, team_limits(3))
    cos, sin = np.cos(poses[2]), np.sin(poses[2])
    moves = [speed * cos - 0.05 * turn_rate * sin, speed * sin + 0.05 * turn_rate * cos]
    np.testing.assert_allclose(moves, velocity, atol=1e-12)
