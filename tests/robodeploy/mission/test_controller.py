"""The [controller] and [study] tables."""

import json
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from robodeploy import InputError, Mission, load_mission, load_plan, package, plan

SOURCE = (
    'def control(tick):\r\n    """Stand — \'\'\'still\\."""\r\n    return 0 * tick.poses[:2]\r\n'.encode()
)
PARAMETERS = {
    "gain": 1,
    "name": "",
    "a b": [[], {"on": True}, "x\x7f"],
    "many": [0.5] * 14,
    "t": [[{"k": 1}]],
}
IDLE = [{"start": (-1, 0.6, 0)}, {"start": (1, 0.6, 0)}]
MOVER = {"start": (0, 0, 0), "goal": (0.3, 0)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for name in ("law.py", "data/law.py", "main.py", "random.py"):
        (tmp_path / name).write_bytes(SOURCE)
    (tmp_path / "data/w.npy").write_bytes(bytes(range(256)))
    (tmp_path / "w.json").write_text("{}")
    return tmp_path


def controlled(team=4, study=None, duration=10, **table):
    return Mission(team, duration=duration, controller={"file": "law.py", **table}, study=study)


def test_a_mission_without_the_tables_is_one_trial_of_its_plan():
    mission = load_mission("swap")
    assert not (mission.controller or mission.study or mission.controller_files or mission.is_study)
    assert mission.needs_plan and mission.repeats == 1 and mission.settings == ((None, {}),)
    assert mission.starts_for(3) is mission.starts
    assert not {"controller", "study"} & set(mission.to_dict())


def test_defaults():
    mission = controlled(3)
    assert dict(mission.controller) == {
        "file": "law.py",
        "files": (),
        "returns": "velocity",
        "safety": "filter",
        "robots": (0, 1, 2),
        "parameters": {},
    }
    assert mission.is_study and not mission.needs_plan and mission.trial_seconds == 10
    assert mission.settings == (("controller", {}),)
    assert mission.replace(robots=5).controller["robots"] == (0, 1, 2, 3, 4)


def test_a_mission_stands_alone(folder):
    study = {"repeats": 2, "vary": {"gain": [[1, 2], {"x": "y"}]}}
    mission = controlled(study=study, files=["data/w.npy"], parameters=PARAMETERS, robots=[1])
    (folder / "law.py").unlink()
    (folder / "data/w.npy").unlink()
    mission.save("saved.toml")
    for copy in (
        load_mission("saved.toml"),
        Mission.from_dict(json.loads(json.dumps(mission.to_dict()))),
        pickle.loads(pickle.dumps(mission)),
        mission.replace(controller={"safety": "filter"}, study={"repeats": 2}),
    ):
        assert copy == mission and hash(copy) == hash(mission)
        assert list(copy.controller_files.items()) == [("law.py", SOURCE), ("w.npy", bytes(range(256)))]
        assert json.dumps(copy.controller["parameters"]) == json.dumps(PARAMETERS)
        assert np.array_equal(copy.starts_for(1), mission.starts_for(1))


def test_naming_the_file_again_reads_it_again(folder):
    mission = controlled()
    (folder / "law.py").write_bytes(SOURCE + b"# more")
    assert mission.replace(duration=10) == mission != mission.replace(controller={"file": "law.py"})


def test_settings_are_every_combination():
    mission = controlled(study={"vary": {"a": [1, 2], "b": ["x", "y"]}}, parameters={"a": 0, "c": [1]})
    mission.settings[0][1]["c"].append(2)
    assert mission.settings == tuple(("controller", {"a": a, "b": b, "c": [1]}) for a in (1, 2) for b in "xy")
    swap = load_mission("swap")
    assert swap.replace(study={"policy": "Open"}).settings == (("open", {}),)
    assert swap.replace(study={"policy": ["closed", "open"]}).settings == (("closed", {}), ("open", {}))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"file": "main.py"}, "own main file"),
        ({"file": "random.py"}, "hide the module random"),
        ({"file": "absent.py"}, "no such file"),
        ({"file": "w.json"}, "no Python file"),
        ({"files": ["w.json"]}, r"files\[0\] .* cannot be uploaded"),
        ({"files": ["data/law.py"]}, "second file named law.py"),
        ({"returns": "velocty"}, "Did you mean 'velocity'"),
        ({"parameters": {"a": [float("nan")]}}, r"parameters.a\[0\] is nan"),
        ({"parameters": {"a": None}}, "finite number"),
        ({"team": [{**IDLE[0], "links": [1]}, IDLE[1]]}, "only binds a plan"),
        ({"team": 21}, "has 20 robots"),
        ({"duration": None}, "has no duration"),
        ({"duration": "auto"}, "no robot has a goal"),
        ({"duration": 1e6}, "3,600 s"),
        ({"study": {"policy": "open"}}, "without a .controller."),
        ({"study": {"vary": {"a": []}}}, "has 0 values"),
        ({"study": {"vary": {"a": 1}}}, "must be a list"),
        ({"study": {"vary": {"a": [1, 1.0]}}}, "twice"),
        ({"study": {"repeats": 0}}, "1 or more"),
        ({"study": {"vary": dict.fromkeys("abcdefgh", range(9))}}, "43,046,721 trials"),
    ],
)
def test_one_bad_value_is_one_error(arguments, words):
    with pytest.raises(InputError, match=words) as caught:
        controlled(**arguments)
    assert len(caught.value.errors) == 1


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (b"x = 1\ndef control(tick)\n", "law.py, line 2: syntax error"),
        (b"\n\nreturn 1", "line 3"),
        (b"class A:\n    def control(tick): ...\nprint(control)", "no function named control"),
        ("def control(tick): ...".encode("utf-16"), "not UTF-8"),
        (b"raise SystemExit\nfrom other import law as control", None),
        (b"# coding: latin-1\nif '\xe9':\n    control = print", None),
    ],
)
def test_the_source_is_read_and_not_run(folder, source, words):
    (folder / "law.py").write_bytes(source)
    if words:
        with pytest.raises(InputError, match=words):
            controlled()
    else:
        assert Mission.from_dict(controlled().to_dict()).controller_files == {"law.py": source}


