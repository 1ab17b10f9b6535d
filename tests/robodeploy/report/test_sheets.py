import csv

import numpy as np
import pytest

from robodeploy import analyze, write_report
from robodeploy.report import sheets


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_no_cell_is_a_formula_and_the_text_is_all_there(reported):
    for path in reported.page.parent.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            texts = [
                cell
                for row in csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
                for cell in row
                if isinstance(cell, str)
            ]
        assert texts
        assert not [text for text in texts if text.lstrip().startswith(tuple("=+-@"))]
    summary = {row["item"]: row["value"] for row in read(reported.page.with_name("summary.csv"))}
    assert (summary["name"], summary["description"]) == (f"'{reported.name}", f"'@{reported.name}")


def test_the_numbers_are_the_results(reported):
    rows = read(reported.page.with_name("plan.csv"))
    states = [[float(row[key]) for key in ("x", "y", "heading")] for row in rows]
    np.testing.assert_allclose(states, reported.plan.states.reshape(-1, 3), atol=1e-6)
    rates = {
        row["policy"]: float(row["success_rate"]) for row in read(reported.page.with_name("comparison.csv"))
    }
    assert rates == {each.policy: each.success_rate for each in reported.comparison.policies}
    errors = [
        float(row["goal_error"])
        for row in read(reported.page.with_name("trials.csv"))
        if row["policy"] == "open"
    ]
    assert errors == pytest.approx(reported.comparison.open.goal_error)


@pytest.mark.parametrize(("most", "stride"), [(1000, 1), (50, 4)])
def test_a_row_of_the_plan_is_one_robot_at_one_step(straight_plan, monkeypatch, most, stride):
    monkeypatch.setattr(sheets, "MOST_ROWS", most)
    rows = list(csv.reader(sheets.plan_sheet(straight_plan).splitlines()))[1:]
    steps = [*range(0, 90, stride), 90]
    assert [(int(row[0]), int(row[1])) for row in rows] == [(i, k) for i in range(2) for k in steps]
    for robot, step, *cells in rows:
        seconds, last = 0.033 * int(step), step == "90"
        expected = [seconds, 0.1 * seconds, 0.5 * int(robot) - 0.25, 0] + [0.1, 0] * (not last)
        assert [float(cell) for cell in cells if cell] == pytest.approx(expected) and len(cells) == 6


def test_a_logs_name_is_text_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "+1.txt").write_text("Collision Detected!\n")
    write_report("out", analysis=analyze("+1.txt"))
    (row,) = read(tmp_path / "out" / "runs.csv")
    assert (row["source"], row["outcome"], row["goal_error"]) == ("'+1.txt", "collision", "")
