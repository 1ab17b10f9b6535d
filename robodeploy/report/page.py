"""The frame of a report's page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

from .. import __version__
from ..authorship import REPORT, sealed_page
from ..figures.story import Story
from ..figures.style import styled
from ..judgement import Verdict
from . import plots
from .markup import Markup, section, tag
from .player import player
from .sections import verdict_section

NOTHING_FETCHED = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def with_page(
    files: Mapping[str, bytes],
    name: str,
    description: str,
    verdict: Verdict,
    sections: Iterable[Markup],
    judged: str | None,
) -> dict[str, bytes]:
    """The files, and a page whose seal covers them. `judged` is the checksum of the script that it judges."""
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=NOTHING_FETCHED),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{name}: {verdict.headline}"),
        tag("style", _asset("report.css")),
    )
    sheets = ", ".join(each for each in files if each.endswith(".csv"))
    with styled():
        main = tag(
            "main",
            tag("header", tag("h1", name), tag("p", description) if description else None),
            verdict_section(verdict),
            *sections,
            tag(
                "footer",
                f"Made by robodeploy {__version__}." + f" The numbers are in {sheets}." * bool(sheets),
            ),
        )
    body = tag("body", main, tag("script", _asset("player.js")))
    page = f"<!DOCTYPE html>\n{tag('html', tag('head', *head), body, lang='en')}\n"
    return {**files, REPORT: sealed_page(page.encode(errors="replace"), judged, files)}


def playing(name: str, heading: str, story: Story) -> Markup:
    images = tag("div", *plots.chart_images(story), class_="plots")
    return section(name, heading, tag("p", story.caption), player(story), images)


def _asset(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))
