"""Whole figures: which maps and charts go where. Sizes are in inches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from ..mission.faults import MOST_LISTED
from .charts import Chart
from .stage import MOST_PATHS, Stage
from .story import Motion, Story
from .style import GREY, INK, VERMILION
from .tasks import formation_name
from .text import literal

CHART = (4.3, 2.9)
MAP = 7.2
OVERVIEW = 12.0
MOST_MOMENTS = 9


def proportion(story: Story) -> float:
    """A map's height over its width."""
    sides = np.ptp(story.view, axis=0)
    return float(np.clip(sides[1] / sides[0], 0.3, 1.25)) if len(sides) == 2 else 0.8


def stage(
    figure: Figure,
    cell: SubplotSpec,
    story: Story,
    motion: Motion | None,
    inches: float,
    title: str,
    *,
    scales: bool = True,
) -> Stage:
    """`inches` is about the width that the map will have."""
    axes = figure.add_subplot(cell, projection="3d" if story.solid else None)
    if title:
        axes.set_title("", y=1.0).set(**literal(title, int(13 * inches) + 4, 2))
    return Stage(
        axes, story, motion, inches * (1 if story.solid else max(proportion(story), 1)), scales=scales
    )


def page(figure: Figure, story: Story, width: float, height: float, notes: Sequence[str] = ()) -> SubplotSpec:
    """Sizes the figure for a body of this height between a heading and numbered notes; returns the body."""
    title, caption = literal(story.title, int(8.5 * width)), literal(story.caption, int(15 * width), 4)
    blocks = [
        literal(f"{number}. {note}", int(14.5 * width), 5) for number, note in enumerate(notes, start=1)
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
        write(
            block,
            foot - 0.04 - sum(depths[:index]),
            color=VERMILION if index == 0 and not story.faults else INK,
        )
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
        view = stage(
            figure,
            cell,
            story,
            None,
            inches,
            "Robots at their starts" + ", and crosses on the goals" * bool(np.isfinite(problem.goals).any()),
        )
        view.straight_lines()
        view.ends(starts=False)
        view.goal_headings()
        view.robots(problem.starts)
        view.names()
        return
    if not steps:
        steps = (
            [motion.marks[0].step]
            if motion.marks
            else [motion.last]
            if story.runs
            else list(motion.held)[:1] or story.steps_at([0.45])
        )
    ends = (
        ""
        if motion.formations
        else " from ○" + " to \N{MULTIPLICATION SIGN}" * bool(np.isfinite(problem.goals).any())
    )
    when = ", ".join(f"{step * problem.dt:.3g}" for step in steps)
    title = (
        f"{motion.label}: {motion.outcome}"
        if story.runs
        else f"Paths{part}{ends}, and all robots at {when} s"
    )
    view = stage(figure, cell, story, motion, inches, title)
    if motion.reference is not None:
        view.paths(motion.reference, faint=True)
    view.paths(motion.states, faint=bool(motion.formations))
    view.ends(starts=not motion.formations)
    view.passing(*steps[-1 if motion.formations else 0 :])
    for step, alpha in zip(steps, np.linspace(1.0, 0.3, len(steps))[::-1], strict=True):
        view.robots(motion.at(step), float(alpha))
    for number, mark in enumerate(motion.marks[: 1 if story.runs else None], start=1):
        view.mark(motion, mark, "" if story.runs else f"{number}: {mark.step * problem.dt:.3g} s")
    if motion.marks and not story.runs:
        view.names()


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
    if story.faults:
        return [str(fault) for fault in story.faults[:MOST_LISTED]]
    return [] if story.runs else [mark.text for motion in story.motions for mark in motion.marks]


def paths(figure: Figure, story: Story, steps: Sequence[int]) -> None:
    width = OVERVIEW if len(story.motions) > 1 else MAP
    maps(figure, page(figure, story, width, _maps_height(story, width), _notes(story)), story, steps, width)


def frames(
    figure: Figure, cell: SubplotSpec, story: Story, steps: Sequence[int], columns: int, width: float
) -> None:
    """A small map for each motion and step. Without steps, each motion has its own telling moments."""
    motions = story.motions or (None,)
    rows = math.ceil(len(steps or moments(story)) / columns)
    grid = cell.subgridspec(rows * len(motions), columns)
    for row, motion in enumerate(motions):
        for index, step in enumerate(steps or moments(story, motion)):
            place, title = grid[row * rows * columns + index], _moment_title(story, motion, step)
            view = stage(figure, place, story, motion, width / columns - 0.1, title, scales=False)
            view.passing(step)
            if motion is None:
                continue
            if not view.crowd and step not in motion.held:
                view.paths(motion.states[:, story.behind(motion, step)], faint=True)
                view.ends(starts=False)
            view.robots(motion.at(step))


def _moment_title(story: Story, motion: Motion | None, step: int) -> str:
    if motion is None:
        own = story.mission.formations[step - 1].name if story.mission else ""
        return f"formations[{step - 1}]" + f": {own}" * bool(own)
    held = motion.held.get(step)
    name = f": {formation_name(story.mission, held.index)}" if held and story.mission else ""
    return f"{motion.label + ', ' if story.runs else ''}{step * story.problem.dt:.3g} s{name}"


def moments(story: Story, motion: Motion | None = None) -> list[int]:
    """The formations, and at least four moments. Without a motion, formation n is at step n + 1."""
    count = min(len(story.mission.formations) if story.mission else 0, MOST_MOMENTS)
    if not story.motions:
        return list(range(1, count + 1))
    held = list((motion or story.motions[-1]).held)[:count]
    rest = max(count, 4) - len(held)
    shares = (0, 0.35, 0.65, 1) if rest == 4 else np.linspace(0, 1, rest, endpoint=not held).tolist()
    return sorted(held + story.steps_at(shares))


def snapshots(figure: Figure, story: Story, steps: Sequence[int]) -> None:
    count = len(steps or moments(story))
    columns = min(count, 4) if story.runs else math.ceil(math.sqrt(count))
    width = min(OVERVIEW, max(MAP, 4.5 * columns))
    frames(
        figure,
        page(figure, story, width, frames_height(story, count, columns, width)),
        story,
        steps,
        columns,
        width,
    )


def frames_height(story: Story, count: int, columns: int, width: float) -> float:
    return (
        math.ceil(count / columns) * max(len(story.motions), 1) * (width / columns * proportion(story) + 0.3)
    )


def _chart_rows(chosen: Sequence[Chart]) -> list[list[Chart]]:
    small = [chart for chart in chosen if not chart.height]
    rows = math.ceil(len(small) / 3) if len(small) != 4 else 2
    columns = math.ceil(len(small) / rows) if small else 1
    wide = [[chart] for chart in chosen if chart.height]
    return wide + [small[first : first + columns] for first in range(0, len(small), columns)]


def _heights(rows: list[list[Chart]]) -> list[float]:
    return [row[0].height or CHART[1] for row in rows]


def _charts(figure: Figure, cell: SubplotSpec, rows: list[list[Chart]]) -> None:
    columns = max(map(len, rows))
    grid = cell.subgridspec(len(rows), columns, wspace=0.04, hspace=0.05, height_ratios=_heights(rows))
    for number, row in enumerate(rows):
        for index, chart in enumerate(row):
            chart.draw(figure.add_subplot(grid[number, :] if chart.height else grid[number, index]))


def chart_page(figure: Figure, story: Story, chosen: Sequence[Chart]) -> None:
    rows = _chart_rows(chosen)
    width = OVERVIEW if chosen[0].height else max(6.4, CHART[0] * len(rows[0]))
    _charts(figure, page(figure, story, width, sum(_heights(rows)) + 0.3 * len(rows)), rows)


def overview(figure: Figure, story: Story, steps: Sequence[int], chosen: Sequence[Chart]) -> None:
    """Maps above and charts below. A plan has snapshots beside its map, and a mission its formations."""
    count = len(steps or moments(story))
    if not chosen and not (count and not story.motions):
        return paths(figure, story, steps)
    failed = bool(story.motions) and not story.runs and story.motions[0].controls is None
    width = MAP + 1 if failed or (story.runs and len(story.motions) == 1 and len(chosen) < 3) else OVERVIEW
    share = 1.0 if failed or len(story.motions) > 1 else 0.54
    below = _chart_rows(chosen)
    heights = [_maps_height(story, share * width), *([sum(_heights(below))] if below else [])]
    body = page(figure, story, width, sum(heights), _notes(story))
    rows = body.subgridspec(len(heights), 1, height_ratios=heights, hspace=0.04)
    if share == 1.0:
        maps(figure, rows[0], story, steps, width)
    else:
        top = rows[0].subgridspec(1, 2, width_ratios=(share, 1 - share))
        maps(figure, top[0], story, steps, share * width)
        frames(figure, top[1], story, steps, math.ceil(math.sqrt(count)), (1 - share) * width)
    if below:
        _charts(figure, rows[1], below)
