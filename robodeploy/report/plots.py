"""The report's plots: one small SVG each, so that they reflow on a phone."""

from __future__ import annotations

import base64
import io

from matplotlib.figure import Figure

from ..figures import layouts
from ..figures.charts import Chart, charts
from ..figures.story import Story
from ..figures.style import blank
from .markup import Markup, tag

WIDTH, HEIGHT = 4.5, 3.1


def chart_images(story: Story) -> list[Markup]:
    return [_chart(chart) for chart in charts(story)]


def map_image(story: Story) -> Markup:
    figure = blank()
    figure.set_size_inches(WIDTH, max(HEIGHT, (WIDTH - 0.7) * layouts.proportion(story) + 0.8))
    layouts.maps(figure, figure.add_gridspec(1, 1)[0], story, (), WIDTH)
    return tag("figure", _image(figure, "The planned paths"))


def _chart(chart: Chart) -> Markup:
    """A chart over time says where its axes lie, for the player's cursor."""
    figure = blank()
    figure.set_size_inches(WIDTH, HEIGHT)
    # Fixed margins halve the time that a chart takes, and line the charts up.
    figure.set_layout_engine("none")
    axes = figure.add_subplot()
    chart.draw(axes)
    key = axes.get_legend()
    depth = 0.32 + (key.get_window_extent().height / figure.dpi if key else 0)
    left, bottom, right, top = 0.145, 0.15, 0.975, 1 - depth / HEIGHT
    axes.set_position((left, bottom, right - left, top - bottom))
    image = _image(figure, chart.title)
    if axes.get_xlabel() != "time (s)":
        return tag("figure", image)
    box = f"left:{left:.1%};right:{1 - right:.1%};top:{1 - top:.1%};bottom:{bottom:.1%}"
    return tag(
        "figure", image, tag("div", tag("i"), class_="cursor", style=box, data_end=f"{axes.get_xlim()[1]:g}")
    )


def _image(figure: Figure, description: str) -> Markup:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return tag(
        "img",
        src=f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}",
        alt=description,
    )
