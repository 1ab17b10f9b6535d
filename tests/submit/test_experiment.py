from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.submit.experiment import Experiment
from robodeploy.submit.record import MISSION, PHASES
from robodeploy.submit.trace import read_traces
from tests.submit import scenes


def test_the_record_is_what_was_sent_through_every_phase():
    program = scenes.column()
    run = scenes.Rehearsal(program, Disturbances()).run()
    assert np.unique(run.trace.phases).tolist() == list(range(len(PHASES)))
    np.testing.assert_allclose(run.trace.commands, run.sent, atol=1.1e-3)
    assert len(run.sent) <= program.most_ticks


def test_both_policies_get_the_same_staging():
    runs = [scenes.Rehearsal(scenes.column(policy), Disturbances()).run() for policy in ("open", "closed")]
    staging = [np.array(run.sent)[run.trace.phases < MISSION] for run in runs]
    assert np.array_equal(*staging)


@pytest.mark.parametrize(("error", "outcome"), [(KeyboardInterrupt, "interrupted"), (OSError, "error")])
def test_the_record_is_finished_and_the_robots_halted_after_an_exception(error, outcome):
    def fail(run, poses):
        if run.mission_tick == 50:
            raise error("it broke")

    run = scenes.Rehearsal(scenes.passing(), meddle=fail)
    with pytest.raises(error):
        run.run()
    assert run.trace.outcome == outcome
    assert "it broke" in run.trace.reason
    assert np.sum(run.trace.phases == MISSION) == 51
    assert run.sent[-2].any() and not run.sent[-1].any()


def test_a_script_that_is_killed_loses_half_a_second_at_most():
    def look(run, poses):
        if run.mission_tick % 37 == 0:
            assert len(run.sent) - len(run.trace.ticks) <= 15

    assert scenes.Rehearsal(scenes.passing(), meddle=look).run().mission_tick > 200


def test_an_interrupted_drive_in_is_recorded():
    def connect():
        raise KeyboardInterrupt

    lines = []
    with pytest.raises(KeyboardInterrupt):
        Experiment(scenes.passing(), lines.append, float).conduct(connect)
    (trace,) = read_traces("\n".join(lines))
    assert (trace.outcome, len(trace.ticks)) == ("interrupted", 0)


def test_a_name_cannot_break_the_log():
    name = "two\nlines \x1b[2J é"
    run = scenes.Rehearsal(replace(scenes.to_the_wall(), name=name)).run()
    assert all(line.isascii() and line.isprintable() for line in run.lines)
    assert run.trace.name == name
