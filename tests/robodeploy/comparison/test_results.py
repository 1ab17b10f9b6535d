import numpy as np
import pytest
from scipy.stats import binomtest

from robodeploy.comparison.results import summary, wilson_interval


@pytest.mark.parametrize(("count", "trials"), [(0, 200), (200, 200), (37, 200), (1, 1), (3, 10)])
def test_intervals_of_rates_agree_with_scipy(count, trials):
    expected = binomtest(count, trials).proportion_ci(method="wilson")
    assert wilson_interval(count, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_the_interval_of_a_median_covers_it_as_often_as_it_claims():
    samples = np.random.default_rng(0).normal(size=(1000, 200))
    low, high = np.array([summary(values)["interval"] for values in samples]).T
    assert 0.94 <= np.mean((low < 0) & (high > 0)) <= 0.98
