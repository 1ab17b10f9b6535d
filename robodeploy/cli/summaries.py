"""Each step's result, in words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..choices import STUDY
from .output import Table

if TYPE_CHECKING:
    from .. import Comparison, Form, Plan, Upload, Validation
    from ..study.running import StudyRun
    from ..verdict import Verdict

POLICIES = {"open": "open loop", "paper": "the paper's law", "closed": "closed loop"}
MOST_ARRIVALS = 8  # of a larger team, only the first and the last are printed


def labelled(label: str, messages: Iterable[str]) -> list[str]:
    return [f"{label}: {message}" for message in messages]


def of_plan(plan: Plan) -> list[str]:
    mission, found, figures = plan.mission, plan.certificate, plan.statistics
    margins = (
        ("closest pair", found.separation, mission.distances["robots"]),
        ("closest obstacle", found.clearance, mission.distances["obstacles"]),
        ("longest link", found.link, mission.distances["links"]),
        ("goal error", found.position_error, mission.tolerance["position"]),
    )
    listed = ", ".join(f"{seconds:.1f}" for seconds in plan.arrivals)
    if len(plan.arrivals) > MOST_ARRIVALS:
        listed = f"{min(plan.arrivals):.1f} to {max(plan.arrivals):.1f}"
    robots = f"{len(mission.robots)} robot{'s' * (len(mission.robots) > 1)}"
    return [
        f"Certified {mission.name!r}: {robots}, {plan.duration:.1f} s, cost {plan.cost:,.0f} "
        f"({plan.solver}, {figures['iterations']} iterations, {figures['seconds']:.2f} s)",
        "  "
        + ", ".join(f"{name} {x:.3f} m (limit {limit:g})" for name, x, limit in margins if x is not None),
        f"  arrivals at {listed} s",
    ]


def of_simulation(validation: Validation) -> str:
    return f"Validation {'passed' if validation.ok else 'FAILED'} (simulator {validation.simulator})"


def of_upload(upload: Upload) -> str:
    if upload.policy == STUDY:
        return f"Upload: all files in {upload.directory}"
    return f"Upload: {upload.main} ({upload.policy} loop)"


def of_study(done: StudyRun) -> list[str | Table]:
    blocks: list[str | Table] = [line for plan in done.plans if plan for line in of_plan(plan)]
    blocks += dict.fromkeys(map(of_simulation, done.validations))
    blocks += ["", *(Table(*table) for table in done.comparison.tables())] if done.comparison else []
    blocks += [f"Report: {done.report}", *of_verdict(done.verdict)]
    for upload in done.uploads if done.ok else ():
        blocks += ["", of_upload(upload), *of_form(upload.form)[1:]]
    return blocks


def of_verdict(verdict: Verdict) -> list[str]:
    labels = {"no": "error: ", "warn": "warning: "}
    return ["", verdict.headline, *(labels.get(level, "  ") + text for level, text in verdict.points)]


def of_form(form: Form) -> list[str]:
    fields = {
        "Title": form.title,
        "Description": form.description,
        "Duration (s)": form.duration,
        "Number of robots": form.robots,
        "Main file": form.main_file,
    }
    rows = (f"  {name:<18}{value}".replace("\n", "\n" + " " * 20) for name, value in fields.items())
    return ["", "In the Robotarium's form, enter:", *rows]


def rate(row: dict[str, Any], name: str) -> str:
    from ..comparison.wording import percent

    low, high = row[f"{name}_interval"]
    return f"{percent(row[f'{name}_rate'])} ({100 * low:.0f}-{100 * high:.0f})"


def millimetres(summary: dict[str, Any] | None) -> str:
    if summary is None:
        return "-"
    low, high = summary["interval"]
    return f"{1000 * summary['median']:.1f} ({1000 * low:.1f}-{1000 * high:.1f})"


def of_comparison(comparison: Comparison) -> list[str | Table]:
    from ..comparison.wording import RATES, breaking_scales, measures, setbacks

    data = comparison.to_dict()
    columns = [data[policy] for policy in POLICIES]
    rows = [[label, *(rate(column, name) for column in columns)] for name, label in RATES.items()]
    for name, label in measures(comparison).items():
        rows.append([f"{label}, mm", *(millimetres(column[name]) for column in columns)])
    rows += setbacks(comparison)
    title = (
        f"{comparison.closed.trials} simulated runs of each policy: rates and medians, with 95 % intervals"
    )
    blocks: list[str | Table] = [Table(title, ["", *POLICIES.values()], rows)]
    if comparison.sweep:
        rows = [
            [f"{at['scale']:g}", *(rate(at[policy], "success") for policy in POLICIES)]
            for at in data["sweep"]
        ]
        rows.append(["breaks at", *breaking_scales(comparison)])
        blocks.append(Table("Success as the disturbances grow", ["scale", *POLICIES.values()], rows))
    return blocks
