import dataclasses
import json
import pickle

import numpy as np
import pytest

from robodeploy import InputError, Mission, Obstacle, Robot, load_mission
from robodeploy.mission.problem import to_problem

ONE = [Robot((0, 0, 0), (1, 0, 0))]
DRONES = Mission(
    [
        Robot((0, 0, 1), (2, 0, 1), {"z": (0.5, 2), "steps": (10, 999)}, links=[1]),
        Robot((0, 1, 1, 0, 0, 0.5), (2, 1, 1, 0, 0, 1), links=[0]),
    ],
    [Obstacle((1, 0, 1), radius=0.2), Obstacle((1, 2, 1), size=(1, 2, 3))],
    model="quadrotor",
    arena={"z": (0, 3)},
    name='"quoted"\n<b>\\ \x7f\x1b \U0001f916',
)


def test_defaults_are_those_of_the_testbed():
    assert Mission(ONE).to_dict() == {
        "name": "mission",
        "description": "",
        "model": "unicycle",
        "dt": 0.033,
        "steps": 900,
        "arena": {"x": [-1.5, 1.5], "y": [-0.9, 0.9]},
        "cost": {"state": [100, 100, 0], "control": [100, 10], "terminal": [300, 300, 30]},
        "distances": {"robots": 0.2, "obstacles": 0.15, "links": 0.5},
        "limits": {"wheel_speed": 12.5, "reserve": 0.1},
        "tolerance": {"position": 0.02, "heading": 0.1},
        "robots": [{"start": [0, 0, 0], "goal": [1, 0, 0]}],
        "obstacles": [],
    }


def test_a_mission_survives_files_json_and_pickle(tmp_path):
    DRONES.save(tmp_path / "drones.toml")
    copies = (
        load_mission(tmp_path / "drones.toml"),
        Mission.from_dict(json.loads(json.dumps(DRONES.to_dict()))),
        pickle.loads(pickle.dumps(DRONES)),
    )
    assert {DRONES, *copies} == {DRONES}


def test_a_mission_cannot_be_changed():
    mission = Mission(ONE)
    with pytest.raises(dataclasses.FrozenInstanceError):
        mission.steps = 1
    with pytest.raises(TypeError):
        mission.limits["reserve"] = 0
    with pytest.raises(ValueError, match="read-only"):
        mission.starts[0, 0] = 1


def test_replace_merges_tables_and_checks_again():
    mission = Mission(ONE, limits={"wheel_speed": 9})
    assert mission.replace(limits={"reserve": 0}).limits == {"wheel_speed": 9, "reserve": 0}
    assert mission.replace(limits={"Reserve": 0}).limits["reserve"] == 0
    with pytest.raises(InputError, match="Did you mean 'steps'"):
        mission.replace(step=3)
    with pytest.raises(InputError, match="dt is -1"):
        mission.replace(dt=-1)


def test_the_team_times_the_steps_is_limited():
    assert Mission(ONE * 4096, steps=4000).steps == 4000
    with pytest.raises(InputError, match="at most 4,882 steps"):
        Mission(ONE * 4096, steps=5000)


@pytest.mark.parametrize("robots", [1, 2, 4, 12])
def test_poses_are_read_from_rows_or_columns(robots):
    starts, goals = np.random.default_rng(0).uniform(-1, 1, (2, robots, 3))
    mission = Mission.from_poses(starts.T, goals.T, steps=np.int64(50))
    assert mission == Mission.from_poses(starts.tolist(), goals, steps=50)
    assert np.array_equal(mission.starts, starts) and np.array_equal(mission.goals, goals)


def test_three_by_three_poses_are_never_guessed():
    poses = np.arange(9).reshape(3, 3) / 10
    with pytest.raises(InputError, match="layout='columns'"):
        Mission.from_poses(poses, poses)
    assert np.array_equal(Mission.from_poses(poses, poses, layout="columns").starts, poses.T)
    assert np.array_equal(Mission.from_poses(poses, poses, layout="rows").starts, poses)
    assert Mission.from_poses(poses, poses[:2]).robots[1].goal == (0.1, 0.4)


@pytest.mark.parametrize(
    ("starts", "cause"),
    [
        (np.zeros((3, 5)), "same number of robots"),
        (np.zeros(3), "two axes"),
        ([[0, 0, 0], [0, 0]], "different lengths"),
        (np.full((3, 4), np.nan), "finite"),
        (np.zeros((3, 4), dtype=complex), "must be a number"),
    ],
)
def test_bad_poses_are_refused(starts, cause):
    with pytest.raises(InputError, match=cause):
        Mission.from_poses(starts, np.zeros((3, 4)))


@pytest.mark.parametrize(
    "change",
    [{"limits": {"turn_rate": 30}}, {"tolerance": {"heading": 5}}, {"robots": [Robot((0, 0, 17.2), (1, 0))]}],
)
def test_radians_that_may_be_degrees_are_warned_of(change, caplog):
    mission = Mission(ONE, model="car")
    assert not caplog.text
    mission.replace(**change)
    assert "not degrees" in caplog.text


def test_a_drone_needs_three_axes():
    with pytest.raises(InputError, match=r"center is \[1.0, 0.0\], but must be \[x, y, z\]"):
        DRONES.replace(obstacles=[Obstacle((1, 0), radius=1)])


def test_the_problem_holds_the_missions_numbers():
    problem = to_problem(DRONES)
    assert problem.arena.box.tolist() == [[-np.inf, -np.inf, 0], [np.inf, np.inf, 3]]
    assert problem.lanes.boxes[:, :, 2].tolist() == [[0.5, 2], [-np.inf, np.inf]]
    assert problem.lanes.steps.tolist() == [[10, 250], [0, 250]]
    assert problem.obstacles.half_sizes.tolist() == [[0, 0, 0], [0.5, 1, 1.5]]
    assert problem.obstacles.radii.tolist() == [0.2, 0]
    assert problem.links.pairs.tolist() == [[0, 1]]
    assert problem.arrival.heading_tolerances.tolist() == [np.inf, 0.1]
    assert problem.starts[1].tolist() == [0, 1, 1, 0, 0, 0.5, 0, 0, 0, 0, 0, 0]


def test_a_free_heading_costs_nothing():
    problem = to_problem(Mission([*ONE, Robot((0, 0.5, 0), (1, 0.5))], cost={"state": (1, 1, 1)}))
    assert problem.state_weights[:, 2].tolist() == [1, 0]
    assert problem.terminal_weights[:, 2].tolist() == [30, 0]
    assert problem.arrival.heading_tolerances.tolist() == [0.1, np.inf]


def test_an_obstacle_without_a_shape_is_named_alone_and_in_a_mission():
    with pytest.raises(InputError, match=r"^the obstacle has none of its main keys"):
        Obstacle((0, 0))
    with pytest.raises(InputError, match=r"^obstacles\[0\] has none of its main keys"):
        DRONES.replace(obstacles=[{"center": (0, 0, 0)}])
