"""Whole studies on the plant, read back from their logs."""

from dataclasses import replace

import numpy as np
import pytest

from robodeploy import Mission, Plan, certify
from robodeploy.comparison.disturbances import FITTED
from robodeploy.submit.record import MISSION
from robodeploy.submit.series import Series
from robodeploy.submit.trace import read_traces
from robodeploy.upload.schedule import studies_for
from tests.submit import scenes

PAIR = [{"start": [-0.3, 0, 0]}, {"start": [0.3, 0, np.pi]}]
RAM = "return [[0.2, 0.2], [0, 0]]"


class Rehearsal(scenes.Rehearsal):
    def run(self, folder=""):
        Series(self.program, self.lines.append, lambda: self.plant.seconds[0], folder).conduct(lambda: self)
        self.traces = read_traces("\n".join(self.lines))
        return self


@pytest.fixture
def flown(tmp_path):
    def fly(body, disturbances=scenes.PLACED, meddle=None, plan=None, change=lambda study: study, **keys):
        (tmp_path / "law.py").write_text(f"import numpy as np\ndef control(tick):\n    {body}\n")
        controller = {"file": tmp_path / "law.py", "returns": "unicycle", **keys.pop("controller", {})}
        if plan:
            mission = plan.mission.replace(controller=controller, **keys)
            states, certificate = certify(mission, plan.controls)
            plan = Plan(mission, states, plan.controls, plan.gains, "by-hand", {}, certificate)
        else:
            mission = Mission(**{"robots": PAIR, "duration": 3, "controller": controller} | keys)
        (study,) = studies_for([mission], [plan], "closed", seed=0)
        return Rehearsal(change(study), disturbances, meddle=meddle).run(str(tmp_path))

    return fly


def test_safe_commands_pass_unchanged_and_the_record_has_the_values(flown):
    run = flown("tick.log(t=tick.t, x=tick.poses[0])\n    return [[-0.05, -0.003], [0.1, 0]]", FITTED)
    (trace,) = run.traces
    called = np.isfinite(trace.times)
    assert trace.outcome == "completed" and trace.filter == [0, 0, 0] and trace.start_error < 0.006
    assert (np.array(run.sent)[called] == [[-0.05, 0.1], [-0.003, 0]]).all()
    times, x = trace.logged["x"]
    assert times[-1] == pytest.approx(3, abs=0.35) and len(times) == called.sum()
    np.testing.assert_allclose(times, trace.seconds[called] - trace.seconds[called][0], atol=1e-3)
    assert np.median(np.abs(x - trace.poses[called, :, 0])) < 1e-4


def test_the_filter_keeps_rammers_apart_and_the_record_keeps_both_commands(flown):
    run = flown(RAM, FITTED, duration=6)
    (trace,) = run.traces
    called = np.isfinite(trace.times)
    changed = np.abs(trace.asked - trace.commands)[called].max(axis=2) > 1e-3
    assert trace.outcome == "completed" and run.closest_noses > 0.135
    np.testing.assert_allclose(trace.asked[called, :, 0], 0.2, atol=2e-4)
    assert 0.1 < trace.filter[0] == pytest.approx(changed.mean(), abs=0.05)


def test_after_a_safety_stop_or_an_error_the_next_trial_starts_in_its_place(flown):
    body = f"assert tick.t < 0.5 or not tick.parameters['faulty']\n    {RAM}"
    study = {"repeats": 2, "vary": {"faulty": [False, True]}}
    run = flown(body, FITTED, controller={"safety": "stop"}, study=study)
    assert [trace.trial["number"] for trace in run.traces] == [0, 1, 2, 3] and run.closest_noses > 0.135
    for trace in run.traces:
        faulty = trace.trial["parameters"]["faulty"]
        assert trace.outcome == ("error" if faulty else "safety stop")
        assert ("law.py, line 3: AssertionError" if faulty else "about to collide") in trace.reason
        assert trace.start_error < 0.01 and not trace.commands[-25:].any()


def test_the_trials_time_stands_while_the_team_waits_for_a_deaf_robot(flown):
    def cut(run, poses):
        if run.mission_tick == 20:
            run.plant.radio.cut(0, 0, 4.0)

    (trace,) = flown("return [[-0.1, -0.1], [0, 0]]", meddle=cut).traces
    assert trace.outcome == "completed" and len(trace.pauses) == 1
    assert np.isfinite(trace.times).sum() == 91 and (trace.phases == MISSION).sum() > 170


def test_finish_ends_the_trial_and_success_is_on_record(flown):
    body = "if tick.t > 1: return tick.finish()\n    return np.zeros((2, 2))\n"
    body += "def success(trial): return trial.t[-1] < 2"
    (trace,) = flown(body).traces
    assert (trace.outcome, trace.success) == ("completed", True) and np.nanmax(trace.times) < 1.04


def test_a_law_of_ones_own_can_track_the_plan(flown, straight_plan):
    body = (
        "plan = tick.reference\n"
        "    return plan.commands + np.einsum('ijk,ki->ji', plan.gains, tick.predicted - plan.poses)"
    )
    run = flown(body, plan=straight_plan)
    np.testing.assert_allclose(run.true[-1], straight_plan.states[:, -1], atol=0.004)


def test_robots_that_are_not_driven_follow_the_plan(flown, straight_plan):
    run = flown("return [[9, -0.05], [9, 0]]", FITTED, plan=straight_plan, controller={"robots": [1]})
    assert run.traces[0].outcome == "completed" and run.true[-1][1, 0] < -0.1
    assert np.linalg.norm(run.true[-1][0, :2] - (0.297, -0.25)) < 0.015


def test_a_trial_for_which_no_time_is_left_is_not_begun(flown):
    def hurried(study):
        return replace(study, duration=30)

    run = flown("return np.zeros((2, 2))", study={"repeats": 9}, change=hurried)
    assert 1 < len(run.traces) < 9 and {trace.outcome for trace in run.traces} == {"completed"}
    assert "no time is left" in run.lines[-1] and len(run.sent) * scenes.DT < 30


def test_a_controller_cannot_drive_the_robotarium_itself(flown):
    (trace,) = flown("tick.robotarium.set_velocities([0, 1], np.ones((2, 2)))").traces
    assert trace.outcome == "error" and "line 3" in trace.reason and "return the commands" in trace.reason


def test_the_time_that_the_file_takes_to_load_is_not_the_trials(flown):
    def load(run, poses):
        if run.mission_tick == 0:  # which follows the first call
            run.plant.seconds = run.plant.seconds + 10

    (trace,) = flown("return np.zeros((2, 2))", FITTED, meddle=load).traces
    times = trace.times[np.isfinite(trace.times)]
    assert np.diff(trace.seconds).max() > 10 and len(times) > 60 and np.diff(times).max() < 0.5


@pytest.mark.slow
def test_slow_robots_are_given_the_time_to_cross_the_arena(flown):
    def afar(study):
        return replace(study, staging=study.staging - (2.4, 0, 0), duration=400)

    robots = [{"start": [1.2, 0, 0]}]
    (trace,) = flown("return np.zeros((2, 1))", robots=robots, limits={"speed": 0.025}, change=afar).traces
    assert trace.outcome == "completed" and trace.seconds[-1] > 96
