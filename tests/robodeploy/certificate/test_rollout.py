import numpy as np
import pytest

from robodeploy.certificate.rollout import roll_out
from robodeploy.solvers.models import MODELS


@pytest.mark.parametrize("name", ["unicycle", "car", "quadrotor"])
@pytest.mark.parametrize("robots", [1, 5, 70])
def test_the_team_steps_as_each_robot_would_alone(name, robots):
    model, rng = MODELS[name], np.random.default_rng(0)
    starts = rng.normal(0, 0.1, (robots, len(model.states)))
    controls = rng.normal(1, 0.05, (robots, 40, len(model.controls)))
    state, rates, alone = starts[-1], np.zeros(len(model.states)), [starts[-1]]
    for control in controls[-1]:
        model.rates(state, control, rates)
        alone.append(state := state + 0.02 * rates)
    assert np.allclose(roll_out(model, starts, controls, 0.02)[-1], alone, rtol=0, atol=1e-13)
