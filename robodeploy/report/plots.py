"""The report's plots: one small SVG each, so that they reflow on a phone."""

from __future__ import annotations

import base64
import io

from matplotlib.figure import Figure

from ..figures import layouts
from ..figures.charts import Chart, charts
from ..figures.story import Story
from ..figures.style import blank, save
from .markup import Markup, tag

WIDTH, HEIGHT, WIDE = 4.5, 3.1, 9.2


def chart_images(story: Story) -> list[Markup]:
    return [_chart(chart) for chart in charts(story) if chart.essential]


def map_image(story: Story) -> Markup:
    figure = blank()
    figure.set_size_inches(WIDTH, max(HEIGHT, (WIDTH - 0.7) * layouts.proportion(story) + 0.8))
    layouts.maps(figure, figure.add_gridspec(1, 1)[0], story, (), WIDTH)
    return tag("figure", _image(figure, "The planned paths"))


def formation_images(story: Story) -> list[Markup]:
    if not story.motions[0].formations:
        return []
    figure, count = blank(), len(layouts.moments(story))
    columns = 4 if count in (4, 7, 8) else 3
    figure.set_size_inches(WIDE, layouts.frames_height(story, count, columns, WIDE))
    layouts.frames(figure, figure.add_gridspec(1, 1)[0], story, (), columns, WIDE)
    return [_wide(tag("figure", _image(figure, "The formations")))]


def _chart(chart: Chart) -> Markup:
    """A chart over time says where its axes lie, for the player's cursor."""
    figure = blank()
    width, height = (WIDE, chart.height) if chart.height else (WIDTH, HEIGHT)
    figure.set_size_inches(width, height)
    # Fixed margins halve the time that a chart takes, and line the charts up.
    figure.set_layout_engine("none")
    axes = figure.add_subplot()
    chart.draw(axes)
    key = axes.get_legend()
    depth = 0.32 + (key.get_window_extent().height / figure.dpi if key else 0)
    left, bottom, right, top = 0.65 / width, 0.47 / height, 1 - 0.11 / width, 1 - depth / height
    axes.set_position((left, bottom, right - left, top - bottom))
    image = _image(figure, chart.title)
    if axes.get_xlabel() != "time (s)":
        return tag("figure", image)
    box = f"left:{left:.1%};right:{1 - right:.1%};top:{1 - top:.1%};bottom:{bottom:.1%}"
    cursor = tag("div", tag("i"), class_="cursor", style=box, data_end=f"{axes.get_xlim()[1]:g}")
    return _wide(tag("figure", image, cursor)) if chart.height else tag("figure", image, cursor)


def _wide(figure: Markup) -> Markup:
    return tag("div", figure, class_="wide scroll", tabindex=0)


def _image(figure: Figure, description: str) -> Markup:
    buffer = io.BytesIO()
    save(figure, buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return tag(
        "img",
        src=f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}",
        alt=description,
    )
