import numpy as np
import pytest

from robodeploy import Mission, Robot, Settings
from robodeploy.solvers.consensus.penalties import Momentum, balanced, starting_penalties
from robodeploy.solvers.consensus.results import CONSENSUS, STATES, Results


@pytest.fixture
def grid(grid_of):
    return grid_of(Mission([Robot((x, 0), (x, 0)) for x in (0, 1, 2)], model="car"))


def test_the_papers_penalties_are_multiples_of_the_weights(grid):
    metric, weight = starting_penalties(grid, Settings(penalties=(2, 8, 4)))
    assert metric == pytest.approx([240, 240, 0, 48, 1, 1], abs=1e-5) and weight == 120


def test_each_agent_balances_its_own_residuals_unless_centralised(grid):
    results = Results.zeros(3)._replace(primal=np.ones((3, 3)), dual=np.ones((3, 3)))
    results.primal[0, STATES], results.dual[1, CONSENSUS] = 1e6, 1e6
    assert balanced(np.ones((3, 3)), results, grid, False).tolist() == [[1, 2, 1], [1, 1, 0.5], [1, 1, 1]]
    assert balanced(np.ones((3, 3)), results, grid, True).tolist() == [[1, 2, 0.5]] * 3


def test_momentum_follows_nesterovs_sequence():
    momentum, variable, seen = Momentum(0.5), np.zeros(1), []
    for value in (1.0, 3.0, 4.0):
        variable[:] = value
        momentum.step([variable])
        seen.append(variable[0])
    alphas = 1, 1.618034, 2.193527, 2.749791
    gammas = [0.5 * (alphas[n] - 1) / alphas[n + 1] for n in range(3)]
    assert seen == pytest.approx([1, 3 + 2 * gammas[1], 4 + gammas[2]])
