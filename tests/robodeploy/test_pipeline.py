"""The whole job."""

import os

import pytest

import robodeploy
from robodeploy import InputError, Mission, Robot, pipeline
from robodeploy.cli import main

SHORT = Mission([Robot((-0.3, y, 0), (0.3, -y, 0)) for y in (-0.3, 0.3)], name="short", steps=300)


def test_run_swap_ends_with_the_forms_fields(tmp_path, capsys):
    assert main(["run", "swap", "-o", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert "Planning" in err and "Validation passed" in out and "warning" not in out
    assert [line.split()[-1] for line in out.splitlines()[-2:]] == ["12", "main.py"]
    assert {"plan.npz", "plan.png", "report.html"} < set(os.listdir(tmp_path))
    assert os.listdir(tmp_path / "upload") == ["main.py"]
    assert robodeploy.load_plan(tmp_path / "plan.npz").certificate.separation >= 0.2 - 1e-9


def test_run_warns_where_closed_loop_is_not_safe_enough(tmp_path, monkeypatch):
    def harsh(plan, **options):
        return robodeploy.compare(
            plan, disturbances=robodeploy.Disturbances(speed_gain=0.2, turn_gain=0.1), **options
        )

    monkeypatch.setattr(pipeline, "compare", harsh)
    done = robodeploy.run(SHORT, tmp_path, policy="open")
    assert done.ok and done.to_dict()["upload"]["policy"] == "open"
    assert any("not safe enough" in warning for warning in done.warnings)
    assert "not safe enough" in done.report.read_text(encoding="utf-8")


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


def test_each_step_says_so_when_given_another_steps_object(straight_plan):
    for step in (
        lambda: robodeploy.compare(straight_plan.mission),
        lambda: robodeploy.validate(straight_plan),
        lambda: robodeploy.validate(".", rps=3),
    ):
        with pytest.raises(robodeploy.InputError, match=r"not a plan|folder"):
            step()
