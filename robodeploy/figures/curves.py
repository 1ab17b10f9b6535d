"""What all charts over time share."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..solvers.models import Array
from .story import Motion, Story
from .text import literal

MOST_POINTS = 1200  # along a curve


def time_axis(axes: Axes, story: Story, count: int) -> Array:
    """Sets the axis, and returns the times of so many steps."""
    axes.set(xlabel="time (s)", xlim=(0, max(story.last, 1) * story.problem.dt))
    return np.arange(count, dtype=float) * story.problem.dt


def thinned(times: Array, values: Array, most: int = MOST_POINTS) -> Array:
    """(P, 2): of a long curve, the lowest and the highest point of each stretch, so that no peak is lost."""
    kept = np.arange(len(values))
    if len(values) > most:
        size = -(-2 * len(values) // most)
        stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
        extremes = [
            pick(np.nan_to_num(stretches, nan=far), axis=1)
            for pick, far in ((np.argmin, np.inf), (np.argmax, -np.inf))
        ]
        kept = np.unique(np.append(np.minimum(kept[::size] + extremes, kept[-1]), kept[[0, -1]]))
    return np.column_stack([times[kept], values[kept]])


def curve(axes: Axes, story: Story, values: Array, label: str, color: str, line: str) -> None:
    points = thinned(time_axis(axes, story, len(values)), values)
    axes.plot(*points.T, color=color, linestyle=line, label=literal(label, 36)["text"])


def run_curve(axes: Axes, story: Story, motion: Motion, values: Array) -> None:
    curve(axes, story, values, motion.label, motion.color, motion.line)


def limit_line(axes: Axes, value: float, color: str | Array, label: str | None, line: str = "--") -> None:
    if np.isfinite(value):
        axes.axhline(value, color=color, linestyle=line, linewidth=0.9, label=label, zorder=3)
