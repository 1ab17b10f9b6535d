import sys

import numpy as np
import pytest

import robodeploy
from robodeploy import Mission, Robot
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.baselines.sqp import sqp_step
from robodeploy.solvers.baselines.subproblem import Subproblem
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.ddp.group import Group
from robodeploy.solvers.ddp.passes import Objective, stage_value
from robodeploy.solvers.parallel.network import Network
from robodeploy.solvers.problem.scales import scales_of

both = pytest.mark.parametrize("solver", ["sqp", "distributed-sqp"])

CARS = Mission([Robot((-2, 0, 0), (2, 0)), Robot((2, 0.1, np.pi), (-2, 0.1))], model="car", dt=0.05, steps=80)
DRONES = Mission(
    [Robot((-0.6, 0, 1), (0.6, 0, 1)), Robot((0.6, 0.1, 1), (-0.6, 0.1, 1))],
    model="quadrotor",
    dt=0.05,
    steps=70,
)


@pytest.fixture(params=["piqp", "cvxopt"])
def each_qp_solver(request, monkeypatch):
    pytest.importorskip(request.param)
    if request.param == "cvxopt":
        monkeypatch.setitem(sys.modules, "piqp", None)


def objective_value(points, objective, rows):
    total = 0.0
    for k in range(len(points)):
        total += stage_value(points, k, objective, rows)
    return total


def head_on(steps):
    """Two unicycles whose first trajectories pass through each other, with a pull towards those."""
    robots = [Robot((-0.3, 0, 0), (0.3, 0, 0)), Robot((0.3, 0, np.pi), (-0.3, 0, np.pi))]
    problem = to_problem(Mission(robots, dt=0.3, steps=steps))
    grid = Grid(problem, scales_of(problem), Network(None, problem.starts), steps, 0.01, False)
    speeds = np.tile([0.6 / (0.3 * steps), 0.0], (steps + 1, 2, 1))
    speeds[-1] = 0.0
    team = Group(
        grid, np.arange(2), 2, np.dstack([np.linspace(problem.starts, problem.goals, steps + 1), speeds])
    )
    zeros = np.zeros_like(team.points)
    pull = Objective(problem.goals, grid.weights, zeros + grid.scales.metric, team.points.copy(), zeros + 0.1)
    return grid, team, pull


def test_the_qp_has_the_objective_of_ddp():
    grid, team, objective = head_on(20)
    rng = np.random.default_rng(0)
    points, step = team.points + rng.normal(0, 0.1, team.points.shape), rng.normal(0, 0.1, team.points.shape)
    rows = team.rows(grid, 1e-30)  # penalties too small to count
    value = grid.kernel(objective_value, group=True)
    expected = value(points + step, objective, rows) - value(points, objective, rows)
    assert Subproblem(grid, points, objective, rows).cost(step) == pytest.approx(expected)


def test_a_step_mends_the_dynamics_and_the_constraints_to_first_order(each_qp_solver):
    grid, team, objective = head_on(20)
    team.points[1:] += np.random.default_rng(0).normal(0, 0.01, team.points[1:].shape)
    for _ in range(3):
        sqp_step(team, grid, objective, 100.0)
    problem = Subproblem(grid, team.points, objective, team.rows(grid, 1000.0))
    step = problem.solve()[0]
    before = problem.defects(0 * step)
    assert np.abs(before).max() > 1e-6
    assert (problem.defects(1e-4 * step) - before) / 1e-4 == pytest.approx(-before, abs=1e-5)
    assert problem.violations(step).max() < 1e-5
    assert not step[0, :, :3].any()


def test_an_infeasible_linearisation_bends_the_states_limits_and_never_the_actuators(each_qp_solver):
    grid, team, objective = head_on(5)  # too short to arrive
    problem = Subproblem(grid, team.points, objective, team.rows(grid, 10.0))
    violations = problem.violations(problem.solve()[0])
    assert violations[~problem.elastic].max() < 1e-5
    assert 0.1 < violations[problem.elastic].max() < 0.6
    assert sqp_step(team, grid, objective, 1.0)[1] > 0.5


@both
@pytest.mark.parametrize(
    "mission",
    [CARS, pytest.param(DRONES, marks=pytest.mark.slow), "parked"],
    ids=["cars", "drones", "parked"],
)
def test_certifies_a_mission_whose_robots_must_give_way(solver, mission):
    plan = robodeploy.plan(mission, solver)
    assert plan.certificate.ok
    assert plan.certificate.separation < 1.1 * plan.mission.distances["robots"]


@pytest.mark.slow
def test_plans_without_piqp(monkeypatch):
    monkeypatch.setitem(sys.modules, "piqp", None)
    assert robodeploy.plan("head-on", "sqp").certificate.ok
