"""A study's part of a report."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Sequence

from ..figures.studies import of_study
from ..judgement import Verdict
from ..spreadsheets.writing import csv_text
from ..study.exhibits import Exhibit, files_of, study_exhibits
from ..study.results import StudyResults
from ..upload import Form
from .markup import Markup, section, table, tag
from .page import with_page
from .player import player
from .sections import form_section

ABOUT_FILTER = (
    "A command that the safety filter changed is not the controller's own, which bears on what the results "
    "say about the controller. The change is that of the faster wheel's rim speed."
)


def study_report_files(
    results: StudyResults | None, verdict: Verdict, forms: Sequence[Form] = (), judged: str | None = None
) -> dict[str, bytes]:
    """The content of a study's page and of the files beside it, by name.

    There is a form for each upload, and `judged` is the checksum of what the verdict is about.
    """
    name = results.name if results else forms[0].title if forms else "Study"
    exhibits = study_exhibits(results.settings, results.missions, results.simulated) if results else []
    summary = csv_text([("item", "value"), ("name", name), ("verdict", verdict.headline), ("sha256", judged)])
    files = {"summary.csv": summary.encode(errors="replace")} | (files_of(name, exhibits) if exhibits else {})

    def sections() -> Iterator[Markup]:
        for number, form in enumerate(forms, start=1):
            yield form_section(form, number, len(forms))
        if results:
            yield from study_sections(results)
        if exhibits:
            yield figures_section(exhibits)

    missions = results.missions if results else ()
    description = missions[0].description if len(missions) == 1 else ""
    return with_page(files, name, description, verdict, sections(), judged)


def study_sections(results: StudyResults) -> Iterator[Markup]:
    parts: list[Markup] = []
    if disturbances := results.disturbances:
        measured = ", with measured robots" * bool(disturbances.robots)
        about = (
            f"Simulated with seed {results.seed} and disturbances at scale {disturbances.scale:g}{measured}."
        )
        parts.append(tag("p", about))
    for title, header, rows in results.tables():
        parts += [tag("h3", title), *[tag("p", ABOUT_FILTER)] * ("filter" in title), table(header, rows)]
    yield section("study", "Results", *parts)
    for number, story in enumerate(of_study(results.settings, results.missions, results.simulated), start=1):
        yield section(f"typical-{number}", story.title, tag("p", story.caption), player(story))


def figures_section(exhibits: Sequence[Exhibit]) -> Markup:
    figures = (
        tag(
            "figure",
            tag("img", src=f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", alt=each.about),
            tag("figcaption", each.about, " ", tag("code", f"{each.stem}.pdf")),
        )
        for each in exhibits
        if (svg := each.forms.get(".svg"))
    )
    about = tag(
        "p", "Each lies beside this page as PDF and SVG, 3.5 inches wide. contents.txt lists all files."
    )
    return section("figures", "Figures for a paper", about, tag("div", *figures, class_="plots paper"))
