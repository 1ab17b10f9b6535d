import numpy as np
import pytest

from robodeploy.mission.problem import to_problem
from robodeploy.solvers.compiler import jit
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.parallel.network import Network
from robodeploy.solvers.problem.scales import scales_of


@pytest.fixture(autouse=True)
def checked(monkeypatch):
    """The solvers' own tests run the checked kernels, and all other tests those that users get."""
    monkeypatch.setattr(jit, "CHECKED", True)
    monkeypatch.setenv("ROBODEPLOY_CHECKED", "1")


@pytest.fixture
def unchecked(checked, monkeypatch):
    monkeypatch.setattr(jit, "CHECKED", False)
    monkeypatch.delenv("ROBODEPLOY_CHECKED")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def grid_of():
    """A mission on its own time grid, on one process."""

    def build(mission, margin=0.0, second_order=False):
        problem = to_problem(mission)
        return Grid(
            problem, scales_of(problem), Network(None, problem.starts), problem.steps, margin, second_order
        )

    return build


@pytest.fixture
def rolled_out():
    """Points (M, K+1, 1, W) from controls (M, K, m), by NumPy."""

    def roll(problem, controls):
        n = problem.starts.shape[1]
        points = np.zeros((problem.agents, problem.steps + 1, 1, n + controls.shape[2]))
        points[:, 0, 0, :n], points[:, :-1, 0, n:] = problem.starts, controls
        rate = np.zeros((n, problem.agents))
        for k in range(problem.steps):
            problem.model.rates(points[:, k, 0, :n].T, controls[:, k].T, rate)
            points[:, k + 1, 0, :n] = points[:, k, 0, :n] + problem.dt * rate.T
        return points

    return roll
