"""Experiments in pictures, checked against a drive whose times and places are known."""

import itertools
import json
import re

import numpy as np
import pytest
import shapely
from matplotlib.collections import PolyCollection

from robodeploy import show
from robodeploy.figures import animation, subjects
from robodeploy.figures.curves import thinned
from robodeploy.figures.style import robot_colors
from robodeploy.report.player import player

pytestmark = pytest.mark.filterwarnings("error")


def polygons(axes):
    collections = [each for each in axes.collections if isinstance(each, PolyCollection)]
    return [shapely.Polygon(path.vertices) for each in collections for path in each.get_paths()]


def test_the_map_and_the_player_show_the_same_scenery(errand):
    site, formation = show(errand.mission).axes
    (motion,) = json.loads(re.search(r'json">(.*)</script', player(subjects.of_plan(errand)))[1])["motions"]
    played = [
        shapely.Polygon(each) for layer in motion["scenery"] if layer["closed"] for each in layer["outlines"]
    ]
    turned = shapely.affinity.rotate(shapely.box(-0.8, -0.55, -0.4, -0.45), 0.6, use_radians=True)
    for drawn in (polygons(site) + polygons(formation), played):
        for wanted in (shapely.Polygon(errand.mission.obstacles[0].points), turned):
            assert min(each.symmetric_difference(wanted).area for each in drawn) < 1e-4
        for center in ((-0.67, 0), (-0.34, 0), (-0.67, 0.5)):
            assert min(each.centroid.distance(shapely.Point(center)) for each in drawn) < 1e-3
    assert len(site.images) == 1 and "image" in motion["scenery"][0]
    assert (
        "robots[0].waypoints[0]" in [text.get_text() for text in site.texts]
        and formation.get_title("left") == "formations[0]: $pair"
    )


def test_the_timeline_has_each_task_at_its_time(errand):
    (axes,) = show(errand, plot="timeline").axes
    blocks = [each.bounds for each in polygons(axes) if each.area]
    found = sorted((round((low + high) / 2), left, right) for left, low, right, high in blocks)
    # A task begins 0.02 m, which is 0.2 s, before the robot is at its point.
    expected = [(0, 3.1, 4.1), (0, 4.8, 6.8), (0, 7.4, 8.4), (1, 7.4, 8.4)]
    np.testing.assert_allclose(found, expected, atol=0.07)
    assert [text.get_text() for text in axes.texts] == ["A", "$pair"]


def test_charts_have_own_limits_true_distances_and_whole_curves(errand):
    charts = {axes.get_title("left"): axes for axes in show(errand).axes if axes.get_xlabel() == "time (s)"}
    limits = [
        line.get_ydata()[0] for line in charts["Speed against the limit"].lines if len(line.get_ydata())
    ]
    assert sorted(limits) == [-0.15, 0, 0.05, 0.15]
    solid = shapely.union_all([shapely.Polygon(each.corners) for each in errand.mission.obstacles])
    distances = shapely.distance(solid, shapely.points(errand.states[..., :2])).min(axis=0)
    np.testing.assert_allclose(charts["Distances against their limits"].lines[2].get_ydata(), distances)


def test_a_far_curve_stays_inside_its_chart(driven):
    plan = driven("unicycle", [(-0.11, 0, np.pi), (0.11, 0, 0)], (0.17, 0), steps=230)
    (axes,) = show(plan, plot="distances").axes
    assert axes.get_ylim()[1] > axes.lines[0].get_ydata().max() > 2.7


def test_a_long_curve_is_thinned_without_losing_a_peak():
    values = np.random.default_rng(0).normal(size=15_000)
    values[5000:6000] = np.nan
    times, kept = thinned(np.arange(15_000), values, 400).T
    assert len(kept) <= 402 and np.isnan(kept).any() and (times[0], times[-1]) == (0, 14_999)
    assert (np.nanmin(kept), np.nanmax(kept)) == (np.nanmin(values), np.nanmax(values))


def test_a_film_rests_on_each_formation(errand):
    story, form = subjects.of_plan(errand), animation.FORMATS[".gif"]
    steps = animation._steps(story, form)
    assert steps == sorted(steps) and sum(7.4 <= 0.033 * step <= 8.4 for step in steps) > form.rate


def test_no_two_robots_of_a_team_look_alike():
    rgb = robot_colors(40)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt(
        [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]] @ linear.T
    )
    lab = np.transpose([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > 18
