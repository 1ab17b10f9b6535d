import hashlib
import json
import os
import re

import numpy as np
import pytest

from robodeploy import InputError, Mission, Robot, package, plan, validate
from robodeploy.validation import launch
from robodeploy.verdict import judge

FACING = ((-0.3, 0, 0), (0.3, 0, np.pi))


def only(messages, pattern):
    assert len(messages) == 1 and re.search(pattern, messages[0]), messages


def test_a_good_script_passes_with_its_figure_siblings_and_clock(script):
    folder = script("""\
        import importlib.util, os, pathlib, time
        import helper
        assert importlib.util.find_spec("scipy") and not importlib.util.find_spec("numba")
        (getattr(r, "_axes_handle", None) or r.axes).plot([0, 1], [0, 1])
        pathlib.Path(__file__).with_name("beside.txt").write_text("x")
        np.save("data.npy", poses)
        began = time.time()
        while time.time() - began < 200:
            drive(1, 0.0, helper.TURN)
        time.sleep(100)
        drive(1)
        print("folder differs:", os.getcwd() != os.path.dirname(__file__))
    """)
    (folder / "helper.py").write_text("TURN = 0.5")
    result = validate(folder)
    assert (result.errors, result.simulator) == ((), "2020")
    only(result.warnings, "2020 simulator, which is not today's.*git clone.*--rps")
    assert result.sha256 == hashlib.sha256((folder / "main.py").read_bytes()).hexdigest()
    assert "folder differs: True" in result.log and "No errors in your simulation" in result.log
    assert sorted(os.listdir(folder)) == ["helper.py", "main.py"]
    assert result.seconds == pytest.approx(200, rel=0.1)
    assert result.form.robots == 2 and 120 + 300 < result.form.duration <= 600
    assert json.loads(json.dumps(result.to_dict()))["form"]["main_file"] == "main.py"


def test_a_collision_by_todays_rule_alone_is_found(script):
    """The centres end 0.171 m apart, which the 2020 simulator allows."""
    result = validate(script("drive(65)", FACING))
    assert "No errors in your simulation" in result.log
    only(result.errors, r"Collision: Robots 0 and 1 at 2\.08 s \(step 63\)")


def test_the_simulators_own_count_is_heeded(script):
    """Back to back, the points ahead stay apart while the centres are too close for the 2020 simulator."""
    result = validate(script("drive(75, -0.1)\ndrive(3, 0)", ((-0.3, 0, np.pi), (0.3, 0, 0))))
    only(result.errors, "Collision: the simulator counted 3 steps")


@pytest.mark.parametrize(
    ("body", "pattern"),
    [
        ("drive(700)", r"Outside the arena: Robot 0 at 21\.02 s"),
        ("drive(3)\n1 / 0", r"raised ZeroDivisionError \(main.py, line 11\): division by zero"),
        ("raise SystemExit(3)", "exited with 3"),
        ("import os; os._exit(4)", "ended abruptly, with status 4"),
        ("drive(3); drive(1, np.nan)", r"Robot 0 at 0\.10 s .* NaN"),
        ("while True:\n try: drive(1, 0)\n except BaseException: pass", "never ends.* 90 simulated seconds"),
        ("import time\nwhile True: time.sleep(1)", "never ends.* slept"),
        ("input()", "EOFError"),
        ("import threading as t; t.Timer(0.1, lambda: 1 / 0).start()", "raised ZeroDivisionError"),
        ("import pylab; drive(9); pylab.title('$x^$')", "The figure cannot be drawn: ValueError"),
        ("__import__('num' + 'ba')", "no library numba"),
        ("from rps.utilities.misc import generate_random_poses", "for today's, validate it with --rps"),
    ],
)
def test_a_bad_script_fails_with_the_cause(script, body, pattern, monkeypatch):
    monkeypatch.setattr(launch, "DURATION_LIMITS", (60, 90))
    result = validate(script(body))
    assert not result.ok
    only(result.errors, pattern)


def test_a_stuck_script_is_stopped_and_what_it_did_is_still_judged(script):
    result = validate(script("drive(65); print('so far')\nwhile True: pass", FACING, ""), time_limit=3)
    assert re.search(r"time limit of 3 s \(main.py, line 11\)", result.errors[0])
    assert "Collision" in result.errors[1] and "so far" in result.log


def test_a_child_that_cannot_stop_itself_is_killed(script, monkeypatch):
    monkeypatch.setattr(launch, "START_UP_SECONDS", 1.0)
    only(validate(script("sum(range(10**15))"), time_limit=1).errors, "time limit of 1 s")


