from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.io import loadmat

import robodeploy

STORED = Path(__file__).parents[2] / "fixtures" / "release" / "plan.npz"
PLAN = robodeploy.load_plan(STORED)


def test_csv_is_exact(tmp_path):
    rows = np.genfromtxt(robodeploy.export_plan(STORED, tmp_path / "a.csv"), delimiter=",", names=True)
    assert rows.dtype.names == ("robot", "time", "x", "y", "heading", "speed", "turn_rate")
    table = np.array(rows.tolist()).reshape(2, -1, 7)
    assert np.array_equal(table[..., 2:5], PLAN.states) and np.array_equal(table[:, :-1, 5:], PLAN.controls)
    assert table[1, 100, :2].tolist() == [1, 3.3]


def test_mat(tmp_path):
    file = loadmat(robodeploy.export_plan(PLAN, tmp_path / "a.mat"))
    assert np.array_equal(file["y"], PLAN.states[..., 1].T) and np.array_equal(file["gains"], PLAN.gains)


def test_a_result_rolls_out_as_db_cbs_would_check_it(tmp_path):
    document = yaml.safe_load(robodeploy.export_plan(PLAN, tmp_path / "a.yaml").read_text())
    assert document["cost"] == pytest.approx(sum(PLAN.arrivals))
    for robot, end in zip(document["result"], PLAN.states[:, -1], strict=True):
        states, (speed, turn) = np.array(robot["states"]), np.array(robot["actions"]).T
        rates = np.column_stack([speed * np.cos(states[:-1, 2]), speed * np.sin(states[:-1, 2]), turn])
        assert np.diff(states, axis=0) == pytest.approx(document["dt"] * rates) and states[
            -1
        ] == pytest.approx(end)


def test_every_export_imports_again_alike(tmp_path):
    files = [robodeploy.export_plan(PLAN, tmp_path / f"a.{suffix}") for suffix in ("csv", "mat", "yaml")]
    first, *others = (robodeploy.import_mission(file) for file in files)
    assert first.goals == pytest.approx(PLAN.states[:, -1], abs=1e-4) and others == [first, first]


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(robodeploy.InputError, match=r"\.csv, \.mat"):
        robodeploy.export_plan(PLAN, tmp_path / "a.npz")


@pytest.mark.parametrize("name", ["a.csv", "a.mat", "a.yaml"])
def test_only_an_earlier_export_is_replaced(name, tmp_path):
    path = robodeploy.export_plan(PLAN, robodeploy.export_plan(PLAN, tmp_path / name))
    path.write_text("robot,time,x,y\n0,0,0,0\n")
    with pytest.raises(robodeploy.InputError, match="is no export"):
        robodeploy.export_plan(PLAN, path)
    assert path.read_text() == "robot,time,x,y\n0,0,0,0\n"
