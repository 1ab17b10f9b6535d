"""The floor is judged by its pixels, after the way through main.py's text."""

import io

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from PIL import Image

from robodeploy.submit.floor import Floor
from robodeploy.submit.program import Program
from robodeploy.upload import program_for
from robodeploy.upload.floor import IMAGE_BYTES, shrunk
from tests.submit import scenes

WHITE, GREY = (255, 255, 255), (115, 115, 115)


class Projector:
    def __init__(self, plan):
        self.figure = Figure(figsize=(6.4, 4), dpi=100)
        self.canvas, self.complaints = FigureCanvasAgg(self.figure), []
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(-1.6, 1.6), ylim=(-1, 1))
        self.states = plan.states
        program = Program.from_text(program_for(plan, "closed").to_text())
        self.floor = Floor(self.axes, program, self.complaints.append)

    def play(self, steps):
        for step in steps:
            self.floor.update(step, self.states[:, step].T)

    def colours(self, *points):
        self.canvas.draw()
        pixels = np.asarray(self.canvas.buffer_rgba())[::-1]
        return [tuple(pixels[int(y), int(x), :3].tolist()) for x, y in self.axes.transData.transform(points)]


def encoded(pixels, kind="PNG"):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind)
    return file.getvalue()


def test_obstacles_of_every_shape_and_the_tasks_are_where_the_mission_has_them():
    obstacles = [
        {"points": [[0.8, -0.4], [1.4, -0.4], [1.4, -0.3], [0.9, -0.3], [0.9, 0.2], [0.8, 0.2]]},
        {"center": [-1.0, 0.0], "size": [0.5, 0.06], "angle": np.pi / 4},
        {"center": [1.2, 0.7], "radius": 0.1},
    ]
    plan = scenes.errand(obstacles=obstacles)
    projector = Projector(plan)
    assert projector.colours((0.85, 0), (1.3, -0.35), (-0.85, 0.15), (1.2, 0.7)) == [GREY] * 4
    assert projector.colours((1.1, -0.1), (-0.8, 0), (-0.505, -0.6), (-0.8, -0.6)) == [WHITE] * 4
    assert WHITE not in projector.colours((-0.505, -0.565), (-0.406, 0.635), plan.states[0, 271, :2])


def test_a_formation_is_shown_until_it_is_left():
    places = [[-0.505, -0.6], [-0.67, 0.6]]
    given = scenes.errand()
    robots = [{"start": start} for start in given.states[:, 0]]
    formations = [{"places": places}, {"places": given.states[:, -1, :2]}]
    projector = Projector(scenes.errand(robots=robots, formations=formations))
    spots = places[0], given.states[0, -1, :2]
    projector.play(range(95))
    assert [colour != WHITE for colour in projector.colours(*spots)] == [True, False]
    projector.play(range(95, 120))
    assert [colour != WHITE for colour in projector.colours(*spots)] == [False, True]


def test_trails_grow_behind_the_robots_and_outlast_a_new_size_of_window():
    projector = Projector(scenes.errand(floor={"trails": True}))
    spots = (-0.9, 0.6), (-0.75, 0.6), (-0.55, 0.6)
    for steps, marked in ((range(50), [True, False, False]), (range(50, 100), [True, True, False])):
        projector.play(steps)
        assert [colour != WHITE for colour in projector.colours(*spots)] == marked
    projector.figure.set_size_inches(8, 5)
    assert [colour != WHITE for colour in projector.colours(*spots)] == marked


def test_a_frame_draws_only_what_is_new(monkeypatch):
    projector = Projector(scenes.errand(floor={"trails": True}))
    projector.play(range(300))
    projector.colours((0, 0))
    drawn = []
    monkeypatch.setattr(Collection, "draw", lambda self, renderer: drawn.extend(self.get_paths()))
    projector.play(range(300, 305))
    projector.colours((0, 0))
    assert sorted(len(path) for path in drawn)[:2] == [2, 2] and len(drawn) == 4  # and the two places


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_the_image_covers_the_arena_the_right_way_up(kind):
    corners = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (0, 0, 0)]], np.uint8)
    projector = Projector(scenes.errand(floor={"image": encoded(corners.repeat(32, 0).repeat(32, 1), kind)}))
    found = projector.colours((-1.55, 0.95), (1.55, 0.95), (-1.55, -0.95), (1.55, -0.95))
    np.testing.assert_allclose(found, corners.reshape(4, 3), atol=6)


@pytest.mark.parametrize(
    ("pixels", "grey"),
    [(np.zeros((4, 4, 4), np.uint8), 255), (np.full((4, 4), 0x8000, np.uint16), 128), (np.eye(4) > 1, 0)],
)
def test_transparent_deep_and_one_bit_images_keep_their_look(pixels, grey):
    assert (np.asarray(Image.open(io.BytesIO(shrunk(encoded(pixels))))) == grey).all()


def test_a_large_image_is_cut_to_size():
    noise = np.random.default_rng(0).integers(256, size=(1100, 1700, 3), dtype=np.uint8)
    assert IMAGE_BYTES / 5 < len(shrunk(encoded(noise, "JPEG"))) <= IMAGE_BYTES


def test_a_fault_in_drawing_is_reported_once_and_ends_nothing(monkeypatch):
    projector = Projector(scenes.errand())
    monkeypatch.setattr(Collection, "draw", None)
    assert projector.colours((0, 0)) == projector.colours((0, 0)) == [WHITE]
    assert len(projector.complaints) == 1
