import numpy as np

import robodeploy
from robodeploy import Mission, Obstacle, Robot
from robodeploy.solvers.problem.limits.cells import CELLS_EACH, CellList, cells_along, listed_in


def test_a_cell_lists_every_box_that_holds_a_point_of_it_and_few_others(rng):
    centers, halves = rng.uniform(-50, 50, (3000, 2)), rng.uniform(0.1, 1, (3000, 2))
    halves[:3] = 60, 0.1
    cells, listed = CellList.of(centers - halves, centers + halves, 0.6), 0
    for point in rng.uniform(-70, 70, (500, 2)):
        first, last = listed_in(cells, *(cells_along(cells, axis, point[axis], 0.0)[0] for axis in range(2)))
        assert set(np.flatnonzero((np.abs(centers - point) <= halves).all(axis=1))) <= set(
            cells.listed[first:last]
        )
        listed += last - first
    assert listed < 500 * 3 and len(cells.starts) < 2 * CELLS_EACH * 3000


def test_far_obstacles_do_not_change_a_plan(rng):
    robots, near = (
        [Robot((-1, 0, 0), (1, 0.1))],
        [Obstacle((0, 0.05), radius=0.1), Obstacle((0.5, -0.5), size=(0.1, 0.3))],
    )
    far = [Obstacle(center, radius=0.1) for center in rng.uniform((3, -20), (40, 20), (1000, 2))]
    arena = {"x": (-2, 41), "y": (-21, 21)}
    few, many = (robodeploy.plan(Mission(robots, each, arena=arena)) for each in (near, near + far))
    assert np.abs(few.states - many.states).max() < 1e-3 and few.certificate.clearance < 0.16
