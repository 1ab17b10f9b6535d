import re

import numpy as np
import pytest
import shapely

from benchmarks.families import witnessed_corridors
from robodeploy import InputError, Mission, NoPlanError, Obstacle, Robot, certify, load_mission, missions
from robodeploy.mission.feasibility import refuse_impossible

ACROSS = Robot((-1, 0, 0), (1, 0, 0))
BALL = Obstacle((0, 0.5), radius=0.1)


def refusal(mission):
    try:
        refuse_impossible(mission)
    except (InputError, NoPlanError) as error:
        return error
    return None


@pytest.mark.parametrize("name", missions())
def test_no_built_in_mission_is_refused(name):
    assert refusal(load_mission(name)) is None


@pytest.mark.parametrize(
    ("second", "settings", "cause"),
    [
        (
            Robot((-1, 0.19, 0), (1, 0.5)),
            {},
            r"robots\[0\].start .*robots\[1\].start .*0.19 m apart.*overlap",
        ),
        (Robot((-1, 0.5, 0), (1, 0.15)), {}, r"goal .*0.15 m apart.*overlap"),
        (Robot((0, 0.45, 0), (1, 0.5)), {}, r"robots\[1\].start .*inside obstacles\[0\]"),
        (Robot((-1, 0.5, 0), (0.22, 0.5)), {}, r"goal .*only 0.12 m from the edge"),
        (Robot((-1.51, 0.5, 0), (1, 0.5)), {}, r"-1.51.*outside the arena.*widen"),
        (Robot((-100, 50, 0), (100, 50)), {}, "centimetres"),
        (Robot((-1000, 500, 0), (1000, 500)), {}, "millimetres"),
        (Robot((-1, 0.5, 0), (1, 0.5)), {"distances": {"robots": 20}}, "is 20 in centimetres"),
        (Robot((-1, 0.5, 0), (1, 0.8), {"y": (0.4, 0.7)}), {}, "goal .*outside its lane"),
        (Robot((-1, 0.5, 0), (1, 0.5), {"y": (1, 2), "steps": (400, 401)}), {}, "lane .*outside the arena"),
        (Robot((-1, 0.5, 0), (1, 0.6), links=[0]), {}, "link cannot hold.*goal"),
        (Robot((-1, 0.5, 0), (1, 0.5), links=[0]), {"distances": {"links": 0.1}}, "links cannot hold"),
        (Robot((-1, 0.5, 0, 11), (1, 0.5)), {"model": "car"}, "speed of 11"),
    ],
)
def test_contradictions_are_bad_input(second, settings, cause):
    error = refusal(Mission([ACROSS, second], [BALL], **settings))
    assert isinstance(error, InputError)
    assert re.search(cause, str(error))


def test_links_cannot_hold_across_distant_lanes():
    def mission(steps):
        first = Robot((-1, 0, 0), (1, 0), {"y": (-0.9, -0.3), "steps": (300, 400)})
        return Mission([first, Robot((-1, 0.3, 0), (1, 0.3), {"y": (0.3, 0.9), "steps": steps}, [0])])

    assert "link cannot hold" in str(refusal(mission((400, 500))))
    assert refusal(mission((600, 700))) is None


@pytest.mark.parametrize(
    "second",
    [
        Robot((-1, 0.2, 0), (1, 0.17)),
        Robot((-1.5, 0.9, 0), (1.51, 0.91)),
        Robot((-0.25, 0.5, 0), (0.24, 0.5)),
        Robot((-1, 0.5, 0), (1, 0.53), links=[0]),
        Robot((-1, 0.5, 0), (1, 0.5), {"y": (0.7, 0.9), "steps": (300, 600)}),
    ],
)
def test_starts_at_a_limit_and_goals_within_tolerance_of_one_are_allowed(second):
    assert refusal(Mission([ACROSS, second], [BALL])) is None


