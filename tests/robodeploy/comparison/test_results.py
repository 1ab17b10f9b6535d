import numpy as np
import pytest
from scipy.stats import binomtest

from robodeploy.comparison import Comparison, Disturbances, PolicyResult
from robodeploy.comparison.policies import summary, wilson_interval
from robodeploy.verdict import judge


@pytest.mark.parametrize(("count", "trials"), [(0, 200), (200, 200), (37, 200), (1, 1), (3, 10)])
def test_intervals_of_rates_agree_with_scipy(count, trials):
    expected = binomtest(count, trials).proportion_ci(method="wilson")
    assert wilson_interval(count, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_the_interval_of_a_median_covers_it_as_often_as_it_claims():
    samples = np.random.default_rng(0).normal(size=(1000, 200))
    low, high = np.array([summary(values)["interval"] for values in samples]).T
    assert 0.94 <= np.mean((low < 0) & (high > 0)) <= 0.98


def outcome(successes, trials):
    success, nothing = np.arange(trials) < successes, np.zeros(trials, bool)
    return PolicyResult(
        "closed",
        success,
        nothing,
        nothing,
        success,
        nothing,
        *[np.ones(trials)] * 6,
        mission_seconds=np.ones(trials),
    )


@pytest.mark.parametrize(
    ("successes", "trials", "ready", "said"),
    [
        (39, 40, False, "too close to call"),
        (186, 200, False, "too close to call"),
        (953, 1000, False, "too close to call"),
        (930, 1000, False, "is not safe enough"),
        (198, 200, True, "is safe enough"),
        (40, 40, True, "too few to call it safe"),
    ],
)
def test_a_rate_near_the_threshold_is_called_close_from_either_side(successes, trials, ready, said):
    verdict = judge(comparison=Comparison("c", 0, Disturbances(), 0.03, *[outcome(successes, trials)] * 3))
    assert said in verdict.headline and (verdict.level == "ok") == ready
