import json

import numpy as np
import pytest

from robodeploy.study.results import StudyResults, TrialResult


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


def test_logged_values_lie_on_one_clock_and_end_with_their_trial():
    results = study(trial(0, 10), trial(1, 5), trial(2, 0, success=False))
    (setting,) = results.settings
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