def test_errors_name_the_file_and_slips_of_units_are_warned_of(tmp_path, caplog):
    Mission([ACROSS, ACROSS]).save(tmp_path / "twins.toml")
    assert re.search(
        r"twins.toml has 2 errors:\n  1. line \d+: robots\[0\].start",
        str(refusal(load_mission(tmp_path / "twins.toml"))),
    )
    assert refusal(Mission([ACROSS], [Obstacle((50, 30), radius=0.1)])) is None
    assert "centimetres" in caplog.text


def test_walls_are_found_in_the_arena_in_a_lane_in_the_open_and_in_space():
    ring = [Obstacle((5 + np.cos(a), np.sin(a)), radius=0.2) for a in np.arange(8) * np.pi / 4]
    ringed = Mission([Robot((0, 0), (5, 0))], ring, model="car")
    laned = Mission([Robot((-1, 0, 0), (1, 0), {"y": (-0.2, 0.2)})], [Obstacle((0, 0), radius=0.1)])
    hall = Mission(
        [Robot((-2, 0, 1), (2, 0, 1))],
        [Obstacle((0, 0, 1), size=(0.1, 4, 2))],
        model="quadrotor",
        arena={"y": (-2, 2), "z": (0, 2)},
    )
    for mission in (ringed, laned, hall, Mission([ACROSS], [Obstacle((0, 0), size=(0.1, 1.6))])):
        assert isinstance(refusal(mission), NoPlanError)
        assert "walled off from its start by obstacles[0]" in str(refusal(mission))
    assert refusal(ringed.replace(obstacles=ring[1:])) is None
    assert refusal(hall.replace(arena={"z": (0, 3)})) is None
    assert (
        refusal(laned.replace(robots=[Robot((-1, 0, 0), (1, 0), {"y": (-0.2, 0.2), "steps": (0, 99)})]))
        is None
    )


def test_a_door_exactly_wide_enough_is_no_wall():
    mission = load_mission("parked").replace(robots=[Robot((-1, 0, 0), (0.98, 0, 0))], steps=400)
    exact = mission.replace(distances={"obstacles": 0.2})
    assert certify(exact, np.tile([0.15, 0], (1, 400, 1)))[1].ok
    assert refusal(exact) is None
    assert "walled off" in str(refusal(mission.replace(distances={"obstacles": 0.2001})))


def test_a_goal_behind_a_wall_thinner_than_the_tolerance_can_be_reached():
    mission = Mission([Robot((-1, 0, 0), (0.2, 0))], [Obstacle((0, 0), size=(0.01, 2))])
    assert "walled off" in str(refusal(mission))
    assert refusal(mission.replace(tolerance={"position": 0.4})) is None


@pytest.mark.parametrize(
    "mission",
    [
        Mission([ACROSS], steps=333),  # 1.98 m at 0.18 m/s is 333.3 steps
        Mission([Robot((0, 0, 0), (0, 0, 3))], steps=26),  # 2.9 rad at 3.27 rad/s is 26.9 steps
        Mission([Robot((0, 0, 0), (0, 0.6, 0))], steps=115),  # 98 steps to drive, and two near quarter turns
        Mission([Robot((0, 0), (5.2, 0))], model="car", steps=50),  # 5 m in 1 s at 10 m/s²
        Mission([ACROSS], [Obstacle((0, -0.2), size=(0.1, 1.6))], steps=410),  # 2 hypot(1, 0.75) is 420 steps
    ],
)
def test_a_short_horizon_is_refused_with_steps_that_are_enough(mission):
    error = refusal(mission)
    assert isinstance(error, NoPlanError)
    steps = int(re.search(r"robot 0 needs at least .* set steps = (\d+)", str(error))[1])
    assert refusal(mission.replace(steps=steps)) is None


