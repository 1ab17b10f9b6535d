"""Whole figures: which maps and charts go where. Sizes are in inches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from .charts import Chart
from .stage import MOST_PATHS, Stage
from .story import Motion, Story
from .style import GREY, INK, VERMILION
from .text import literal

CHART = (4.3, 2.9)
MAP = 7.2
OVERVIEW = 12.0


def proportion(story: Story) -> float:
    """A map's height over its width."""
    sides = np.ptp(story.view, axis=0)
    return float(np.clip(sides[1] / sides[0], 0.3, 1.25)) if len(sides) == 2 else 0.8


def stage(
    figure: Figure, cell: SubplotSpec, story: Story, inches: float, title: str, *, scales: bool = True
) -> Stage:
    """`inches` is about the width that the map will have."""
    solid = story.problem.model.dimensions == 3
    axes = figure.add_subplot(cell, projection="3d" if solid else None)
    if title:
        axes.set_title("").set(**literal(title, int(13 * inches) + 4, 2))
    return Stage(axes, story, inches * (1 if solid else max(proportion(story), 1)), scales=scales)


def page(figure: Figure, story: Story, width: float, height: float, notes: Sequence[str] = ()) -> SubplotSpec:
    """Sizes the figure for a body of this height between a heading and numbered notes; returns the body."""
    title, caption = literal(story.title, int(8.5 * width)), literal(story.caption, int(15 * width), 4)
    blocks = [
        literal(f"{number}. {note}", int(14.5 * width), 3) for number, note in enumerate(notes, start=1)
    ]
    depths = [0.16 * (block["text"].count("\n") + 1) + 0.04 for block in blocks]
    head, foot = 0.43 + 0.16 * (caption["text"].count("\n") + 1), sum(depths) + 0.1 * bool(blocks)
    total = head + height + foot
    figure.set_size_inches(width, total)
    figure.set_layout_engine(
        "constrained", rect=(0.05 / width, (foot + 0.04) / total, 1 - 0.12 / width, (height - 0.04) / total)
    )

    def write(words: dict[str, Any], top: float, **style: Any) -> None:
        figure.text(0.12 / width, top / total, "", va="top", **style).set(**words)

    write(title, total - 0.1, size=14)
    write(caption, total - 0.38, color=GREY)
    for index, block in enumerate(blocks):
        write(block, foot - 0.04 - sum(depths[:index]), color=VERMILION if index == 0 else INK)
    return figure.add_gridspec(1, 1)[0]


def _map(
    figure: Figure,
    cell: SubplotSpec,
    story: Story,
    motion: Motion | None,
    steps: Sequence[int],
    inches: float,
) -> None:
    """Whole paths, with the robots at `steps`, the later the stronger."""
    problem = story.problem
    part = f" of {MOST_PATHS} robots" if problem.agents > MOST_PATHS else ""
    if motion is None:
        view = stage(figure, cell, story, inches, "Robots at their starts, and crosses on the goals")
        view.straight_lines()
        view.ends(starts=False)
        view.goal_headings()
        view.robots(problem.starts)
        return
    if not steps:
        steps = (
            [motion.marks[0].step]
            if motion.marks
            else [motion.last]
            if story.runs
            else story.steps_at([0.45])
        )
    when = ", ".join(f"{step * problem.dt:.3g}" for step in steps)
    title = (
        f"{motion.label}: {motion.outcome}"
        if story.runs
        else f"Paths{part} from ○ to \N{MULTIPLICATION SIGN}, and all robots at {when} s"
    )
    view = stage(figure, cell, story, inches, title)
    if motion.reference is not None:
        view.paths(motion.reference, faint=True)
    view.paths(motion.states)
    view.ends(starts=True)
    for step, alpha in zip(steps, np.linspace(1.0, 0.3, len(steps))[::-1], strict=True):
        view.robots(motion.at(step), float(alpha))
    for number, mark in enumerate(motion.marks[: 1 if story.runs else None], start=1):
        view.mark(motion, mark, "" if story.runs else f"{number}: {mark.step * problem.dt:.3g} s")


