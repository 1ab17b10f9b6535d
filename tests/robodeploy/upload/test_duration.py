from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.comparison.rehearsal import simulated_log
from robodeploy.submit.record import MISSION, SETTLE
from robodeploy.submit.trace import read_traces
from robodeploy.upload.duration import expected_seconds
from robodeploy.upload.fit import sticking
from robodeploy.upload.form import form_for
from tests.submit import scenes


@pytest.mark.parametrize("policy", ["closed", "open"])
def test_the_form_gives_the_time_that_runs_take_beside_the_plans(policy):
    """Two robots in single file, whom the closed loop slows to half their speed."""
    gap = 0.2 if policy == "closed" else 0.6
    program = scenes.program(scenes.leg([(-0.7, 0, 0), (-0.7 - gap, 0, 0)], (300, 0.18, 0)), policy)
    taken = []
    for seed in range(3):
        (trace,) = read_traces(simulated_log(program, Disturbances(curvature=0), seed))
        taken.append(np.ptp(trace.seconds[np.isin(trace.phases, (MISSION, SETTLE))]))
    assert expected_seconds(program) == pytest.approx(np.median(taken), rel=0.1)
    assert (
        f"plan of 10 s, which should take about {expected_seconds(program):.0f} s"
        in form_for(program).description
    )
    assert (np.median(taken) > 20) == (policy == "closed")


def test_a_turn_rate_inside_the_dead_band_is_warned_of():
    program = scenes.passing()
    assert sticking(program) == []
    (warning,) = sticking(replace(program, own_limits=[[-1, 1, -2, 2], [-1, 1, -0.25, 0.25]]))
    assert warning.startswith("Robot 1 is limited")
