import csv
import json
import os
from pathlib import Path

import pytest

from robodeploy.cli import main

SCRIPT = '''"""Two robots <b>meet</b>."""
import numpy as np
from rps.robotarium import Robotarium
r = Robotarium(number_of_robots=2, initial_conditions=np.array([[-0.25, 0.25], [0, 0], [0, np.pi]]))
for _ in range(90):
    r.get_poses()
    r.set_velocities(np.arange(2), np.array([[0.1, 0.1], [0.0, 0.0]]))
    r.step()
r.debug()
'''


@pytest.fixture(autouse=True)
def upload(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Path("mine/meet.py").write_text(SCRIPT)


def test_a_failed_validation_gets_a_report_with_its_replay(capsys):
    assert main(["validate", "mine", "-o", "checked", "--json"]) == 1
    result = json.loads(capsys.readouterr().out)
    page = Path(result["report"]).read_text(encoding="utf-8")
    assert result["verdict"]["headline"] in page and result["sha256"] in page and "<b>meet" not in page
    assert 'class="player"' in page and result["closest_approach"]["margin"] < 0


def test_a_script_is_compared_and_its_worst_run_replayed(capsys):
    assert main(["compare", "mine", "--trials", "2", "--set", "handover_heading=0", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["script"]["trials"], result["script"]["collision_rate"]) == (2, 1.0)
    page = Path("out/mine/compare/report.html").read_text(encoding="utf-8")
    assert "This is no forecast" in page and f"trial {result['script']['worst']}, the worst of 2" in page
    with open("out/mine/compare/trials.csv") as sheet:
        least = min(float(row["collision_margin"]) for row in csv.DictReader(sheet))
    assert least == pytest.approx(result["script"]["least_margin"]["margin"])


@pytest.mark.parametrize("command", ["validate", "compare"])
def test_a_report_spoils_neither_the_upload_nor_a_file_of_the_users(command, capsys):
    Path("report.html").write_text("mine")
    for output, words in (("mine/report", "would spoil the upload"), (".", "did not write report.html")):
        assert main([command, "mine", "-o", output]) == 2
        assert words in (said := capsys.readouterr().err) and "Running" not in said
    assert os.listdir("mine") == ["meet.py"] and Path("report.html").read_text() == "mine"
