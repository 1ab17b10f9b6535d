"""Puts the page together and writes it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..analysis import Analysis
from ..analysis.exhibits import exhibits_of
from ..authorship import REPORT
from ..comparison.results import Comparison
from ..errors import InputError, RobodeployError
from ..figures import runs, scripts, subjects
from ..figures.story import Story
from ..figures.style import styled
from ..files import PathLike, check_writable
from ..outputs import publish
from ..planfile import Plan, load_plan
from ..study.exhibits import Exhibit, files_of
from ..study.results import StudyResults
from ..upload import Form, program_for
from ..upload.form import form_for
from ..validation import Validation
from ..validation.outcomes import ScriptComparison
from . import plots, sections
from .findings import Findings
from .markup import Markup, section, table, tag
from .page import playing, with_page
from .player import player
from .sheets import plan_sheet, sheets
from .study import figures_section, study_report_files, study_sections


def write_report(
    directory: PathLike,
    *,
    plan: Plan | PathLike | None = None,
    form: Form | None = None,
    validation: Validation | None = None,
    comparison: Comparison | ScriptComparison | StudyResults | None = None,
    analysis: Analysis | None = None,
    warnings: Iterable[str] = (),
) -> Path:
    """Writes report.html, whose path it returns, and CSV files of its numbers into `directory`.

    The page covers whichever results are given. `warnings` are further sentences for its verdict.
    """
    check_writable(directory, folder=True)
    warnings = (warnings,) if isinstance(warnings, str) else tuple(warnings)
    if isinstance(comparison, StudyResults):
        if plan is not None or validation or analysis:
            raise InputError("A study's results have a report of their own: give them alone, or with a form.")
        verdict = comparison.verdict.warned(warnings)
        publish(directory, study_report_files(comparison, verdict, [form] if form else []))
        return Path(directory, REPORT)
    trials = None
    if isinstance(comparison, ScriptComparison):
        trials, comparison = comparison, None
    results = ((form, Form), (validation, Validation), (comparison, Comparison), (analysis, Analysis))
    for given, kind in results:
        if given is not None and not isinstance(given, kind):
            name = kind.__name__
            raise InputError(f"{name.lower()} must be a robodeploy.{name}, not a {type(given).__name__}.")
    study = analysis and analysis.study
    if study and (comparison or trials):
        raise InputError("A study's logs have a report of their own: give the comparison another folder.")
    if plan is None and not study:
        plan = comparison.plan if comparison else analysis.plan if analysis else None
    if plan is None and not validation and not analysis and not trials:
        raise InputError(
            "There is nothing to report: give a plan, a validation, a comparison or an analysis."
        )
    plan = None if plan is None else load_plan(plan)
    if form is None and validation:
        form = validation.form
    elif form is None and plan and (comparison or analysis) and not study:
        only_open = analysis and not comparison and all(run.policy == "open" for run in analysis.runs)
        with suppress(RobodeployError):  # a plan that cannot be uploaded has no form
            form = form_for(program_for(plan, "open" if only_open else "closed"))
    findings = Findings(plan, form, validation, comparison, analysis, warnings, trials)
    drawn = plan_parts(plan) if plan else None, side_by_side(comparison) if comparison else None
    publish(directory, report_files(findings, *drawn))
    return Path(directory, REPORT)


@dataclass(frozen=True)
class PlanParts:
    """What takes time and needs only the plan, so that it can be made before the other results are in."""

    story: Story
    images: Markup
    sheet: str


def plan_parts(plan: Plan) -> PlanParts:
    story = subjects.of_plan(plan)
    with styled():
        images = (*plots.formation_images(story), plots.map_image(story), *plots.chart_images(story))
    return PlanParts(story, tag("div", *images, class_="plots"), plan_sheet(plan))


def side_by_side(comparison: Comparison) -> Markup:
    """The section that plays a typical trial in each policy."""
    story = runs.of_comparison(comparison)
    with styled():
        return playing("trial", "Side by side", story)


def report_files(findings: Findings, parts: PlanParts | None, trial: Markup | None) -> dict[str, bytes]:
    """The content of the page and of its CSV files, by name.

    `parts` are of the findings' plan, and `trial` is their comparison `side_by_side`.
    """
    texts = sheets(findings, parts.sheet if parts else None)
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    analysis = findings.analysis
    if exhibits := exhibits_of(analysis.runs, analysis.study) if analysis else []:
        files |= files_of(findings.name, exhibits)
    script = findings.validation or findings.trials
    judged = script.sha256 if script else None
    description = findings.plan.mission.description if findings.plan else ""
    content = _sections(findings, parts, trial, exhibits)
    return with_page(files, findings.name, description, findings.verdict, content, judged)


def _sections(
    findings: Findings, parts: PlanParts | None, trial: Markup | None, exhibits: list[Exhibit]
) -> Iterator[Markup]:
    if findings.form:
        yield sections.form_section(findings.form)
    logged = runs.of_analysis(findings.analysis) if findings.analysis else []
    for number, story in enumerate(logged, start=1):
        yield playing(f"runs-{number}", f"{story.title}, as it ran", story)
    if findings.analysis and findings.analysis.study:
        yield from study_sections(findings.analysis.study)
    if any(".svg" in each.forms for each in exhibits):
        yield figures_section(exhibits)
    if findings.analysis:
        yield sections.analysis_section(findings.analysis)
    if findings.comparison and trial:
        yield trial
        yield sections.comparison_section(findings.comparison)
    if trials := findings.trials:
        results = table(("", f"{trials.script.trials} simulated runs"), trials.script.table())
        yield section("trials", "On imperfect robots", results)
        story = scripts.of_trials(trials)
        yield playing("worst", "The worst run", story)
    if findings.validation and findings.validation.replay and not findings.plan:
        story = scripts.of_validation(findings.validation)
        yield playing("validated", "The simulated run", story)
    if findings.plan and parts:
        story, still = parts.story, logged or findings.comparison
        caption = tag("p", story.caption + " The animation is seen from above." * story.solid)
        yield section("paths", "The plan", caption, None if still else player(story), parts.images)
        yield sections.plan_section(findings.plan)
