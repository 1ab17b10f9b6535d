"""The markup and data that player.js animates."""

from __future__ import annotations

import base64
import io
import json
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ..figures import shapes
from ..figures.scenery import Layer, scenery
from ..figures.story import Motion, Story
from ..figures.style import is_light, robot_colors
from ..solvers.models import Array
from .markup import Markup, tag

LEAST_FRAMES, FRAME_SECONDS = 300, 0.3  # a long run gets more frames, so that its curves stay round
MOST_POSES = 100_000  # of one motion; the player interpolates between frames
FULL, LOST = 32_000, -32_768  # a pose is three 16-bit numbers


def player(story: Story) -> Markup:
    panes = (
        tag(
            "figure",
            tag(
                "figcaption",
                tag("b", motion.label, style=f"border-color:{motion.color}"),
                tag("span", motion.outcome),
            ),
            tag("canvas", role="img", aria_label=f"{motion.label}: the robots at the slider's time"),
        )
        for motion in story.motions
    )
    speeds = (
        tag("option", f"{speed:g}\N{MULTIPLICATION SIGN}", value=speed) for speed in (0.25, 1, 4, 10, 30)
    )
    controls = (
        tag("button", "Play", type="button"),
        tag("input", type="range", min=0, max=story.last, step=1, value=0, aria_label="Time"),
        tag("output"),
        tag("select", *speeds, aria_label="Speed"),
    )
    data = json.dumps(_data(story), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag(
        "div",
        tag("div", *panes, class_="panes"),
        tag("div", *controls, class_="controls"),
        tag("script", Markup(data), type="application/json"),
        class_="player",
    )


def _flat(points: Array) -> Array:
    return points[..., :2]


def _listed(values: Array) -> Any:
    return np.round(values, 4).tolist()


def _data(story: Story) -> dict[str, Any]:
    problem, view = story.problem, _flat(story.view)
    colors = robot_colors(problem.agents)
    goals = _flat(story.positions(problem.goals))
    images: dict[str, int] = {}
    return {
        "dt": problem.dt,
        "view": _listed(view),
        "tail": story.tail,
        "links": problem.links.pairs.tolist(),
        "goals": [_listed(goal) if np.isfinite(goal).all() else None for goal in goals],
        "radius": shapes.body_radius(problem),
        "headed": problem.model.heading is not None,
        "colors": [to_hex(color) for color in colors],
        "light": [int(is_light(color)) for color in colors],
        "motions": [
            {
                **_motion(story, motion, view),
                "scenery": [_layer(each, images) for each in scenery(story, motion)],
            }
            for motion in story.motions
        ],
        "images": list(images),
    }


def _layer(layer: Layer, images: dict[str, int]) -> dict[str, Any]:
    """Adds the layer's image to `images`, where the panes share it."""
    data = {name: getattr(layer, name) for name in ("width", "dashed", "closed", "steps")}
    data |= {name: to_hex(getattr(layer, name), keep_alpha=True) for name in ("fill", "edge")}
    data["outlines"] = [_listed(_flat(outline)) for outline in layer.outlines]
    data["labels"] = [(_listed(_flat(point)), text) for point, text in layer.labels]
    if layer.image:
        layer.image.save(buffer := io.BytesIO(), "JPEG", quality=85)
        address = f"data:image/jpeg;base64,{base64.b64encode(buffer.getvalue()).decode()}"
        data["image"] = images.setdefault(address, len(images))
    return data


def _motion(story: Story, motion: Motion, view: Array) -> dict[str, Any]:
    wanted = max(LEAST_FRAMES, round(motion.last * story.problem.dt / FRAME_SECONDS))
    frames = max(2, min(wanted, MOST_POSES // story.problem.agents))
    marked = [mark.step for mark in motion.marks[:20]]
    steps = np.unique(np.append(np.linspace(0, motion.last, frames).round(), marked)).astype(int)

    def packed(states: Array) -> str:
        """Places as shares of the view, and headings as shares of a half turn."""
        places = (_flat(story.positions(states)) - view.mean(axis=0)) / np.ptp(view, axis=0)
        turns = (states[..., story.problem.model.heading or 0] / np.pi + 1) % 2 - 1
        poses = np.nan_to_num(FULL * np.clip(np.dstack([places, turns]), -1, 1), nan=LOST)
        return base64.b64encode(poses.round().astype("<i2").tobytes()).decode()

    return {
        "steps": steps.tolist(),
        "poses": packed(motion.states[:, steps]),
        "reference": None if motion.reference is None else packed(motion.reference[:, steps]),
        "marks": [{"robots": mark.robots, "step": mark.step} for mark in motion.marks],
    }
