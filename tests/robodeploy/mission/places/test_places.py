import re

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from robodeploy import InputError
from robodeploy.mission.places import FormationRoom, of_outline, of_shape, of_text
from robodeploy.mission.places.font import GLYPHS

ARENA = ((-1.5, 1.5), (-0.9, 0.9))
OPEN = ((-np.inf, np.inf),) * 2
STAR = np.array(
    [(r * np.sin(k * np.pi / 5), r * np.cos(k * np.pi / 5)) for k, r in enumerate([1, 0.45] * 5 + [1])]
)


def room(robots, **options):
    return FormationRoom(robots, 0.2, ARENA, **options)


def drivable(places):
    return (np.abs(places) <= (1.5, 0.9)).all() and (len(places) == 1 or pdist(places).min() >= 0.2298)


@pytest.mark.parametrize("character", GLYPHS)
@pytest.mark.slow
def test_every_character_from_its_fewest_robots_on(character):
    fewest = GLYPHS[character][0]
    for robots in (fewest, fewest + 1, 20):
        places = of_text(character, room(robots))
        assert drivable(places) and fewest <= len(places) <= robots
        assert len(places) == robots or robots == 20 or character == "."


def test_hi_is_three_stems_and_a_bar():
    places = of_text("hi", room(16))
    columns, heights = np.unique(places[:, 0], return_counts=True)
    assert heights.tolist() == [5, 1, 5, 5] and places[places[:, 0] == columns[1], 1] == 0
    assert columns[3] - columns[2] > 1.5 * pdist(places).min()


@pytest.mark.parametrize("robots", range(12, 21))
def test_gt_takes_every_robot_and_its_t_is_upright(robots):
    places = of_text("GT", room(robots))
    assert len(places) == robots and drivable(places)
    by_x = places[np.argsort(places[:, 0])]
    t = by_x[np.diff(by_x[:, 0]).argmax() + 1 :]
    bar = t[:, 1] > t[:, 1].max() - 1e-3
    assert bar.sum() >= 3 and (~bar).sum() >= 2 and t[~bar, 0] == pytest.approx(t[bar, 0].mean(), abs=1e-3)


def test_size_and_center_are_kept():
    places = of_text("L", room(6, center=(0.5, 0.1), size=1.2))
    assert np.ptp(places[:, 1]) == pytest.approx(1.2)
    assert (places.min(axis=0) + places.max(axis=0)) / 2 == pytest.approx([0.5, 0.1], abs=1e-4)


def test_large_teams_in_the_open():
    team = FormationRoom(100, 0.5, OPEN)
    for places in (of_text("AB\n12", team), of_outline([STAR], team), of_shape("grid", team)):
        assert len(places) == 100 and 0.57 < pdist(places).min() < 1.3


def test_shapes():
    assert np.hypot(*of_shape("circle", room(16, size=1.5)).T) == pytest.approx(0.75, abs=1e-4)
    assert of_shape("line", room(3, size=1, center=(1, 0.5))).tolist() == [[0.5, 0.5], [1, 0.5], [1.5, 0.5]]
    assert of_shape("line", room(2, size=(0, 1))).tolist() == [[0, -0.5], [0, 0.5]]
    grid = of_shape("grid", room(6, size=(2, 1)))
    assert grid.tolist() == [[x, y] for y in (0.5, -0.5) for x in (-1, 0, 1)]
    for robots in range(1, 21):
        assert all(drivable(of_shape(shape, room(robots))) for shape in ("circle", "grid"))


@pytest.mark.parametrize("robots", [10, 13, 20])
def test_an_outline_has_its_corners_and_nothing_off_it(robots):
    places = of_outline([STAR], room(robots))
    star = (STAR - (STAR.min(axis=0) + STAR.max(axis=0)) / 2) * 1.7 / np.ptp(STAR[:, 1])
    assert len(places) == robots and drivable(places)
    assert cdist(star, places).min(axis=1).max() < 2e-3
    assert shapely.distance(shapely.LineString(star), shapely.points(places)).max() < 2e-3


def test_a_thick_line_is_dotted_once():
    assert np.array_equal(of_outline([0.9 * STAR, STAR], room(20)), of_outline([STAR], room(20)))


@pytest.mark.parametrize(
    "make",
    [
        lambda size: of_text("GT", room(16, size=size)),
        lambda size: of_shape("circle", room(16, size=size)),
        lambda size: of_shape("grid", room(12, size=size)),
        lambda size: of_outline([STAR], room(12, size=size)),
    ],
)
def test_the_size_that_a_refusal_names_is_enough(make):
    with pytest.raises(InputError, match="Set size = ") as refusal:
        make(0.3)
    assert pdist(make(float(re.search(r"size = (.*)\.", str(refusal.value))[1]))).min() > 0.209


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: of_text("GT", room(8)), r"needs 12 robots to be legible \(7 for G, 5 for T\)"),
        (lambda: of_text("WWWW", room(40)), "Spell it in parts"),
        (lambda: of_text("é", room(20)), "has 'É'"),
        (lambda: of_text(" ", room(20)), "empty"),
        (lambda: of_shape("line", room(20)), "Use fewer robots"),
        (lambda: of_shape("ring", room(5)), "circle, line, grid"),
        (lambda: of_shape("circle", room(8, size=2)), "Lower the size"),
        (lambda: of_shape("circle", room(8, center=(2, 0))), "outside the arena"),
        (lambda: of_outline([STAR], room(4)), "at least . robots"),
        (lambda: of_outline([[(0, 0)], [(1, 1)]], room(4)), "no lines"),
    ],
)
def test_refusals(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()