def maps(figure: Figure, cell: SubplotSpec, story: Story, steps: Sequence[int], width: float) -> None:
    motions = story.motions or (None,)
    columns = min(len(motions), 2)
    grid = cell.subgridspec(math.ceil(len(motions) / columns), columns)
    for index, motion in enumerate(motions):
        _map(figure, grid[index], story, motion, steps, width / columns - 0.7)


def _maps_height(story: Story, width: float) -> float:
    count = max(len(story.motions), 1)
    return math.ceil(count / 2) * ((width / min(count, 2) - 0.7) * proportion(story) + 0.8)


def _notes(story: Story) -> list[str]:
    return [] if story.runs else [mark.text for motion in story.motions for mark in motion.marks]


def paths(figure: Figure, story: Story, steps: Sequence[int]) -> None:
    width = OVERVIEW if len(story.motions) > 1 else MAP
    maps(figure, page(figure, story, width, _maps_height(story, width), _notes(story)), story, steps, width)


def _frames(
    figure: Figure, cell: SubplotSpec, story: Story, steps: Sequence[int], columns: int, width: float
) -> None:
    rows = math.ceil(len(steps) / columns)
    grid = cell.subgridspec(rows * len(story.motions), columns)
    for row, motion in enumerate(story.motions):
        for index, step in enumerate(steps):
            title = f"{motion.label + ', ' if story.runs else ''}{step * story.problem.dt:.3g} s"
            view = stage(
                figure, grid[row * rows * columns + index], story, width / columns - 0.1, title, scales=False
            )
            if not view.crowd:
                view.paths(motion.states[:, : step + 1], faint=True)
                view.ends(starts=False)
            view.robots(motion.at(step))


def _moments(story: Story, steps: Sequence[int]) -> Sequence[int]:
    return steps or story.steps_at([0, 0.35, 0.65, 1])


def snapshots(figure: Figure, story: Story, steps: Sequence[int]) -> None:
    steps = _moments(story, steps)
    columns = min(len(steps), 4) if story.runs else math.ceil(math.sqrt(len(steps)))
    width = min(OVERVIEW, max(MAP, 4.5 * columns))
    height = (
        math.ceil(len(steps) / columns) * len(story.motions) * (width / columns * proportion(story) + 0.3)
    )
    _frames(figure, page(figure, story, width, height), story, steps, columns, width)


def _chart_rows(count: int) -> int:
    return math.ceil(count / 3) if count != 4 else 2


def _charts(figure: Figure, cell: SubplotSpec, chosen: Sequence[Chart]) -> None:
    rows = _chart_rows(len(chosen))
    columns = math.ceil(len(chosen) / rows)
    grid = cell.subgridspec(rows, columns, wspace=0.04, hspace=0.05)
    for index, chart in enumerate(chosen):
        chart.draw(figure.add_subplot(grid[index]))


def chart_page(figure: Figure, story: Story, chosen: Sequence[Chart]) -> None:
    rows = _chart_rows(len(chosen))
    width = max(6.4, CHART[0] * math.ceil(len(chosen) / rows))
    _charts(figure, page(figure, story, width, rows * (CHART[1] + 0.3)), chosen)


def overview(figure: Figure, story: Story, steps: Sequence[int], chosen: Sequence[Chart]) -> None:
    """Maps above and charts below. A plan has snapshots beside its map."""
    if not chosen:
        return paths(figure, story, steps)
    failed = not story.runs and story.motions[0].controls is None
    width = MAP + 1 if failed or (story.runs and len(story.motions) == 1 and len(chosen) < 3) else OVERVIEW
    share = 1.0 if failed or len(story.motions) > 1 else 0.54
    heights = [_maps_height(story, share * width), _chart_rows(len(chosen)) * CHART[1]]
    rows = page(figure, story, width, sum(heights), _notes(story)).subgridspec(
        2, 1, height_ratios=heights, hspace=0.04
    )
    if share == 1.0:
        maps(figure, rows[0], story, steps, width)
    else:
        top, moments = rows[0].subgridspec(1, 2, width_ratios=(share, 1 - share)), _moments(story, steps)
        maps(figure, top[0], story, steps, share * width)
        _frames(figure, top[1], story, moments, math.ceil(math.sqrt(len(moments))), (1 - share) * width)
    _charts(figure, rows[1], chosen)