def test_a_script_without_a_robotarium_fails(tmp_path):
    (tmp_path / "main.py").write_text("print('hello')")
    result = validate(tmp_path)
    only(result.errors, "without making a Robotarium")
    assert result.form is None and result.log == "hello\n"


def test_data_read_from_the_working_directory_fails_with_the_cure(script):
    folder = script("np.load('data.npy')")
    np.save(folder / "data.npy", [1])
    only(validate(folder).errors, r"with_name\('data.npy'\)")


def test_warnings_of_close_poses_clipped_wheels_and_the_old_ending(script):
    result = validate(
        script("drive(5, 0.5)", ((0, 0, 0), (0, 0.25, 0)), ending="r.call_at_scripts_end() # debug")
    )
    assert result.ok
    _, close, wheels, ending = result.warnings
    assert "robots 0 and 1 are 0.25 m apart" in close and "up to 31.25" in wheels and "debug()" in ending


def test_a_script_for_todays_simulator_gets_a_verdict_on_the_installed_one(script):
    body = "r._axes_handle.plot(r.BOUNDARIES[:2], [r.TIME_STEP, 0]); drive(9)"
    result = validate(script(body, options="show_figure=True, skip_initialization=True", ending="r.debug()"))
    assert result.ok
    only(result.warnings[1:], "stand-ins for BOUNDARIES, TIME_STEP, _axes_handle, debug, skip_initialization")


def test_a_near_miss_gets_a_warning_and_is_the_closest_approach(script, rps):
    body = """\
        for _ in range(400):
            x = r.get_poses()
            noses = x[:2] + 0.025 * np.array([np.cos(x[2]), np.sin(x[2])])
            room = np.linalg.norm(noses[:, 0] - noses[:, 1]) - 0.137
            r.set_velocities(np.arange(2), np.clip(room, 0, 0.1) * np.array([[1.0, 1.0], [0.0, 0.0]]))
            r.step()
    """
    result = validate(script(body, FACING, ""), rps=rps)
    assert result.ok and "pass 2 mm from what the testbed calls a collision" in result.warnings[-1]
    assert result.to_dict()["closest_approach"]["margin"] == pytest.approx(0.002, abs=1e-4)


def test_a_script_of_another_name_is_run_with_what_it_needs_beside_it(script):
    folder = script("import helper, pylab; drive(1); pylab.show(block=True)", options="")
    (folder / "main.py").rename(folder / "my run.py")
    for name, text in {"helper.py": "DATA = 'map' + '.npy'", "other.py": "1 +", "notes.md": ""}.items():
        (folder / name).write_text(text)
    np.save(folder / "map.npy", [1])
    result = validate(folder / "my run.py")
    assert result.ok and result.files == ("my run.py", "helper.py", "map.npy")
    assert (result.form.title, result.form.main_file) == ("my run", "my run.py")
    assert "waits for its window to be closed (my run.py, line 10)" in result.warnings[1]


