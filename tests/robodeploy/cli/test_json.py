"""`to_dict()` is what `--json` prints."""

import json
from pathlib import Path

import pytest

import robodeploy
from robodeploy.cli import main

CUT_SHORT = Path(__file__).parents[2] / "fixtures" / "logs" / "log-cut-short.txt"
WRITTEN = ("report", "path", "output")


@pytest.mark.parametrize(
    ("line", "function"),
    [
        ("plan head-on", "plan"),
        ("package plan.npz -o upload", "package"),
        ("validate upload", "validate"),
        ("compare plan.npz --trials 2", "compare"),
        ("compare upload --trials 1", "compare"),
        ("analyze log.txt", "analyze"),
        pytest.param("run head-on", "run", marks=pytest.mark.slow),
    ],
)
def test_a_command_prints_its_results_dict(line, function, straight_plan, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    straight_plan.save("plan.npz")
    robodeploy.package(straight_plan, "upload")
    Path("log.txt").write_text(CUT_SHORT.read_text())
    results, original = [], getattr(robodeploy, function)
    monkeypatch.setattr(robodeploy, function, lambda *a, **k: results.append(original(*a, **k)) or results[0])
    assert main([*line.split(), "--json"]) == 0
    printed, own = json.loads(capsys.readouterr().out), results[0].to_dict()
    assert own == printed | {key: None for key in WRITTEN if key in printed and function != "run"}
    assert own["ok"] == (function != "analyze")
