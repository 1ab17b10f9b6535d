"""What stands still on a map. Pictures, films and the report's player all draw it from these layers.

A new kind of limit is one function here, and its name in `KINDS`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_rgba
from PIL import Image

from ..mission.geometry import RoundedBox
from ..solvers.models import Array
from ..submit.robot import ARENA_X, ARENA_Y
from ..upload.floor import projected
from . import shapes
from .story import Motion, Story
from .style import BLUE, CROWD, GREY, INK, OBSTACLE, robot_colors
from .tasks import stations

Color = tuple[float, float, float, float]
CLEAR = (0.0, 0.0, 0.0, 0.0)
MOST_LANE_LABELS = 6
FLOOR_PIXELS, FLOOR_STRENGTH = 960, 0.55  # a paler image leaves the robots easy to see
LEAST_RING = 0.6  # of a robot's radius, so that a tight waypoint still shows


@dataclass(frozen=True, eq=False)
class Layer:
    """Outlines (corners, d), in metres, that share one look. The width is in points."""

    outlines: Sequence[Array]
    fill: Color = CLEAR
    edge: Color = CLEAR
    width: float = 0.6
    dashed: bool = False
    closed: bool = True
    height: float = 1.0
    """Higher layers cover lower ones. The robots' own paths are at 3."""
    labels: Sequence[tuple[Array, str]] = ()
    """Words in the colour of the edge, each standing on its point."""
    steps: tuple[int, int] | None = None
    """When it holds, if not always. It is drawn only then."""
    image: Image.Image | None = None
    """Fills the first outline, which is an upright rectangle."""


def floor(story: Story, motion: Motion | None) -> Iterator[Layer]:
    content = story.mission.floor_image if story.mission else None
    if content and not story.solid:
        image = projected(content)
        image.thumbnail((FLOOR_PIXELS, FLOOR_PIXELS))
        pale = Image.blend(Image.new("RGB", image.size, "white"), image, FLOOR_STRENGTH)
        corner = np.array([ARENA_X, ARENA_Y])
        yield Layer(shapes.box(-corner, corner), image=pale, height=0.5)


def arena(story: Story, motion: Motion | None) -> Iterator[Layer]:
    if story.walled:
        beyond = story.view + np.array([[-1.0], [1.0]]) * np.ptp(story.view, axis=0) * (not story.solid)
        walls = shapes.box(*np.clip(story.problem.arena.box, *beyond))
        yield Layer(walls, edge=to_rgba(OBSTACLE if story.solid else GREY), width=0.7, dashed=True)


def lanes(story: Story, motion: Motion | None) -> Iterator[Layer]:
    """Each is shaded where its robots may be, and has a line only on the sides that it bounds."""
    limit, teams = story.problem.lanes, dict[tuple[float, ...], list[int]]()
    for robot in np.flatnonzero(np.isfinite(limit.boxes).any(axis=(1, 2))).tolist():
        teams.setdefault((*limit.boxes[robot].ravel(), *limit.steps[robot]), []).append(robot)
    for robot, *others in teams.values():
        region, (first, last) = limit.boxes[robot], limit.steps[robot].tolist()
        cut, timed = np.clip(region, *story.view), first > 0 or last < story.problem.steps
        text = f"robots[{robot}].lane" + f" +{len(others)}" * bool(others)
        text += ", {:.3g} to {:.3g} s".format(*story.problem.dt * np.array([first, last])) * timed
        top = np.append(cut.mean(axis=0)[:-1], cut[1, -1])
        top[-1] = min(top[-1], story.view[1, -1] - 0.055 * np.ptp(story.view[:, -1]))
        labels = [(top, text)] if len(teams) <= MOST_LANE_LABELS and (timed or not motion) else []
        steps = (first, last) if timed and motion else None
        edge, shade = to_rgba(BLUE, 0.55), to_rgba(BLUE, 0.06)
        if not story.solid:
            yield Layer(shapes.box(*cut), shade, steps=steps)
        bounds = shapes.sides(region, story.view)
        yield Layer(
            bounds, shade if story.solid else CLEAR, edge, closed=story.solid, labels=labels, steps=steps
        )


