import re

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, Mission
from robodeploy.authorship import is_part
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.study.simulation import unpacked
from robodeploy.submit.trace import read_traces
from robodeploy.upload import schedule
from robodeploy.upload.script import study_in

LAW = """import numpy as np
from helper import GAIN
WEIGHTS = np.load("weights.npy")
def control(tick):
    print("chatter")
    tick.log(x=tick.poses[0, 0])
    {line}
    return GAIN * WEIGHTS * tick.parameters["speed"]
def success(trial):
    return trial.logged["x"][-1] > -0.47
"""


@pytest.fixture
def mission(tmp_path):
    def make(line="pass", **keys):
        (tmp_path / "law.py").write_text(LAW.format(line=line))
        (tmp_path / "helper.py").write_text("GAIN = 1.0\n")
        np.save(tmp_path / "weights.npy", [[1.0, 1.0], [0.0, 0.0]])
        controller = {
            "file": tmp_path / "law.py",
            "files": [tmp_path / "helper.py", tmp_path / "weights.npy"],
        }
        robots = [{"start": [-0.5, -0.4, 0]}, {"start": [-0.5, 0.4, 0]}]
        study = {"vary": {"speed": [0.0, 0.1]}}
        return Mission(robots, **{"duration": 1, "controller": controller, "study": study} | keys)

    return make


def test_compare_gives_each_settings_rate_and_values(mission, capfd):
    results = robodeploy.compare(mission(), trials=3)
    settings = results.to_dict()["settings"]
    assert [(each["parameters"], each["trials"], each["success_rate"]) for each in settings] == [
        ({"speed": 0.0}, 3, 0.0),
        ({"speed": 0.1}, 3, 1.0),
    ]
    for trial in results.trials:
        assert np.array_equal(trial.logged["x"], trial.poses[:, 0, 0]) and trial.start_error < 0.01
    assert "chatter" not in capfd.readouterr().out


def test_a_trial_fails_for_the_reason_that_its_log_would_give(mission, straight_plan, tmp_path):
    failed, succeeded = robodeploy.compare(mission(), trials=1).trials
    assert (failed.reason, succeeded.reason) == ("The controller's success said no.", "")
    (tmp_path / "short.py").write_text(
        "def control(tick): return tick.reference.commands * (1 - 0.025 / 0.297)"
    )
    own = straight_plan.mission.replace(controller={"file": tmp_path / "short.py", "returns": "unicycle"})
    states, certificate = robodeploy.certify(own, straight_plan.controls)
    plan = robodeploy.Plan(
        own, states, straight_plan.controls, straight_plan.gains, "by-hand", {}, certificate
    )
    (trial,) = robodeploy.compare(plan, trials=1, disturbances=robodeploy.Disturbances().scaled(0)).trials
    assert not trial.success and re.fullmatch(r"missed a goal, by 2\d mm", trial.reason)


def test_a_controller_that_needs_the_simulators_sensors_is_not_blamed(mission):
    with pytest.raises(InputError, match=r"uses tick\.robotarium\.get_distances"):
        robodeploy.compare(mission("tick.robotarium.get_distances()"), trials=1)


def test_a_slow_setting_and_a_library_that_prints_spoil_no_other(mission):
    line = (
        "import os, time; os.write(1, b'Iter 1\\n'); time.sleep(bool(tick.t) * 9 * tick.parameters['speed'])"
    )
    quick, slow = robodeploy.compare(mission(line), trials=4).settings
    assert (quick.errors, slow.errors) == (0, 4) and "given up" in slow.trials[-1].reason


def test_a_split_study_is_ready_and_its_logs_join(mission, tmp_path, monkeypatch):
    out = tmp_path / "out"
    robodeploy.package(mission(), out / "upload")
    robodeploy.package(mission("kept = 1"), out / "upload-7")
    monkeypatch.setattr(schedule, "PAUSES", 15.0)
    done = robodeploy.run(mission(), out)
    assert done.verdict.ready and [each.directory.name for each in done.uploads] == ["upload-1", "upload-2"]
    assert not (out / "upload").exists() and done.report.is_file()
    assert "kept = 1" in (out / "upload-7" / "law.py").read_text()
    assert [is_part(out / f"upload-{number}") for number in (1, 2, 7)] == [True, True, False]
    for number, validation in enumerate(done.validations):
        (tmp_path / f"{number}.txt").write_text(validation.log)
    trials = robodeploy.analyze(tmp_path / "1.txt", tmp_path / "0.txt").to_dict()["trials"]
    assert sorted((each["parameters"]["speed"], each["success"]) for each in trials) == [
        (0, False),
        (0.1, True),
    ]


@pytest.mark.parametrize(
    "line",
    [
        pytest.param("assert tick.t < 0.5", marks=pytest.mark.slow, id="always"),
        pytest.param("assert abs(tick.predicted - tick.poses)[0].max() < 0.01", id="only with lag"),
    ],
)
def test_a_controller_that_fails_is_not_ready(mission, tmp_path, line):
    done = robodeploy.run(mission(line, study={"vary": {"speed": [0.1]}}), tmp_path / "out")
    assert not done.ok and not done.verdict.ready
    assert "law.py, line 7: AssertionError" in " ".join(done.verdict.errors)


def test_a_controller_that_ends_its_process_does_not_end_ours(mission):
    with pytest.raises(InputError, match=r"simulated law\.py ended abruptly"):
        robodeploy.compare(mission("import os; os._exit(0)"), trials=1)


def test_a_module_that_is_not_uploaded_is_not_found(mission, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "unlisted.py").write_text("")
    results = robodeploy.compare(mission("import unlisted"), trials=1)
    assert not results.ok and "under controller.files" in results.trials[0].reason


@pytest.mark.slow
def test_the_time_to_expect_has_the_staging_of_slow_robots(mission, tmp_path):
    slow = mission(limits={"speed": 0.03}, study={"repeats": 2, "vary": {"speed": [0.1]}}).replace(robots=2)
    done = robodeploy.run(slow, tmp_path / "out")
    study = study_in(done.uploads[0].main.read_text())
    with unpacked(slow.controller_files, None) as folder:
        log = simulated_log(study, robodeploy.Disturbances(), folder=folder)
    taken = sum(trace.seconds[-1] for trace in read_traces(log))
    assert done.expected_seconds == pytest.approx(taken, rel=0.15)
    assert taken < schedule.seconds_of(study, study.trials)


def test_a_controller_that_is_edited_in_its_upload_makes_another_study(mission, tmp_path):
    upload = robodeploy.package(mission(study={"vary": {"speed": [0.1]}}), tmp_path / "upload")
    study, helper = study_in(upload.main.read_text()), upload.directory / "helper.py"
    helper.write_bytes(b"GAIN = 1.0\r\n")
    assert study.as_found(str(upload.directory)) is study
    helper.write_text("GAIN = 0.5\n")
    found = robodeploy.validate(upload.directory)
    assert found.ok and "not those that were packaged" in " ".join(found.warnings)
    assert read_traces(found.log)[0].trial["study"] != study.identity
