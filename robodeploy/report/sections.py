"""The report's words and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..analysis.tables import UNKNOWN, short_names, tables, trials_table
from ..comparison.wording import RATES, breaking_scales, has_goals, measures, percent, setbacks
from ..figures.style import POLICIES
from ..judgement import Verdict
from .markup import Markup, section, table, tag

if TYPE_CHECKING:
    from ..analysis import Analysis
    from ..comparison.results import Comparison
    from ..planfile import Plan
    from ..upload import Form

SIGNS = {"ok": "✓", "warn": "!", "no": "✕", "note": "·"}


def verdict_section(verdict: Verdict) -> Markup:
    def sign(level: str) -> Markup:
        return tag("span", SIGNS[level], class_=f"sign {level}", role="img", aria_label=level)

    points = (tag("li", sign(level), tag("span", text)) for level, text in verdict.points)
    heading = tag("h2", sign(verdict.level), tag("span", verdict.headline))
    return tag("section", heading, tag("ul", *points), id="verdict", class_=verdict.level)


def form_section(form: Form, upload: int = 1, uploads: int = 1) -> Markup:
    fields = {
        "Title": form.title,
        "Description": form.description,
        "Number of robots": form.robots,
        "Main file": form.main_file,
        "Duration (s)": form.duration,
    }
    rows = (
        tag(
            "div",
            tag("dt", name),
            tag("dd", value),
            tag("button", "Copy", type="button", aria_label=f"Copy {name}"),
        )
        for name, value in fields.items()
    )
    heading = "For the Robotarium's form" + f": upload {upload} of {uploads}" * (uploads > 1)
    return section("form" + f"-{upload}" * (upload > 1), heading, tag("dl", *rows))


def comparison_section(comparison: Comparison) -> Markup:
    results = [policy.to_dict() for policy in comparison.policies]

    def rate(result: dict[str, Any], name: str) -> Markup:
        low, high = result[f"{name}_interval"]
        return tag(
            "span",
            percent(result[f"{name}_rate"]),
            tag("small", f"{100 * low:.1f} to {100 * high:.1f}"),
        )

    def measure(summary: dict[str, Any] | None) -> object:
        if summary is None:
            return UNKNOWN
        low, high = summary["interval"]
        return tag(
            "span",
            f"{1000 * summary['median']:.0f} mm",
            tag("small", f"{1000 * low:.0f} to {1000 * high:.0f}"),
        )

    rows: list[list[Any]] = [
        [label, *(rate(each, name) for each in results)] for name, label in RATES.items()
    ]
    rows += [
        [label, *(measure(each[name]) for each in results)] for name, label in measures(comparison).items()
    ]
    rows += setbacks(comparison)
    if comparison.sweep:
        rows.append(["breaks at a scale of", *breaking_scales(comparison)])
    rows = [[label.capitalize(), *cells] for label, *cells in rows]
    disturbances = comparison.disturbances
    measured = ", with measured robots" if disturbances.robots else ""
    deeds = ["has no collision and no safety stop"]
    deeds += ["does every task"] * bool(comparison.plan and comparison.plan.mission.has_tasks)
    deeds += [f"ends within {1000 * comparison.goal_tolerance:g} mm of the goals"] * has_goals(comparison)
    about = (
        f"{comparison.closed.trials} simulated runs of each policy on the same draws (seed "
        f"{comparison.seed}, disturbances at scale {disturbances.scale:g}{measured}). A success "
        f"{', and '.join(deeds)}. Distances are medians, without the safety stop. "
        "Small figures are 95 % intervals."
    )
    header = ["", *(POLICIES[policy.policy][0] for policy in comparison.policies)]
    return section("comparison", "Open loop against closed loop", tag("p", about), table(header, rows))


def analysis_section(analysis: Analysis) -> Markup:
    (_, header, rows), *robots = tables(analysis.runs)
    robots[:0] = [trials_table(analysis.study.settings)] if analysis.study else []
    logs: dict[str, list[str]] = {}
    for name, run in zip(short_names(analysis.runs), analysis.runs, strict=True):
        for note in run.notes:
            logs.setdefault(note, []).append(name)
    notes = (
        tag("li", note if len(names) == len(analysis.runs) else f"{', '.join(names)}: {note}")
        for note, names in logs.items()
    )
    details = (tag("details", tag("summary", title), table(*rest)) for title, *rest in robots)
    return section("analysis", "What the logs say", table(header, rows), tag("ul", *notes), *details)


def plan_section(plan: Plan) -> Markup:
    mission, certificate = plan.mission, plan.certificate
    checks = (
        ("Closest pair", certificate.separation, "at least", mission.distances["robots"], "m"),
        ("Nearest obstacle", certificate.clearance, "at least", mission.distances["obstacles"], "m"),
        ("Longest link", certificate.link, "at most", mission.distances["links"], "m"),
        ("Goal error", certificate.position_error, "at most", mission.tolerance["position"], "m"),
        ("Heading error", certificate.heading_error, "at most", mission.tolerance["heading"], "rad"),
    )
    rows = [
        (name, f"{value:.4f}\xa0{unit}", f"{side} {limit:g}\xa0{unit}")
        for name, value, side, limit, unit in checks
        if value is not None
    ]
    about = (
        f"Planned by {plan.solver}: {mission.steps} steps of {mission.dt:g} s, at a cost of {plan.cost:,.0f}."
    )
    return section(
        "plan", "The plan's certificate", tag("p", about), table(("", "In the plan", "Limit"), rows)
    )
