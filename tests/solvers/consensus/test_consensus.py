import numpy as np
import pytest

from robodeploy import Mission, Robot, Settings
from robodeploy.solvers.consensus.copies import update_averages, update_duals
from robodeploy.solvers.consensus.exchange import Exchange, copies_of
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.consensus.nd_ddp import NestedDDP
from robodeploy.solvers.consensus.neighbours import Neighbours
from robodeploy.solvers.planning import warm_start


def test_the_global_update_minimises_the_augmented_lagrangian(grid_of, rng):
    grid = grid_of(Mission([Robot((x, 0, 0), (x, 0)) for x in (0, 0.5)], steps=1))
    paths = np.zeros((2, 2, 2))
    known = Neighbours(grid.problem, 0.2, None).meet(grid, paths, paths)
    originals = np.array([0, 2, 1, 2, 3, 1], dtype=np.int32)
    copies, duals, weights = rng.normal(size=(6, 2)), rng.normal(size=(6, 2)), rng.uniform(1, 9, (6, 1))
    made = copies_of(grid, known, np.array([0, 3, 6], dtype=np.int32), originals, duals.copy())
    held = Exchange(grid, known, made).copies
    held.messages[:] = np.hstack([copies + duals / weights, weights])
    grid.kernel(update_averages)(0, 2, held)
    grid.kernel(update_duals)(0, 2, held)
    pick = np.eye(4)[originals]
    averages = np.linalg.lstsq(pick * weights**0.5, (copies + duals / weights) * weights**0.5, rcond=None)[0]
    assert held.averages == pytest.approx(averages)
    assert held.duals == pytest.approx(duals + weights * (copies - pick @ averages))


@pytest.mark.parametrize("method", [MergedDDP, NestedDDP])
def test_an_agents_step_depends_on_its_neighbours_alone(method, grid_of):
    """Robots 0 and 1 meet head on, and so, far from them, do 2 and 3.

    The neighbourhoods are fixed: the moment at which they are chosen afresh is the whole team's decision.
    """
    ends = [((-0.3, y, 0), (0.3, y, 0)) for y in (-0.6, 0.6)]
    robots = [Robot(*way) for there in ends for way in (there, there[::-1])]

    def first_robot_after_changing(robot):
        grid = grid_of(Mission(robots, dt=0.2, steps=40), margin=0.01)
        points = warm_start.slowed(grid)
        if robot is not None:
            grid.problem.goals[robot, :2] += 0.05
            grid.weights[robot] *= 3
        solver = method(grid, Neighbours(grid.problem, 0.2, 2), points, Settings())
        for _ in range(5):
            solver.iterate(np.ones((4, 3)))
        return solver.trajectories()[0]

    unchanged = first_robot_after_changing(None)
    assert (first_robot_after_changing(3) == unchanged).all()
    assert np.abs(first_robot_after_changing(1) - unchanged).max() > 1e-3
