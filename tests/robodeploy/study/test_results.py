import csv
import json
import pickle
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import robodeploy
from robodeploy.study import sheets
from robodeploy.study.results import StudyResults, TrialResult
from robodeploy.study.settings import spread


def trial(number=0, ticks=10, **given):
    t = 0.033 * np.arange(ticks)
    arrays = {"t": t, "poses": np.zeros((ticks, 3, 2)), "logged": {"cost": number + t}}
    arrays |= {"asked": np.zeros((ticks, 2, 2)), "sent": np.zeros((ticks, 2, 2))}
    facts = {"mission": "m", "repeat": 0, "policy": "controller", "parameters": {}, "outcome": "completed"}
    return TrialResult(number=number, **arrays | facts | {"success": True, "collision": False} | given)


def study(*trials, **given):
    return StudyResults("m", trials, **{"simulated": True} | given)


def test_settings_are_ordered_by_value_and_named_by_what_varies():
    results = study(*(trial(parameters={"gain": gain, "fixed": 1}) for gain in (10, 2.0, "x", 2)))
    assert [each.label for each in results.settings] == ["gain = 2.0", "gain = 10", "gain = x"]
    assert [len(each.trials) for each in results.settings] == [2, 1, 1]


def test_logged_values_lie_on_one_clock_and_only_a_completed_trials_last_is_held():
    results = study(trial(0, 10), trial(1, 5, outcome="safety stop"), trial(2, 0, success=False))
    (setting,) = results.settings
    assert study(trial(0, 10), trial(1, 5)).settings[0].logged["cost"][1, -1] == pytest.approx(1.132)
    assert setting.logged["cost"][0] == pytest.approx(setting.t)
    assert np.isfinite(setting.logged["cost"]).sum(axis=1).tolist() == [10, 5, 0]
    data = json.loads(json.dumps(results.to_dict(), allow_nan=False))["settings"][0]
    assert data["logged"]["cost"]["mean"] == pytest.approx((0.297 + 1.132) / 2)
    assert data["success_interval"] == pytest.approx([0.2077, 0.9385], abs=1e-4)


def test_the_filters_figures_are_weighted_by_ticks():
    first = trial(0, 30, filtered=0.1, mean_change=0.01, largest_change=0.02)
    results = study(first, trial(1, 10, filtered=0.1, mean_change=0.05, largest_change=0.09))
    assert (
        "10 % of the commands, a wheel's speed by 20 mm/s on average and 90" in results.verdict.points[0][1]
    )


@pytest.mark.parametrize(
    ("given", "level"),
    [
        ({}, "ok"),
        ({"success": False}, "warn"),
        ({"success": None}, "warn"),
        ({"success": False, "outcome": "error", "reason": "law.py, line 3"}, "no"),
        ({"success": False, "policy": "closed"}, "warn"),
        ({"success": False, "policy": "open", "outcome": "safety stop"}, "ok"),
        ({"success": False, "policy": "open", "collision": True}, "warn"),
    ],
)
def test_verdict(given, level):
    results = study(trial(**given))
    assert results.verdict.level == level
    assert given.get("reason", "") in results.verdict.points[0][1]
    assert all(len(row) == len(header) for _, header, rows in results.tables() for row in rows)


def test_a_trial_that_the_log_leaves_open_is_neither_a_success_nor_a_failure():
    cut = trial(1, 5, outcome="cut short", success=None, whole=False, seconds=1.0)
    results = study(trial(0, seconds=9.0), cut, simulated=False)
    assert results.tables()[0][2] == [("m", "2", "50 % to 100 %", "9 to 100 %", "0", "0", "0", "9.0 s")]
    assert results.verdict.headline == "1 of 2 trials succeed, and the log leaves 1 open"


