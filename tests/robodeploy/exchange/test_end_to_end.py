"""From another planner's file to a plan and an upload."""

import json
from pathlib import Path

import numpy as np
import pytest

import robodeploy
from robodeploy.cli import main

ALCOVE = Path(__file__).parents[3] / "examples" / "alcove.yaml"


@pytest.mark.slow
def test_a_grid_schedule_becomes_a_validated_upload_in_two_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["import", str(ALCOVE)]) == 0
    assert "a schedule of 8 robots" in capsys.readouterr().out
    assert main(["run", "alcove.toml", "-o", "out", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["validation"]["ok"]
    x, y, _ = robodeploy.load_plan("out/plan.npz").states.T
    for passer in (2, 3):
        at_the_mouth = np.abs(x[:, passer]).argmin()
        assert (y[at_the_mouth, :2] > -0.6).all()  # robots 0 and 1 are in the alcove
    assert main(["export", "out/plan.npz"]) == 0 and main(["import", "plan.csv"]) == 0
