import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from robodeploy import assignment


@pytest.mark.parametrize("extension", [assignment.EXTENSION, "scipy.optimize._elsewhere"])
def test_the_assignment_is_scipys_wherever_that_keeps_its_solver(monkeypatch, extension):
    monkeypatch.setattr(assignment, "EXTENSION", extension)
    assignment.solver.cache_clear()
    costs = np.random.default_rng(0).integers(5, size=(12, 15)).astype(float)
    assert np.array_equal(assignment.assign(costs), linear_sum_assignment(costs)[1])