def test_too_many_robots_fail(script):
    poses = [(0.45 * (i // 4) - 1.2, 0.45 * (i % 4) - 0.7, 0) for i in range(21)]
    only(validate(script("drive(1)", poses)).errors, "21 robots")


@pytest.mark.parametrize(
    "options", [{"rps": "no/such/place"}, {"time_limit": 0}, {"time_limit": float("nan")}, {"seed": -1}]
)
def test_bad_options_are_bad_input(script, options):
    with pytest.raises(InputError):
        validate(script(), **options)


@pytest.mark.parametrize("policy", ["closed", "open"])
def test_a_packaged_mission_with_an_approach_passes(planned, tmp_path, policy):
    upload = package(planned("tight-start"), tmp_path, policy)
    result = validate(tmp_path)
    assert (result.errors, result.warnings[1:], result.form) == ((), (), upload.form)
    assert "approach begins" in result.log and os.listdir(tmp_path) == ["main.py"]


@pytest.mark.parametrize(
    ("old", "new", "pattern"),
    [
        (
            "self._ids, commands.copy()",
            "self._ids, commands * [1, 0]",
            "safety stop.* robot 1 was not moving",
        ),
        ("PolyCollection(", "PolyColection(", "figure code failed.*PolyColection"),
        ("run(Program.from_text(PROGRAM))", "run(back(Program.from_text(PROGRAM)))", r"ends 2\.0\d+ m from"),
    ],
)
def test_a_packaged_mission_that_does_not_do_its_job_fails(planned, tmp_path, old, new, pattern):
    main = package(planned("head-on"), tmp_path).main
    back = """
def back(p):
    stay = Leg.rolled_out(p.staging, 0 * p.mission.controls[:, :9], p.mission.gains[:, :9])
    return Program(p.name, p.policy, stay, p.staging)
"""
    text = main.read_text()
    assert old in text
    main.write_text(text.replace(old, new).replace("\nif __name__", f"{back}\nif __name__"))
    only(validate(tmp_path).errors, pattern)


def test_the_drive_in_is_never_skipped_and_follows_the_seed(script, checkout):
    folder = script(
        "r._axes_handle.plot([0], [0]); drive(9)", options="show_figure=True, skip_initialization=True"
    )
    first, again, other = (validate(folder, rps=checkout, seed=seed) for seed in (1, 1, 2))
    assert (first.errors, first.warnings, first.simulator) == ((), (), "2.1.0")
    assert 3 < first.drive_in == again.drive_in != other.drive_in


def test_todays_simulator_agrees_with_our_count_of_collisions(script, checkout, monkeypatch):
    monkeypatch.setenv("ROBOTARIUM_SIMULATOR", checkout)
    result = validate(script("drive(160)", FACING))
    ours = re.search(r"Steps in all: (\d+)", result.errors[0])[1]
    assert f"had {ours} time steps where robots were too close" in result.log


def test_poses_that_the_drive_in_cannot_reach_fail(script, checkout, monkeypatch):
    monkeypatch.setattr("robodeploy.validation.launch.DRIVE_IN_LIMIT", 60.0)
    result = validate(script(poses=((0, 0, 0), (0.14, 0, 0))), rps=checkout)
    assert "drive-in had not reached" in result.errors[0] and "initial poses: 0, 1" in result.errors[1]


def test_a_packaged_mission_passes_with_the_drive_in(planned, tmp_path, checkout):
    package(planned("tight-start"), tmp_path)
    result = validate(tmp_path, rps=checkout)
    assert (result.errors, result.warnings) == ((), ())
    assert "No errors or warnings" in result.log


def test_files_that_only_this_machine_has_are_named(script, tmp_path_factory):
    mine = tmp_path_factory.mktemp("mine").resolve()
    np.save(mine / "gains.npy", [0.1])
    (mine / "settings.py").write_text("GAIN = 1")
    body = f"""\
        import pathlib, runpy, tempfile
        runpy.run_path({str(mine / "settings.py")!r})
        np.save({str(mine / "result.npy")!r}, np.load(pathlib.Path({str(mine)!r}) / "gains.npy"))
        np.load({str(mine / "result.npy")!r})
        with tempfile.TemporaryDirectory() as scratch:
            np.save(scratch + "/own.npy", poses)
        drive(3)
    """
    result = validate(script(body))
    only(result.errors[:1], "reads .*gains.npy, which is not in the upload")
    only(result.errors[1:], "reads .*settings.py")
    only(result.warnings[1:], f"writes to {re.escape(str(mine))}, a folder")


def test_a_robot_that_is_put_somewhere_has_not_driven_there(script):
    """Put past each other, the two never collide in the simulator."""
    result = validate(script("drive(5)\nr.get_poses()[0] *= -1\nr.step()", FACING))
    only(result.errors, r"Not driven: Robot 0 at 0\.1\d s .* moves up to 0\.57")


def test_an_upload_alone_still_carries_its_missions_doubts(tmp_path):
    mission = Mission([Robot((0, 0, 0), (1, 0))], steps=30, tolerance={"position": 2})
    result = validate(package(plan(mission), tmp_path).directory)
    verdict = judge(validation=result)
    assert result.ok and not verdict.ready and verdict.headline.startswith("Check the mission first")
    assert "tolerance.position is 2, in metres, not centimetres." in result.warnings


def test_sleeping_while_the_robots_drive_is_a_warning(script):
    body = "import time\ndrive(5)\ndrive(1, 0)\ntime.sleep(2)\ndrive(5)\ntime.sleep(2)\ndrive(5)"
    only(validate(script(body)).warnings[1:], r"Robot 0 at .*step 10\) is under way.* up to (49|50) mm")


def test_a_script_that_makes_two_robotariums_is_not_ready(script, rps):
    again = "r = robotarium.Robotarium(number_of_robots=2, initial_conditions=poses, show_figure=False)"
    found = validate(script(f"drive(5)\n{again}\ndrive(5)", options="show_figure=False"), rps=rps)
    assert "makes 2 Robotariums" in found.errors[0] and not found.to_dict()["verdict"]["ready"]
