import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from robodeploy import load_mission
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.problem.limits import Obstacles
from robodeploy.solvers.problem.shapes import Box
from robodeploy.solvers.search.free_space import clear, region, spatial, tiles
from robodeploy.solvers.search.graph import distances
from robodeploy.solvers.search.roadmap.layout import build

MARGIN = 0.01


def roadmap_of(name):
    problem = to_problem(load_mission(name))
    pins = spatial(problem.goals[:, :2])
    return problem, *build(problem, pins, region(problem), 0.07, MARGIN, 0.0, lambda _: None)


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


def test_tiles_miss_no_obstacle_and_spare_most_of_the_work():
    rng = np.random.default_rng(0)
    centers, radii = rng.uniform(0, 60, (2000, 2)), rng.uniform(0.05, 0.4, 2000)
    obstacles = Obstacles.of(
        [Box(center, np.zeros(2), radius) for center, radius in zip(centers, radii, strict=True)], 0.1, 2
    )
    tails = rng.uniform(0, 60, (5000, 2))
    heads = tails + rng.normal(0, 0.3, tails.shape)
    lines = shapely.linestrings(np.stack([tails, heads], axis=1))
    posts, hit = shapely.STRtree(lines).query(shapely.points(centers), "dwithin", radii + 0.1 + 0.05)
    assert len(posts) > 1000
    passable = clear(obstacles, spatial(tails), spatial(heads), np.full(5000, 0.05))
    assert np.array_equal(np.flatnonzero(~passable), np.unique(hit))
    assert (
        sum(len(part) * len(near) for part, near in tiles(obstacles, tails, heads, 0.05)) < 0.1 * 2000 * 5000
    )
