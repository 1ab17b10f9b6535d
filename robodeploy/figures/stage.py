"""A map of a mission on one set of axes, flat or in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from ..solvers.models import Array
from . import shapes
from .names import Names
from .scenery import Layer, scenery
from .story import Mark, Motion, Story
from .style import CROWD, FAINT, GREY, INK, OBSTACLE, VERMILION, is_light, robot_colors
from .tasks import routes
from .text import literal

MOST_PATHS = 128  # more would paint the map solid
MOST_POINTS = 40_000
MOST_SHAPES = 300  # in one layer of a vector file; more become a bitmap
NOSE = np.array([[1.45, 0.0], [0.72, 0.62], [0.72, -0.62]])
ROTORS = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


class Stage:
    """Draws the scenery at once. Paths and robots are returned as they are added, for a film to remove."""

    def __init__(
        self, axes: Any, story: Story, motion: Motion | None, inches: float, *, scales: bool = True
    ) -> None:
        self.axes, self.story, self.problem = axes, story, story.problem
        self.solid = story.solid
        self.colors = robot_colors(self.problem.agents)
        self.crowd = self.problem.agents > CROWD
        # The robots whose paths are drawn. The sample is random so that it forms no stripes on a grid.
        self.shown = np.sort(np.random.default_rng(0).permutation(self.problem.agents)[:MOST_PATHS])
        span = float(np.ptp(story.view, axis=0).max())
        self.points = 72 * inches / span * (0.7 if self.solid else 1.0)  # typographic points to a metre
        # In points. A smaller robot would be lost, and larger ones in a crowd would merge.
        least = float(np.clip(24 / np.sqrt(self.problem.agents), 0.8, 2.6)) * (1.0 if scales else 0.65)
        self.radius = max(shapes.body_radius(self.problem), least / self.points)
        self._frame(scales)
        self.layers = scenery(story, motion)
        self.labelled = scales
        for layer in self.layers:
            if not layer.steps:
                self._layer(layer, labels=True)

    def passing(self, *steps: int) -> list[Artist]:
        """The scenery that is there only for a while, and at one of these steps."""
        timed = [(layer, layer.steps) for layer in self.layers if layer.steps]
        there = [layer for layer, (first, last) in timed if any(first <= step <= last for step in steps)]
        return [artist for layer in there for artist in self._layer(layer, labels=self.labelled)]

    def names(self) -> None:
        Names(self.axes, self.story, self.points, self.radius).draw()

    def paths(self, states: Array, *, faint: bool = False) -> list[Artist]:
        shown, steps = self.shown, states.shape[1]
        kept = np.append(np.arange(0, steps, len(shown) * steps // MOST_POINTS + 1), steps - 1)
        points = self.story.positions(states[shown][:, kept])
        width = (0.5 if self.crowd else 0.9 if self.solid else 1.3) * (0.6 if faint else 1.0)
        alpha = 0.3 if faint else 0.3 if self.crowd else 0.9
        lines = self._lines(points, colors=self.colors[shown], linewidths=width, alpha=alpha, zorder=3)
        lines.set_rasterized(points[..., 0].size > MOST_POINTS / 2)
        return [lines]

    def straight_lines(self) -> None:
        assert self.story.mission
        lines = routes(self.story.mission)
        shown = [robot for robot in self.shown if len(lines[robot])]
        colors = self.colors[shown]
        self._lines(
            [lines[robot] for robot in shown],
            colors=colors,
            linewidths=0.8,
            linestyles=(0, (2, 3)),
            alpha=0.4 if self.crowd else 0.7,
            zorder=3,
        )

    def ends(self, *, starts: bool) -> None:
        """Crosses on the goals, and rings, which a cross fits inside, on the starts of the shown paths."""
        robots = self.shown if starts else np.arange(self.problem.agents)
        size = float(
            np.clip(
                1.2 * self.radius * self.points,
                2.4 if len(robots) <= MOST_SHAPES else 1.2,
                3 if self.crowd else 5.5,
            )
        )
        colors = self.colors[robots]
        style = {"linewidths": size / 5, "zorder": 4, "rasterized": len(robots) > MOST_SHAPES}
        style |= {"depthshade": False, "clip_on": False} if self.solid else {}
        if starts:
            ring = {
                "s": (size * (1 if self.crowd or self.solid else 1.8)) ** 2,
                "c": "white",
                "edgecolors": colors,
            }
            self.axes.scatter(*self.story.positions(self.problem.starts[robots]).T, **ring, **style)
        goals = self.story.positions(self.problem.goals[robots])
        self.axes.scatter(*goals.T, s=size**2, marker="x", c=colors, **style)

    def goal_headings(self) -> None:
        """Outlines of the robots whose final heading counts."""
        headed = np.isfinite(self.problem.arrival.heading_tolerances + self.problem.goals[:, 0])
        if headed.any() and not self.solid and not self.crowd:
            outline = self.radius * np.concatenate([shapes.circle(36)[4:-4], NOSE[:1]])
            polygons = shapes.placed(outline, self.problem.goals[headed], self.problem.model)
            self._faces(polygons, facecolors="none", edgecolors=self.colors[headed], linewidths=0.8, zorder=4)

    def robots(self, states: Array, alpha: float = 1.0) -> list[Artist]:
        """The robots to scale, with their links, and their numbers where there is room."""
        known = np.isfinite(states.sum(axis=1))
        links = self.problem.links.pairs[known[self.problem.links.pairs].all(axis=1)]
        drawn: list[Artist] = []
        if len(links):
            width = 0.3 if self.crowd else 0.9
            drawn.append(
                self._lines(self.story.positions(states[links]), colors=GREY, linewidths=width, alpha=alpha)
            )
        if not known.any():
            return drawn
        states, colors, size = states[known], self.colors[known], self.radius * self.points
        disc = shapes.circle(28 if size > 2 else 8)

        def part(outline: Array, **style: Any) -> None:
            polygons = shapes.placed(outline, states, self.problem.model)
            drawn.append(self._faces(polygons, **{"alpha": alpha, "linewidths": 0, "zorder": 5} | style))

        if self.solid and size > 2:
            for arm in ROTORS[:2]:
                part(0.62 * self.radius * np.array([arm, -arm, arm]), edgecolors=INK, linewidths=0.7)
            for arm in ROTORS:
                part(self.radius * (0.62 * arm + 0.38 * shapes.circle(12)), facecolors=colors)
        else:
            if self.problem.separation.least / 2 > self.radius and not self.story.runs:
                part(
                    self.problem.separation.least / 2 * disc, facecolors=colors, alpha=0.16 * alpha, zorder=2
                )
            if self.problem.model.heading is not None and size > 2:
                part(self.radius * NOSE, facecolors=INK)
            part(self.radius * disc, facecolors=colors, edgecolors=colors, linewidths=0.8 * self.solid)
        if not self.crowd and size > 3.6 and alpha == 1 and not self.solid:
            for robot, point, color in zip(
                np.flatnonzero(known), self.story.positions(states), colors, strict=True
            ):
                ink = INK if is_light(color) else "white"
                style = {"size": min(1.25 * size, 9), "ha": "center", "va": "center_baseline", "zorder": 6}
                drawn.append(
                    self.axes.text(*point, str(robot), color=ink, clip_on=True, in_layout=False, **style)
                )
        return drawn

    def mark(self, motion: Motion, mark: Mark, label: str = "") -> list[Artist]:
        """Rings round the robots of a mark, where they were at its step."""
        points = self.story.positions(motion.at(mark.step)[list(mark.robots)])
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            return []
        if not self.solid:
            points = np.clip(points, *self.story.view)
        size = max(3.4 * self.radius * self.points, 12.0)
        style = {"marker": "o", "ms": size, "mfc": "none", "mec": VERMILION, "mew": 1.8, "ls": "none"}
        drawn: list[Artist] = list(self.axes.plot(*points.T, zorder=7, clip_on=False, **style))
        if label:
            where = points[points[:, -1].argmax()].copy()
            where[-1] += (size / 2 + 3) / self.points
            plate = {"boxstyle": "round,pad=0.25", "fc": VERMILION, "ec": "none"}
            words = {
                "color": "white",
                "weight": "bold",
                "size": 8,
                "ha": "center",
                "va": "bottom",
                "zorder": 8,
            }
            drawn.append(self.axes.text(*where, label, bbox=plate, in_layout=False, **words))
        return drawn

    def _frame(self, scales: bool) -> None:
        axes, view = self.axes, self.story.view
        for name, limits in zip("xyz", view.T, strict=False):
            axes.set(**{f"{name}lim": limits})
            axis = getattr(axes, f"{name}axis")
            if scales:
                axis.set_label_text(f"{name} (m)")
            else:
                axis.set_ticks([])
            if self.solid:
                axis.set_pane_color(to_rgba(FAINT, 0.3))
                axis.line.set_color(OBSTACLE)
                if scales:
                    axis.set_major_locator(
                        MaxNLocator(max(2, round(6 * np.ptp(limits) / np.ptp(view, axis=0).max())))
                    )
        if self.solid:
            axes.computed_zorder = False
            axes.set_facecolor("none")
            sides = np.ptp(view, axis=0)
            zoom = (0.97 if scales else 1.08) - 0.12 * (sides[2] / sides.max()) ** 2  # a tall box needs room
            axes.set_box_aspect(sides, zoom=zoom)
            axes.view_init(elev=24, azim=-62)
        else:
            axes.set_aspect("equal")
            axes.spines[:].set(visible=True, color=FAINT)

    def _layer(self, layer: Layer, labels: bool) -> list[Artist]:
        if layer.image:
            (left, bottom), (right, top) = layer.outlines[0].min(axis=0), layer.outlines[0].max(axis=0)
            return [self.axes.imshow(layer.image, extent=(left, right, bottom, top), zorder=layer.height)]
        drawn: list[Artist] = []
        for point, text in layer.labels if labels else ():
            style = {"size": 8, "ha": "center", "va": "bottom", "in_layout": False, "zorder": 4.5}
            drawn.append(self.axes.text(*point, "", color=layer.edge[:3], **style))
            drawn[-1].set(**literal(text))
        look = {
            "linewidths": layer.width,
            "linestyles": "--" if layer.dashed else "-",
            "zorder": layer.height,
        }
        if not layer.closed:
            return [*drawn, self._lines(layer.outlines, colors=[layer.edge], joinstyle="round", **look)]
        return [*drawn, self._faces(layer.outlines, facecolors=[layer.fill], edgecolors=[layer.edge], **look)]

    def _lines(self, lines: Any, **style: Any) -> Artist:
        from mpl_toolkits.mplot3d.art3d import Line3DCollection

        style.setdefault("zorder", 4)
        return self._add(
            (Line3DCollection if self.solid else LineCollection)(list(lines), **style), len(lines)
        )

    def _faces(self, polygons: Any, **style: Any) -> Artist:
        from mpl_toolkits.mplot3d.art3d import Poly3DCollection

        return self._add(
            (Poly3DCollection if self.solid else PolyCollection)(polygons, **style), len(polygons)
        )

    def _add(self, collection: Artist, count: int) -> Artist:
        collection.set(rasterized=count > MOST_SHAPES, clip_on=not self.solid, in_layout=False)
        self.axes.add_collection(collection, autolim=False)
        return collection
