"""Faults, clearances and lanes, as pictures show them."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.collections import LineCollection, PolyCollection

from robodeploy import InputError, Mission, Obstacle, Robot, load_mission, plan, show
from robodeploy.cli import main
from robodeploy.figures import animation, subjects
from robodeploy.figures.style import blank
from robodeploy.report.player import player

CASES = Path(__file__).parents[2] / "fixtures" / "cases"


def covered(axes, point):
    """Whether a filled shape holds the point."""
    filled = [
        each for each in axes.collections if isinstance(each, PolyCollection) and each.get_facecolor()[0, 3]
    ]
    shapes = [
        shapely.make_valid(shapely.Polygon(path.vertices)) for each in filled for path in each.get_paths()
    ]
    return any(shape.contains(shapely.Point(point)) for shape in shapes)


def test_each_error_is_marked_under_its_number_and_its_names():
    with pytest.raises(InputError) as caught:
        plan(CASES / "six-slips.toml")
    for subject in (CASES / "six-slips.toml", caught.value):
        figure = show(subject)
        (axes,) = figure.axes
        labels = [(each.get_text(), np.array(each.get_position())) for each in axes.texts]
        notes = [" ".join(each.get_text().split()) for each in figure.texts[2:]]
        assert notes == [f"{number}. {each}" for number, each in enumerate(caught.value.errors, start=1)]
        for number, error in enumerate(caught.value.errors, start=1):
            assert any(
                text == str(number) and np.allclose(at, error.points[0], atol=0.15) for text, at in labels
            )
            assert {key for key in error.keys if "start" not in key} <= {text for text, _ in labels}


@pytest.mark.parametrize(("width", "closed"), [(0.29, True), (0.31, False)])
def test_a_door_looks_open_only_if_it_is(width, closed):
    posts = [Obstacle((0, side * (0.1 + width / 2)), size=(0.05, 0.2)) for side in (-1, 1)]
    (axes,) = show(Mission([Robot((-1, 0, 0), (1, 0))], posts)).axes
    assert covered(axes, (0, 0)) == closed


def test_the_clearance_leaves_an_enclosed_yard_free():
    ring = [Obstacle((0.6 * np.cos(a), 0.6 * np.sin(a)), radius=0.1) for a in np.arange(12) * np.pi / 6]
    (axes,) = show(Mission([Robot((-1.3, 0, 0), (-1.3, 0.5))], ring)).axes
    assert covered(axes, (0.4, 0)) and not covered(axes, (0.1, 0.1))


def test_what_can_be_read_of_a_broken_file_is_drawn(tmp_path, capsys):
    text = (CASES / "six-slips.toml").read_text().replace("size=[0.8,0.25]", "size=[0.8 0.25]", 1)
    (path := tmp_path / "mine.toml").write_text(text.replace("[-1.5, -0.8, 0]", "[-1.5, -0.8, pi]"))
    (axes,) = show(path).axes
    assert covered(axes, (-0.5, -0.25)) and covered(axes, (-1.5, 0.8))
    assert not covered(axes, (-0.5, 0.25)) and not covered(axes, (0.04, 0.0))  # nor is a stand-in drawn
    for file, status in ((path, 2), (CASES / "six-slips.toml", 0)):
        assert main(["show", str(file), "-o", str(picture := tmp_path / f"{status}.svg"), "--json"]) == status
        assert len(json.loads(capsys.readouterr().out)["errors"]) >= 6 and picture.exists()


@pytest.mark.parametrize("model", ["unicycle", "quadrotor"])
def test_a_file_is_drawn_whichever_values_are_lost(tmp_path, model):
    text, rng = f'model = "{model}"\n' + (CASES / "gate.toml").read_text(), random.Random(1)
    for share in (0.2, 1.0):
        lost = re.sub(r"-?\d+\.\d+", lambda found: "true" if rng.random() < share else found[0], text)  # noqa: B023
        (tmp_path / "mine.toml").write_text(lost)
        assert "could not be read" in show(tmp_path / "mine.toml").texts[1].get_text()


@pytest.fixture(scope="module")
def gated(driven):
    lane = {"lane": {"x": (-1.2, 0.5), "steps": (0, 40)}}
    return driven("unicycle", [(-1, -0.3, 0), (-1, 0.3, 0)], (0.1, 0), steps=100, robot=lane)


def test_a_lane_has_lines_only_where_it_has_bounds():
    (axes,) = show(load_mission(CASES / "gate.toml")).axes
    low, high = axes.get_ylim()
    lines = [
        line.tolist()
        for each in axes.collections
        if isinstance(each, LineCollection)
        for line in each.get_segments()
    ]
    assert [[0.55, low], [0.55, high]] in lines and [[-1.5, low], [-1.5, high]] in lines
    assert (
        covered(axes, (0, low + 1e-6)) and covered(axes, (0, high - 1e-6)) and not covered(axes, (1.2, 0.9))
    )
    assert "robots[0].lane +6, 0 to 20 s" in [each.get_text() for each in axes.texts]


def test_stills_show_a_lane_only_while_it_holds(gated):
    times = [40 * 0.033, 41 * 0.033]
    assert [covered(show(gated, plot="paths", times=[time]).axes[0], (0, 0.8)) for time in times] == [
        True,
        False,
    ]
    assert [covered(axes, (0, 0.8)) for axes in show(gated, plot="snapshots", times=times).axes] == [
        True,
        False,
    ]


def test_a_film_shows_a_lane_only_while_it_holds(gated):
    figure, shaded = blank(), []
    for frame in animation._frames(figure, subjects.of_plan(gated), [40, 41, 0]):
        x, y = figure.axes[0].transData.transform((0, 0.8))
        shaded.append(frame.getpixel((int(x), frame.height - int(y))) != (255, 255, 255))
    assert shaded == [True, False, True]


def test_the_player_gets_a_lane_with_its_steps_and_no_bounds_in_y(gated):
    data = json.loads(re.search(r'json">(.*)</script', player(subjects.of_plan(gated)))[1])
    shade, lines = [layer for layer in data["motions"][0]["scenery"] if layer["steps"] == [0, 40]]
    (_, low), (_, high) = data["view"]
    assert {y for _, y in shade["outlines"][0]} == {low, high} and shade["edge"].endswith("00")
    assert lines["outlines"] == [[[x, low], [x, high]] for x in (-1.2, 0.5)]
