"""The whole job."""

import hashlib
import html
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, Mission, Robot
from robodeploy.cli import main
from robodeploy.submit.record import MISSION, SETTLE
from robodeploy.submit.trace import read_traces
from robodeploy.verdict import judge

SHORT = Mission([Robot((-0.3, y, 0), (0.3, -y, 0)) for y in (-0.3, 0.3)], name="short", steps=300)


def test_run_swap_ends_with_the_forms_fields(tmp_path, capsys):
    assert main(["run", "swap", "-o", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert "Planning" in err and "Validation passed" in out and "Ready to submit" in out
    checksum = hashlib.sha256((tmp_path / "upload" / "main.py").read_bytes()).hexdigest()
    doubts = [line.removeprefix("warning: ") for line in out.splitlines() if line.startswith("warning: ")]
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert checksum in out and all(text in page for text in (f"checksum {checksum}", *doubts))
    assert all("simulator" in doubt for doubt in doubts)
    assert [line.split()[-1] for line in out.splitlines()[-2:]] == ["12", "main.py"]
    assert {"plan.npz", "plan.png", "report.html"} < set(os.listdir(tmp_path))
    assert os.listdir(tmp_path / "upload") == ["main.py"]
    assert robodeploy.load_plan(tmp_path / "plan.npz").certificate.separation >= 0.2 - 1e-9


@pytest.mark.slow
def test_run_judges_the_policy_that_it_packaged(tmp_path, monkeypatch):
    harsh = robodeploy.Disturbances(speed_gain=0.2, turn_gain=0.1)
    monkeypatch.setattr("robodeploy.comparison.monte_carlo.Disturbances", lambda: harsh)
    done = robodeploy.run(SHORT, tmp_path, policy="open")
    assert done.ok and done.to_dict()["upload"]["policy"] == "open"
    assert any("Open loop is not safe enough" in warning for warning in done.warnings)
    verdict, page = done.to_dict()["verdict"], done.report.read_text(encoding="utf-8")
    assert not verdict["ready"] and verdict["headline"] in page and "Ready to submit" not in page


@pytest.mark.parametrize(
    "changes",
    [
        {"tolerance": {"position": 2}},
        {"robots": [Robot((0, y, 0), (0.297, y, 0), lane={"x": (-40, 80)}) for y in (-0.25, 0.25)]},
    ],
)
def test_a_doubt_about_the_mission_is_the_verdict(straight_plan, changes):
    plan = replace(straight_plan, mission=straight_plan.mission.replace(**changes))
    verdict = judge(plan=plan, validation=robodeploy.Validation((), (), "2.1.0", policy="closed"))
    assert verdict.warnings == plan.warnings != () and verdict.ok and not verdict.ready


def test_a_mission_beyond_the_testbed_keeps_its_plan(tmp_path):
    wide = SHORT.replace(robots=[Robot((4, 0, 0), (5, 0, 0))], arena={"x": (-9, 9)})
    with pytest.raises(InputError, match="certified plan and its picture are in"):
        robodeploy.run(wide, tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["plan.npz", "plan.png"]


def test_a_failed_run_names_what_an_earlier_one_left(tmp_path, straight_plan):
    with pytest.raises(robodeploy.NoPlanError) as first:
        robodeploy.run(SHORT.replace(steps=10), tmp_path)
    assert "earlier" not in str(first.value)
    robodeploy.package(straight_plan, tmp_path / "upload")
    robodeploy.write_report(tmp_path, plan=straight_plan)
    wide = SHORT.replace(robots=[Robot((4, 0, 0), (5, 0, 0))], arena={"x": (-9, 9)})
    for mission in (SHORT.replace(steps=10), wide):
        with pytest.raises(
            robodeploy.RobodeployError, match=r"not by this one: upload/main\.py, report\.html"
        ):
            robodeploy.run(mission, tmp_path)


def test_each_step_says_so_when_given_another_steps_object(straight_plan, tmp_path):
    for step in (
        lambda: robodeploy.package(straight_plan.mission, tmp_path),
        lambda: robodeploy.validate(straight_plan),
        lambda: robodeploy.validate(".", rps=3),
    ):
        with pytest.raises(robodeploy.InputError, match=r"not a plan|folder"):
            step()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["gate", "three-windows"])
def test_run_and_compare_agree_on_the_verdict_and_give_the_real_duration(case, tmp_path):
    done = robodeploy.run(Path(__file__).parents[1] / "fixtures" / "cases" / f"{case}.toml", tmp_path)
    compared = robodeploy.compare(done.plan)
    assert compared.to_dict() == done.comparison.to_dict() and done.verdict.ready == (not compared.warnings)
    (alone,) = robodeploy.compare(done.upload.directory, trials=1).script.runs
    (trace,) = read_traces(alone.output.printed)
    taken = np.ptp(trace.seconds[np.isin(trace.phases, (MISSION, SETTLE))])
    assert done.to_dict()["expected_seconds"] == pytest.approx(taken, rel=0.1)
    said = f"take {done.expected_seconds:.0f} s, where the plan has {done.plan.duration:.0f} s"
    assert said in done.report.read_text(encoding="utf-8")
