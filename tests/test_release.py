"""What was written against release 8340ba1, or stored by it, keeps working. Additions are free."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from robodeploy.comparison.monte_carlo import TRIALS

STORED = Path(__file__).parent / "fixtures" / "release"
THEN = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))
now = SimpleNamespace(**runpy.run_path(str(STORED / "describe.py")))
CALLS = now.calls()
# These defaults are what is known of the robots, and follow the measurements. Their meanings are tested with
# the plant.
REFITTED = ("lag", "lag_model", "slow_speed_gain", "curvature", "heading_noise")


def lost(then, today):
    """The entries of each list that are gone."""
    gone = {name: sorted(set(entries) - set(today.get(name, ()))) for name, entries in then.items()}
    return {name: entries for name, entries in gone.items() if entries}


def holds(whole, part):
    """Whether plain data has every key and value of `part`."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_names_and_built_in_missions():
    assert set(THEN["names"]) <= set(robodeploy.__all__)
    assert set(THEN["missions"]) <= set(robodeploy.missions())


@pytest.mark.parametrize("name", THEN["calls"])
def test_every_call_still_means_the_same(name):
    then, today = ([each.split(" ", 2) for each in calls[name]] for calls in (THEN["calls"], CALLS))
    by_name = {each[0]: each for each in today}
    for place, (parameter, kind, *default) in enumerate(then):
        assert parameter in by_name
        _, kind_today, *default_today = by_name.pop(parameter)
        if kind == "KEYWORD_ONLY":
            assert kind_today in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD"), parameter
        else:
            assert kind_today == kind and (kind == "VAR_KEYWORD" or today[place][0] == parameter), parameter
        if (name, parameter) == ("compare", "trials"):  # None stands for a plan's default, or a script's
            default_today = [repr(TRIALS)]
        if name == "Disturbances" and parameter in REFITTED:
            default_today = default
        assert not default or default_today == default, parameter
    assert not [new for new, kind, *default in by_name.values() if not default and "VAR" not in kind]


def test_fields_of_results():
    assert not lost(THEN["attributes"], now.attributes(now.results()))


def test_flags():
    today = now.flags()
    for name, then in THEN["flags"].items():
        flag = today.pop(name)
        assert flag["words"] == then["words"] and flag["must"] <= then["must"], name
        assert set(then["choices"]) <= set(flag["choices"]), name
    commands = {name.split()[0] for name in THEN["flags"]}
    assert not [name for name, flag in today.items() if flag["must"] and name.split()[0] in commands]


def test_json_keys(tmp_path):
    assert not lost(THEN["json"], now.json_keys(tmp_path))


def test_a_stored_plan_and_its_mission_open_whole():
    plan = robodeploy.load_plan(STORED / "plan.npz")
    with np.load(STORED / "plan.npz") as file:
        for key in ("states", "controls", "gains"):
            assert np.array_equal(getattr(plan, key), file[key])
        meta = json.loads(str(file["meta"]))
    assert holds(plan.mission.to_dict(), meta["mission"])
    assert plan.mission == robodeploy.load_mission(STORED / "mission.toml")
    assert plan.certificate.ok and plan.solver == meta["solver"]
    assert holds(dict(plan.statistics), meta["statistics"])


@pytest.mark.parametrize("record", ["log.txt", "trace.npy"])
@pytest.mark.parametrize("plan", [None, STORED / "plan.npz"], ids=["alone", "with its plan"])
def test_a_stored_record_opens_whole(record, plan):
    (run,) = robodeploy.analyze(STORED / record, plan=plan).runs
    assert (run.outcome, run.trace.name, run.trace.steps) == ("completed", "stored", 240)
    assert not run.missing and np.array_equal(run.trace.ticks, np.arange(len(run.trace.ticks)))
    assert run.trace.poses[-1, :, :2] == pytest.approx(np.array([[0.3, 0.3], [0.3, -0.3]]), abs=0.02)
