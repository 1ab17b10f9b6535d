"""What was set on our own simulated testbed comes back from its log, and goes into `compare`."""

import json
from dataclasses import replace

import pytest

from robodeploy import Disturbances, analyze
from robodeploy.cli import main
from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.upload import program_for

# Each value, and how near its estimate must come.
SET = {
    "delay": (0.12, 0.02),
    "time_constant": (0.24, 0.02),
    "turn_delay": (0.22, 0.02),
    "turn_time_constant": (0.15, 0.02),
    "dead_speed": (0.011, 0.002),
    "dead_turn_rate": (0.16, 0.04),
}
TESTBED = replace(FITTED, **{name: value for name, (value, _) in SET.items()})


def test_the_lags_and_the_dead_band_are_recovered_and_replayed(straight_plan, saved, tmp_path, capsys):
    log = saved(simulated_log(program_for(straight_plan, "closed"), TESTBED))
    straight_plan.save(tmp_path / "plan.npz")
    line = [
        "compare",
        tmp_path / "plan.npz",
        "--from-log",
        log,
        "--trials",
        "1",
        "-o",
        tmp_path / "out",
        "--json",
    ]
    assert main(list(map(str, line))) == 0
    replayed = json.loads(capsys.readouterr().out)["disturbances"]
    for name, (value, error) in SET.items():
        assert [robot[name] for robot in replayed["robots"]] == pytest.approx([value] * 2, abs=error), name
    assert (replayed["rounding"], replayed["jitter"]) == pytest.approx((0.001, 0.004), rel=0.1)
    assert replayed["position_noise"] == pytest.approx(0.0003, rel=0.25)
    assert replayed["freeze_rate"] == pytest.approx(0.21, rel=0.3)
    assert replayed["freeze_length"] == pytest.approx((0.31, 0.31), abs=0.031)
    assert replayed["jump_rate"] == Disturbances().jump_rate  # too rare for one log to tell


def test_the_cameras_faults_are_counted_and_spoil_no_verdict(straight_plan, saved):
    testbed = replace(TESTBED, stale=0.05, stale_length=(2, 5), jump_rate=0.25)
    (run,) = analyze(saved(simulated_log(program_for(straight_plan, "closed"), testbed))).runs
    assert run.ok and run.tracking_error < 0.03
    assert run.conditions.stale == pytest.approx(0.05, rel=0.5)
    assert run.conditions.jump_rate == pytest.approx(0.25, rel=0.6)
    assert [robot.lag for robot in run.responses] == pytest.approx([0.36] * 2, abs=0.033)
