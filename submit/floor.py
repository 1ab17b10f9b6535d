"""The picture that the testbed projects on its floor.

The Robotarium draws its whole figure at every step. So what does not change is drawn once and then copied as
pixels, and each new piece of a trail is added to that copy: a frame costs the same, whatever is on the floor.
"""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from .program import Program
from .robot import ARENA_X, ARENA_Y, Floats

PATH_POINTS = 80
GOAL_RING, WAYPOINT_RING = 0.07, 0.035
PLACE_RADIUS = 0.085  # a little more than a robot, so that a formation shows as bright dots
TRAIL_TICKS = 5
# Okabe and Ito's colours, which colour-blind viewers can tell apart.
FLOOR_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


class Floor:
    def __init__(self, axes: Any, program: Program, complain: Callable[[Exception], None]) -> None:
        """Adds one artist to the axes. After an error in drawing it complains, and draws no more."""
        from matplotlib.artist import Artist
        from matplotlib.collections import LineCollection, PolyCollection

        self._axes, self._complain = axes, complain
        self._marks = program.floor
        self._still = [self._placed(artist) for artist in still_artists(axes, program)]
        self._places = self._placed(PolyCollection([], facecolors=FLOOR_COLOURS[1], alpha=0.55))
        self._trails = self._placed(
            LineCollection([], colors=FLOOR_COLOURS, linewidths=2.5, capstyle="round")
        )
        self._formation = -1
        self._ticks = 0
        self._points: list[Floats] = []  # of the trails, each (M, 2)
        self._drawn = 0  # how many of them are in the pixels
        self._pixels: Any = None
        self._view: Any = None
        artist: Any = Artist()
        artist.draw = self._guarded_draw
        artist.set(zorder=0, in_layout=False)
        self._artist = axes.add_artist(artist)

    def update(self, step: float, poses: Floats) -> None:
        """Takes the step of the plan and the poses (3, M), at each tick of the mission."""
        if self._marks.get("trails") and self._ticks % TRAIL_TICKS == 0:
            self._points.append(poses[:2].T.copy())
        self._ticks += 1
        formations = self._marks.get("formations", ())
        coming = sum(last < step for last, _ in formations)
        if formations and coming != self._formation:
            self._formation = coming
            places = formations[coming][1] if coming < len(formations) else []
            self._places.set_verts([ring(x, y, PLACE_RADIUS) for x, y in places])

    def _placed(self, artist: Any) -> Any:
        artist.set(figure=self._axes.figure, transform=self._axes.transData, clip_box=self._axes.bbox)
        return artist

    def _guarded_draw(self, renderer: Any) -> None:
        try:
            self._draw(renderer)
        except Exception as error:
            self._artist.draw = lambda renderer: None
            self._complain(error)

    def _draw(self, renderer: Any) -> None:
        axes = self._axes
        view = (axes.bbox.bounds, axes.viewLim.bounds, type(renderer))
        if fresh := self._pixels is None or view != self._view:
            self._view, self._drawn = view, 1
            for artist in self._still:
                artist.draw(renderer)
        else:
            renderer.restore_region(self._pixels)
        if growing := len(self._points) > self._drawn:
            self._trails.set_segments(np.array(self._points[self._drawn - 1 :]).swapaxes(0, 1))
            self._trails.draw(renderer)
            self._drawn = len(self._points)
        if fresh or growing:
            self._pixels = renderer.copy_from_bbox(axes.bbox) if hasattr(renderer, "copy_from_bbox") else None
        self._places.draw(renderer)


def still_artists(axes: Any, program: Program) -> list[Any]:
    """From the bottom: the image, the obstacles, and each robot's lines and rings in its colour."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.image import AxesImage
    from PIL import Image  # which matplotlib needs too

    marks, artists = program.floor, []
    if "image" in marks:
        image = AxesImage(axes, origin="upper", extent=(-ARENA_X, ARENA_X, -ARENA_Y, ARENA_Y))
        image.set_data(np.asarray(Image.open(io.BytesIO(base64.b64decode(marks["image"])))))
        artists.append(image)
    obstacles = [*map(obstacle_outline, program.obstacles), *marks.get("polygons", ())]
    lines = [(robot, np.array(path)) for robot, path in marks.get("paths", ())]
    lines += [(robot, ring(x, y, WAYPOINT_RING)) for robot, x, y in marks.get("waypoints", ())]
    goals = program.goals
    lines += [(robot, ring(goals[robot, 0], goals[robot, 1], GOAL_RING)) for robot in program.with_goals]
    # The plan's own ways would hide the trails, and clutter the tasks.
    if not (marks.get("trails") or program.visits or marks.get("paths")):
        steps = np.linspace(0, program.mission.steps, PATH_POINTS).round().astype(int)
        lines += enumerate(program.mission.states[:, steps, :2])
    colours = [FLOOR_COLOURS[robot % len(FLOOR_COLOURS)] for robot, _ in lines]
    strokes = LineCollection([line for _, line in lines], colors=colours, linewidths=2)
    strokes.set_alpha(0.4 if marks.get("trails") else 1.0)
    return [*artists, PolyCollection(obstacles, facecolors="0.45"), strokes]


def ring(x: float, y: float, radius: float) -> Floats:
    return obstacle_outline(np.array([x, y, 0, 0, radius]))


def obstacle_outline(obstacle: Floats) -> Floats:
    """Four quarter circles, one round each corner of the box, as a closed line."""
    angles = np.pi / 2 * (np.arange(4)[:, None] + np.linspace(0, 1, 9))
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])[:, None] * obstacle[2:4]
    arcs = obstacle[4] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    points = (obstacle[:2] + corners + arcs).reshape(-1, 2)
    return np.vstack([points, points[:1]])
