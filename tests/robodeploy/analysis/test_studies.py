"""A study's logs, as the real loop prints them on simulated imperfect robots."""

import functools
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, Mission, Plan, Robot, Waypoint, analyze, certify
from robodeploy.analysis import uploads
from robodeploy.comparison.disturbances import FITTED, RobotEstimate
from robodeploy.comparison.rehearsal import SimulatedTestbed
from robodeploy.submit import series
from robodeploy.submit.series import Series
from robodeploy.upload.schedule import studies_for, upload_of

LAW = """\
def control(tick):
    tick.log(clock=tick.t * tick.parameters["gain"], x=tick.poses[0])
    assert tick.parameters["gain"] >= 0 or tick.t < 1
    return [[0.05, 0.05], [0.5, 0.5]]

def success(trial):
    return trial.parameters["gain"] > 1
"""
ROBOTS = replace(
    FITTED,
    robots=(RobotEstimate(delay=0.1, time_constant=0.1), RobotEstimate(delay=0.1, time_constant=0.2)),
)
PAIR = [Robot((-0.4, 0, 0)), Robot((0.4, 0, 0))]
COLLISION = "[INFO] [1700000200.0] [robotarium]: Collision Detected!\nStopping experiment!\n"
COUNTED = (
    "Your simulation took approximately 9 real seconds\nSimulation had 3 iteration(s) where robots collided\n"
)


def log_of(study, folder="", seed=0):
    testbed, lines = SimulatedTestbed(study, ROBOTS, seed), []
    Series(study, lines.append, lambda: float(testbed.plant.seconds[0]), str(folder)).conduct(lambda: testbed)
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """`logs(...)` are those of a study's uploads, which have two trials each."""
    folder = tmp_path_factory.mktemp("law")
    (folder / "law.py").write_text(LAW)

    @functools.cache
    def fly(gains=(1, 2), repeats=2, seed=0):
        controller = {"file": folder / "law.py", "returns": "unicycle"}
        study = {"repeats": repeats, "vary": {"gain": list(gains)}}
        mission = Mission(PAIR, name="arcs", duration=3, controller=controller, study=study)
        (whole,) = studies_for([mission], [None], "closed", seed=0)
        parts = [
            upload_of(whole, list(whole.trials[2 * n : 2 * n + 2]), n + 1, repeats) for n in range(repeats)
        ]
        return [log_of(part, folder, seed) for part in parts]

    return fly


@pytest.fixture
def read(saved, monkeypatch):
    """Without the fit of the robots, which takes most of the time."""
    monkeypatch.setattr(uploads, "fitted", lambda run, *_: run)
    return lambda *texts: analyze(*(saved(text, f"log-{n}.txt") for n, text in enumerate(texts)))


def records(text):
    """The lines of each trial."""
    found = {}
    for line in re.findall(r"^RD2 .*\n", text, re.M):
        found.setdefault(line.split()[1], []).append(line)
    return list(found.values())


def without(text, lines):
    return "".join(line for line in text.splitlines(keepends=True) if line not in lines)


def test_uploads_are_joined_in_the_order_run(logs, read):
    analysis = read(*reversed(logs()))
    data = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert data["ok"] and [(run["upload"], len(run["trials"])) for run in data["runs"]] == [
        ("1 of 2", 2),
        ("2 of 2", 2),
    ]
    assert [(trial["number"], trial["repeat"]) for trial in data["trials"]] == [
        (0, 0),
        (1, 0),
        (2, 1),
        (3, 1),
    ]
    for trial, listed in zip(analysis.study.trials, data["trials"], strict=True):
        gain = listed["parameters"]["gain"]
        assert (listed["policy"], listed["outcome"], listed["success"]) == (
            "controller",
            "completed",
            gain > 1,
        )
        assert listed["logged"]["clock"] == pytest.approx(3 * gain, abs=0.4 * gain)
        np.testing.assert_allclose(trial.logged["clock"], gain * trial.t, atol=1e-3)
        assert np.median(abs(trial.logged["x"] - trial.poses[:, 0])) < 1e-4
        assert np.median(trial.asked, axis=0) == pytest.approx(np.array([[0.05, 0.05], [0.5, 0.5]]), abs=2e-3)
        assert trial.planned is None and trial.start_error < 0.01
    assert [setting.success_rate for setting in analysis.study.settings] == [0, 1]


def test_a_missing_upload_is_named(logs, read):
    analysis = read(logs()[1])
    assert analysis.ok and analysis.study.expected == 4 and analysis.verdict.level == "warn"
    assert (
        "arcs lacks 2 of its 4 trials: trials 0, 1. No log is of upload 1 of 2." in analysis.verdict.warnings
    )


def test_a_copy_counts_once_and_a_second_submission_again(logs, read):
    first, second = logs()
    for texts in ([first, first, second], [first[:9000], second, first], [first + second + first]):
        analysis = read(*texts)
        assert analysis.ok and len(analysis.runs) == 2 and len(analysis.study.trials) == 4
    again = read(first, logs(seed=1)[0], second)
    assert [trial.number for trial in again.study.trials] == list(range(6))
    assert [len(setting.trials) for setting in again.study.settings] == [3, 3]