def test_tables_that_do_not_suit_the_mission():
    table = {"file": "law.py"}
    with pytest.raises(InputError, match="the model is car"):
        Mission([MOVER], model="car", controller=table)
    with pytest.raises(InputError, match="holds 1, which is past the last robot"):
        Mission([MOVER], controller={**table, "robots": [1]})
    with pytest.raises(InputError, match=r"Add a .controller."):
        Mission([MOVER], study={"vary": {"a": [1]}})
    with pytest.raises(InputError, match="at random"):
        Mission(20, duration=5, controller=table, arena={"x": (-0.4, 0.4), "y": (-0.4, 0.4)})


def test_random_starts_are_apart_inside_and_clear():
    mission = controlled(20).replace(obstacles=[{"center": (0, 0), "radius": 0.3}])
    draws = np.array([mission.starts_for(repeat, seed) for repeat in range(20) for seed in (0, 1)])
    assert len(np.unique(draws, axis=0)) == 40 and np.array_equal(draws[0], mission.starts)
    assert np.array_equal(draws[7], mission.starts_for(3, seed=1))
    assert min(pdist(each[:, :2]).min() for each in draws) >= 0.25
    assert (abs(draws) <= (1.4, 0.8, 3.1416)).all()
    assert np.linalg.norm(draws[..., :2], axis=-1).min() > 0.3 + mission.distances["obstacles"]


@pytest.mark.parametrize(
    "change", [{"obstacles": [{"center": (1, 0.6), "radius": 0.1}]}, {"arena": {"x": (-0.5, 0.5)}}]
)
def test_impossible_starts_are_refused_though_nothing_is_planned(folder, change):
    with pytest.raises(InputError, match="start"):
        package(controlled(IDLE).replace(**change), folder / "upload")


def test_a_trial_may_be_longer_than_any_plan():
    mission = controlled(duration=800).replace(dt=0.01)
    assert mission.steps == 80_000 and mission.trial_seconds == 800
    with pytest.raises(InputError, match=r"nothing to plan.*robodeploy run"):
        plan(mission)


@pytest.mark.parametrize("duration", [6, "auto"])
def test_a_plan_holds_its_controller(folder, duration):
    mission = Mission([MOVER, *IDLE], duration=duration, controller={"file": "law.py", "robots": [1]})
    assert mission.has_goal == (True, False, True)
    assert mission.trial_seconds == (None if duration == "auto" else 6)
    plan(mission).save("plan.npz")
    (folder / "law.py").unlink()
    loaded = load_plan("plan.npz")
    assert loaded.mission == mission and json.loads(np.load("plan.npz")["meta"].item())["format"] == 3
    assert np.allclose(loaded.states[2], IDLE[1]["start"], atol=1e-3)