def test_a_unicycle_that_pivots_and_drives_flat_out_is_never_refused():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        shares = np.repeat(rng.choice([-1, -0.5, 0, 0, 1], 4), rng.integers(1, 30, 4))
        controls = np.stack([0.18 * (1 - abs(shares)), 0.18 / 0.055 * shares], axis=1)[None]
        start = (0, 0, rng.uniform(-7, 7))
        loose = Mission(
            [Robot(start, (0, 0))], steps=len(shares), tolerance={"position": 1e-6, "heading": 1e-6}
        )
        end = certify(loose, controls)[0][0, -1]
        mission = loose.replace(robots=[Robot(start, (*end[:2], end[2] % (2 * np.pi))[: rng.integers(2, 4)])])
        assert certify(mission, controls)[1].ok and refusal(mission) is None, seed


def test_a_lane_must_be_reached_and_left_in_time():
    def mission(steps):
        return Mission([Robot((-1, 0, 0), (1, 0), {"y": (0.6, 0.9), "steps": steps})])

    assert "to reach its lane" in str(refusal(mission((100, 300))))
    assert "from its lane to its goal" in str(refusal(mission((300, 810))))
    assert refusal(mission((150, 750))) is None


@pytest.mark.parametrize("model", ["unicycle", "car"])
def test_a_mission_built_tightly_round_a_certified_plan_is_never_refused(model):
    """Robots drive flat out, and obstacles, the arena and the goals are then set at their limits."""
    for seed in range(60):
        rng = np.random.default_rng(seed)
        steps, dt = int(rng.integers(20, 200)), float(rng.choice([0.033, 0.1, 0.3]))
        turns = np.repeat(rng.uniform(-1, 1, 4) * rng.choice([0, 1, 1]), 50)[:steps]
        if model == "unicycle":
            controls = np.stack([0.18 - 0.055 * abs(0.4 * turns), 0.4 * turns], axis=1)[None]
        else:
            controls, dt = (
                np.stack([np.full(steps, min(10, 100 / steps / dt)), 0.5 * turns], axis=1)[None],
                dt / 10,
            )
        loose = Mission([Robot((0, 0, 0), (0, 0))], model=model, dt=dt, steps=steps)
        path = certify(loose, controls)[0][0]
        points, span = path[:, :2], np.ptp(path[:, :2], axis=0).max()
        clearance = span * rng.choice([0, 0.02, 0.1])
        obstacles = []
        for center in points[rng.integers(steps, size=25)] + rng.normal(0, span / 4, (25, 2)):
            size, angle = rng.uniform(0.02, 0.4, 2) * span, rng.integers(2) * rng.uniform(0.1, 3)
            ball, box = rng.integers(2), shapely.box(*(center - size / 2), *(center + size / 2))
            core = shapely.Point(center) if ball else shapely.affinity.rotate(box, angle, use_radians=True)
            room = core.distance(shapely.LineString(points)) - (clearance or 1e-8)
            if room > 0:
                obstacles.append(Obstacle(center, room) if ball else Obstacle(center, None, size, angle))
        goal = points[-1] + 0.999 * loose.tolerance["position"] * np.array(
            [np.cos(path[-1, 2]), np.sin(path[-1, 2])]
        )
        mission = loose.replace(
            robots=[Robot((0, 0, 0), (*goal, (path[-1, 2] + 0.099) % (2 * np.pi)))],
            obstacles=obstacles,
            distances={"obstacles": clearance},
            arena={
                axis: (values.min() - 1e-8, values.max() + 1e-8)
                for axis, values in zip("xy", points.T, strict=True)
            },
        )
        assert certify(mission, controls)[1].violations == (), seed
        assert refusal(mission) is None, seed


@pytest.mark.parametrize("seed", [1008, 1054, 1094])
def test_boxes_in_line_with_a_start_and_its_goal_make_no_wall(seed):
    data, controls = witnessed_corridors(seed)
    mission = Mission.from_dict(data)
    assert certify(mission, controls)[1].ok
    assert refusal(mission) is None
