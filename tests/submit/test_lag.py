import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.comparison.trials import Trials
from robodeploy.submit.lag import Lag
from robodeploy.submit.record import PROBE
from tests.submit import scenes


def test_what_is_pending_is_what_is_still_driven():
    lag = Lag(np.array([0, 8, 0, 3]), np.array([0.0, 0.0, 9.0, 4.0]))
    for commands in np.random.default_rng(0).normal(size=(50, 2, 4)):
        lag.send(commands)
    promised, driven = lag.pending.copy(), 0
    for _ in range(400):
        lag.send(np.zeros((2, 4)))
        driven += 0.033 * lag.velocity
    np.testing.assert_allclose(promised, driven, atol=1e-12)


@pytest.mark.parametrize(("model", "spread"), [("delay", 0.5), ("first-order", 1.2)])
@pytest.mark.parametrize("seconds", [0.0, 0.2, 0.33, 0.6])
def test_the_probe_finds_the_lag_through_every_other_effect(model, spread, seconds):
    trials = Trials(scenes.passing(), Disturbances(lag=seconds, lag_model=model), 100, seed=0)
    trials.run_through(PROBE)
    errors = trials.pilot.tracker.lag.ticks - seconds / 0.033
    assert abs(errors.mean()) < 0.8
    assert errors.std() < spread * max(1, seconds / 0.3)
    assert not trials.pilot.guard.stopped.any()