def obstacles(story: Story, motion: Motion | None) -> Iterator[Layer]:
    """In the plane they have a band round them, where no robot's centre may be."""
    if story.mission:
        solids = [shape.solid(0.0) for shape in story.mission._shapes.values()]
    else:  # a record carries only rounded boxes
        carried = story.problem.obstacles
        solids = [*map(RoundedBox, carried.centers, carried.half_sizes, carried.radii)]
    outlines = shapes.obstacles(solids, story.view)
    if outlines and story.mission and not story.solid and story.mission._knows(("distances", "obstacles")):
        band = shapes.grown(outlines, story.mission.distances["obstacles"])
        yield Layer(band, to_rgba(OBSTACLE, 0.2 if motion else 0.35), height=1.2)
    fill, edge = to_rgba(OBSTACLE, 0.3 if story.solid else 1.0), to_rgba(GREY, 0.25 if story.solid else 1.0)
    yield Layer(outlines, fill, edge, width=0.4, height=2.5)


def paths(story: Story, motion: Motion | None) -> Iterator[Layer]:
    lines: dict[int, list[Array]] = {}
    for task in story.mission._robot_tasks if story.mission else ():
        lines.setdefault(task.robot, []).extend(task.sketch().lines)
    for robot, color in enumerate(robot_colors(story.problem.agents)[:CROWD]):
        yield Layer(lines.get(robot, ()), edge=to_rgba(color, 0.16), width=5.0, closed=False, height=1.5)


def waypoints(story: Story, motion: Motion | None) -> Iterator[Layer]:
    if not story.mission:
        return
    model, body = story.problem.model, shapes.body_radius(story.problem)
    rings, pointers, labels = [], [], []
    for station in stations(story.mission):
        radius = max(station.within, LEAST_RING * body)
        rings.append(shapes.ring(station.position, radius))
        for heading in station.headings:
            along = np.zeros(model.dimensions)
            along[:2] = np.cos(heading), np.sin(heading)
            pointers.append(station.position + np.outer((radius, radius + body), along))
        if station.name and motion:
            labels.append(
                (station.position + max(radius, 1.2 * body) * np.eye(model.dimensions)[-1], station.name)
            )
    yield Layer(rings, to_rgba("white", 0.7), to_rgba(INK), width=0.9, height=2.7, labels=labels)
    yield Layer(pointers, edge=to_rgba(INK), width=0.9, closed=False, height=2.7)


def places(story: Story, motion: Motion | None) -> Iterator[Layer]:
    """Pale while the team is on its way there, and bold, so that a word can be read, while it is held.

    Without a motion, formation n is at step n + 1.
    """
    body, begin = shapes.body_radius(story.problem), 0
    bold = max(story.problem.separation.least / 2, 1.4 * body)
    for task in story.mission._team_tasks if story.mission else ():
        index = task.index
        item = motion.formations[index] if motion and motion.formations else None
        first, last = (item.first, item.last) if item else (index + 1, index + 1)
        looks = []
        if item:
            looks.append(((begin, story.last if first is None else first - 1), body, to_rgba(INK, 0.12)))
        if first is not None and last is not None:
            looks.append(((first, last), bold, to_rgba(INK, 0.85)))
            begin = last + 1
        for steps, radius, fill in looks:
            rings = [shapes.ring(place, radius) for place in task.places]
            yield Layer(rings, fill, height=2.7, steps=steps)


KINDS = (floor, arena, lanes, paths, obstacles, waypoints, places)


def scenery(story: Story, motion: Motion | None) -> list[Layer]:
    layers = [layer for kind in KINDS for layer in kind(story, motion) if len(layer.outlines)]
    return sorted(layers, key=lambda layer: layer.height)