def test_the_spread_is_numpys():
    values = np.random.default_rng(0).normal(size=(61, 4))
    values[:20, 1], values[:, 2], values[1:, 3] = np.nan, np.inf, np.nan
    found = spread(values)
    assert found["count"].tolist() == [61, 41, 0, 1] and np.isnan(found["median"][2] + found["std"][3])
    for column, known in enumerate([values[:, 0], values[20:, 1]]):
        expected = [known.mean(), known.std(ddof=1), *np.percentile(known, [0, 5, 50, 95, 100])]
        keys = ("mean", "std", "min", "low", "median", "high", "max")
        assert [found[key][column] for key in keys] == pytest.approx(expected)


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_saved_numbers_are_the_arrays(tmp_path):
    poses = np.random.default_rng(0).uniform(-1, 1, (10, 3, 2))
    results = study(trial(0, poses=poses, planned=poses + 0.1), trial(1, 5), trial(2, 0, success=None))
    assert "paths-m.pdf" in results.save(tmp_path).read_text()
    rows = rows_of(tmp_path / "trials.csv")
    assert [(row["success"], row["final_cost"]) for row in rows] == [("1", "0.297"), ("1", "1.132"), ("", "")]
    rows = rows_of(tmp_path / "logged.csv")
    assert [(row["count"], row["mean"]) for row in rows[4:6]] == [("2", "0.632"), ("2", "0.6485")]
    rows = rows_of(tmp_path / "poses.csv")
    assert len(rows) == 30 and rows[-1]["planned_x"] == ""
    found = [float(rows[7][key]) for key in ("time", "robot", "y", "planned_x")]
    assert found == pytest.approx([0.099, 1, poses[3, 1, 1], poses[3, 0, 1] + 0.1], abs=1e-5)
    assert 'width="252pt"' in (tmp_path / "success.svg").read_text()


def test_many_trials_are_thinned_and_then_left_out_with_a_word(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 100)
    text, remark = sheets.poses_sheet([("m", trial(number, 60)) for number in range(20)])
    assert remark == " It has one tick in 6. It has the first 5 of the 20 trials."
    assert len(text.splitlines()) == 1 + 5 * 11 * 2 and text.splitlines()[-1].startswith("4,1.947,1,")


def test_users_names_stay_text(tmp_path):
    name = "=$\\nope{$ <script>/../x"
    logged = {name: np.ones(10), name.upper(): np.full(10, 1e308), "trials": np.full(10, np.nan)}
    trials = [trial(mission=name, parameters={name: value}, logged=logged) for value in (name, "_b")]
    page = robodeploy.write_report(tmp_path, comparison=study(*trials))
    assert "<script>/." not in page.read_text() and "&lt;script&gt;/" in page.read_text()
    assert all(re.fullmatch(r"[a-z0-9_-]+\.[a-z]+", path.name) for path in tmp_path.iterdir())
    assert rows_of(tmp_path / "trials.csv")[0][f"parameter_{name}"] == f"'{name}"
    assert rows_of(tmp_path / "logged.csv")[0]["value"] == f"'{name}"
    figures = sorted(tmp_path.glob("logged*.svg"))
    assert len(figures) == 3 and name in "".join(ElementTree.parse(figures[1]).getroot().itertext())


def test_saving_again_replaces_our_files_and_never_the_users(tmp_path):
    unbegun = {"ticks": 0, "outcome": "safety stop"}
    robodeploy.write_report(tmp_path, comparison=study(trial()))
    (tmp_path / "mine.pdf").write_text("mine")
    with open(tmp_path / "paths-m.svg", "a") as edited:
        edited.write("<!-- mine -->")
    study(trial(**unbegun)).save(tmp_path)
    names = {"contents.txt", "trials.csv", "settings.csv", "poses.csv", "success.pdf", "success.svg"}
    assert {path.name for path in tmp_path.iterdir()} == names | {"mine.pdf", "paths-m.svg"}
    with open(tmp_path / "trials.csv", "a") as edited:
        edited.write("mine")
    with pytest.raises(robodeploy.InputError, match=r"trials\.csv"):
        study(trial(1, **unbegun)).save(tmp_path)


def test_saving_needs_nothing_else_imported_first(tmp_path):
    code = f"import pickle, sys; pickle.load(sys.stdin.buffer).save({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", code], input=pickle.dumps(study(trial(ticks=0))), check=True)
    assert (tmp_path / "success.pdf").exists()


def test_show_draws_each_settings_median(tmp_path):
    results = study(*(trial(number, parameters={"gain": number // 3}) for number in range(6)))
    (axes,) = [axes for axes in robodeploy.show(results).axes if axes.get_ylabel() == "cost"]
    assert [line.get_ydata()[0] for line in axes.lines] == [1, 4]
    with pytest.raises(robodeploy.InputError, match="as far as its start"):
        robodeploy.show(study(trial(ticks=0)))
