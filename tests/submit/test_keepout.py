import numpy as np
import pytest
import shapely

from robodeploy.submit.keepout import WALLS, Keepout

ARENA = (-1.2, 1.5, -0.9, 0.4)
ELL = [(0, 0), (0.6, 0), (0.6, 0.2), (0.2, 0.2), (0.2, 0.2), (0.2, 0.6), (0, 0.6)]
SHAPES = {
    "box": ({"boxes": [(0.2, -0.1, 0.3, 0.1, 0.05)]}, shapely.box(-0.1, -0.2, 0.5, 0).buffer(0.05, 64)),
    "disc": ({"boxes": [(0.2, -0.1, 0, 0, 0.3)]}, shapely.Point(0.2, -0.1).buffer(0.3, 256)),
    "concave polygon": ({"polygons": [ELL]}, shapely.Polygon(ELL)),
    "clockwise polygon": ({"polygons": [ELL[::-1]]}, shapely.Polygon(ELL)),
}


def signed_distances(shape, points):
    points = shapely.points(points.real, points.imag)
    return shapely.distance(shape.boundary, points) * np.where(shapely.contains(shape, points), -1, 1)


@pytest.mark.parametrize("name", SHAPES)
def test_the_least_margin_is_the_signed_distance_and_falls_along_its_normal(name):
    obstacles, shape = SHAPES[name]
    points = np.random.default_rng(0).uniform(-0.4, 0.8, (20, 30, 2)) @ [1, 1j]
    margins, normals = (each[WALLS:] for each in Keepout(**obstacles, clearance=0.1).margins(points))
    distances = signed_distances(shape, points)
    assert (distances < 0).any()
    np.testing.assert_allclose(margins.min(axis=0), distances - 0.1, atol=1e-5)
    normal = np.take_along_axis(normals, margins.argmin(axis=0)[None], axis=0)[0]
    np.testing.assert_allclose(signed_distances(shape, points - 1e-5 * normal), distances + 1e-5, atol=1e-7)


def test_the_walls_are_the_arenas_and_at_most_the_testbeds():
    point = np.array([[1.0 + 0.5j]])
    np.testing.assert_allclose(Keepout(ARENA).margins(point)[0].ravel(), [2.2, 0.5, 1.4, -0.1])
    for keepout in (Keepout(), Keepout((-5, 5, -5, 5))):
        np.testing.assert_allclose(keepout.margins(point)[0].ravel(), [2.6, 0.6, 1.5, 0.5])


def test_a_point_on_an_edge_or_at_a_centre_has_a_way_out():
    keepout = Keepout(ARENA, [(-0.5, 0, 0, 0, 0.1)], [ELL], 0.1)
    _, normals = keepout.margins(np.array([[-0.5, 0.0, 0.3, 0.1 + 0.1j]]))
    np.testing.assert_allclose(np.abs(normals), 1.0)