def test_different_studies_are_kept_apart(logs, read):
    analysis = read(*logs(), *logs((2, -1), 1))
    assert [len(setting.trials) for setting in analysis.study.settings].count(1) == 2
    assert any("2 different studies" in text for text in analysis.verdict.warnings)


def test_a_controllers_error_names_its_line_and_the_upload_goes_on(logs, read):
    analysis = read(*logs((2, -1), 1))
    assert sorted((t.outcome, t.success) for t in analysis.study.trials) == [
        ("completed", True),
        ("error", False),
    ]
    assert not analysis.ok and "law.py, line 3" in analysis.runs[0].summary and analysis.verdict.level == "no"


def test_a_log_cut_anywhere_keeps_its_finished_trials_and_claims_no_more(logs, read):
    text = logs()[0]
    ends = [text.index(lines[-1]) + len(lines[-1]) for lines in records(text)]
    whole = read(text).study.trials
    for size in [*np.linspace(600, ends[1] - 5, 9).astype(int), ends[0]]:
        analysis = read(text[:size])
        assert not analysis.ok and analysis.runs[0].outcome == "cut short"
        for trial, truth, end in zip(analysis.study.trials, whole, ends, strict=False):
            assert trial.success == (truth.success if size >= end else None)
            assert np.isfinite(trial.final.get("clock", np.nan)) == (size >= end)


def test_lost_lines_leave_gaps_and_no_stale_last_value(logs, read):
    text = logs()[0]
    values = [line for line in records(text)[0] if line.split()[3] == "V"]
    holed = read(without(text, values[2:4])).study.trials[0]
    assert np.isnan(holed.logged["clock"]).sum() == 1 and np.isfinite(holed.final["clock"])
    assert np.isnan(read(without(text, values[-2:])).study.trials[0].final["clock"])
    headless = read(without(text, [line for line in records(text)[0] if line.split()[3] == "H"]))
    assert [trial.number for trial in headless.study.trials] == [1] and not headless.ok


def test_a_collision_is_the_last_trials_and_a_simulators_count_anybodys(logs, read):
    text = logs()[0]
    first, _ = read(text).study.trials
    stopped = read(text[: text.index(records(text)[1][-6])] + COLLISION)
    assert [(t.success, t.collision) for t in stopped.study.trials] == [(first.success, False), (False, True)]
    counted = read(text + COUNTED)
    assert not any(trial.success for trial in counted.study.trials)
    assert stopped.runs[0].outcome == counted.runs[0].outcome == "collision"
    assert read(text.replace("robodeploy: completed", "Collision Detected! says my law", 1)).ok


def test_a_planned_trial_succeeds_only_with_its_tasks_on_record(straight_plan, read):
    robots = [
        replace(each, waypoints=[Waypoint((0.15, each.start[1]))]) for each in straight_plan.mission.robots
    ]
    mission = Mission(robots, name="straight", steps=90, study={"policy": ["closed", "open"]})
    states, certificate = certify(mission, straight_plan.controls)
    plan = Plan(mission, states, straight_plan.controls, straight_plan.gains, "by-hand", {}, certificate)
    text = log_of(*studies_for([mission], [plan], "closed", seed=0))
    (closed,), (opened,) = (setting.trials for setting in read(text).study.settings)
    assert closed.success and closed.distance_from(closed.planned).max() < 0.03
    assert opened.distance_from(opened.planned).max() > 0.015  # by the lag
    (closed,), _ = (each.trials for each in read(without(text, [r[2] for r in records(text)])).study.settings)
    assert closed.outcome == "completed" and closed.success is None


def test_a_thinned_log_keeps_the_last_values_and_the_robots_estimates(logs, saved, monkeypatch):
    whole = analyze(saved(logs()[0]))
    monkeypatch.setattr(series, "LOG_BYTES", 22_000)
    monkeypatch.setattr(series, "UNTHINNED_BYTES", 13_000)
    # So few ticks cannot show that the robots move by the wall clock, which the testbed's stamp does.
    thinned = analyze(
        saved("[INFO] [1700000100.0] [robotarium]: Starting Experiment\n" + logs.__wrapped__()[0])
    )
    assert len(thinned.study.trials[1].t) < len(whole.study.trials[1].t) / 2
    for short, long in zip(thinned.study.trials, whole.study.trials, strict=True):
        assert (short.final["clock"], short.success) == (long.final["clock"], long.success)
    for analysis in (whole, thinned):
        assert [robot.lag for robot in analysis.disturbances.robots] == pytest.approx([0.2, 0.3], abs=0.04)


def test_another_plan_is_refused(logs, saved, straight_plan):
    with pytest.raises(InputError, match="not a run of this plan"):
        analyze(saved(logs()[0]), plan=straight_plan)


def test_the_report_has_the_trials_and_no_form(logs, read, tmp_path):
    page = robodeploy.write_report(tmp_path / "out", analysis=read(*logs())).read_text()
    assert "The safety filter" in page and 'class="player"' in page and 'id="form"' not in page
    assert len((tmp_path / "out" / "trials.csv").read_text().splitlines()) == 5
    assert (tmp_path / "out" / "logged-clock.pdf").read_bytes().startswith(b"%PDF")


def test_an_upload_whose_poses_are_all_lost_is_not_ok(logs, read):
    (run,) = read(re.sub(r"RD2 \S+ \d+ D .*", "", logs()[0])).runs
    assert not run.ok and "does not show how trial" in run.summary
