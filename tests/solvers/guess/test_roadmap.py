import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from robodeploy import load_mission
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.guess.roadmap import build, distances, region
from robodeploy.solvers.guess.scene import spatial

MARGIN = 0.01


def roadmap_of(name):
    problem = to_problem(load_mission(name))
    pins = spatial(problem.goals[:, :2])
    return problem, *build(problem, pins, region(problem), 0.07, MARGIN, 0.0, lambda: None)


def test_distances_match_scipy():
    _, roadmap, goals = roadmap_of("pocket")
    graph = csr_array((roadmap.lengths, roadmap.targets, roadmap.offsets))
    assert np.allclose(distances(roadmap, goals), dijkstra(graph, indices=goals, min_only=True))


def test_every_edge_keeps_clear_of_the_obstacles():
    problem, roadmap, _ = roadmap_of("pocket")
    sources = np.repeat(roadmap.points, np.diff(roadmap.offsets), axis=0)
    along = np.linspace(sources, roadmap.points[roadmap.targets], 21)[..., None, :2]
    outside = np.maximum(np.abs(along - problem.obstacles.centers) - problem.obstacles.half_sizes, 0)
    assert -0.02 * MARGIN <= np.linalg.norm(outside, axis=-1).min() - problem.obstacles.clearance <= MARGIN
