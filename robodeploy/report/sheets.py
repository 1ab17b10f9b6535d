"""The report's numbers as CSV, in SI units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..comparison.policies import MEASURES, RATES
from ..spreadsheets.writing import MOST_ROWS, Rows, csv_text, from_records
from ..submit.record import PHASES
from .findings import Findings

if TYPE_CHECKING:
    from ..analysis import Analysis
    from ..comparison.results import Comparison
    from ..planfile import Plan
    from ..submit.trace import Trace
    from ..validation.outcomes import ScriptComparison


def sheets(findings: Findings, of_plan: str | None) -> dict[str, str]:
    """The text of each file, by its name. `of_plan` is the `plan_sheet`, if there is a plan."""
    first = {"summary.csv": csv_text(_summary(findings))} | ({"plan.csv": of_plan} if of_plan else {})
    found: dict[str, Rows] = {}
    if findings.comparison:
        found["comparison.csv"] = _comparison(findings.comparison)
        found["trials.csv"] = _trials(findings.comparison)
    if findings.trials:
        found["trials.csv"] = _script_trials(findings.trials)
    if analysis := findings.analysis:
        found["runs.csv"] = _runs(analysis)
        for name, key in (("responses", "robot"), ("tracking", "robot"), ("tasks", "task")):
            if any(getattr(run, name) for run in analysis.runs):
                found[f"{name}.csv"] = _details(analysis, name, key)
        for number, run in enumerate(analysis.runs, start=1):
            if run.trace and len(run.trace.ticks):
                found[f"trace-{number}.csv"] = _trace(run.trace)
    return first | {name: csv_text(rows) for name, rows in found.items()}


def plan_sheet(plan: Plan) -> str:
    """Only a robot's last row, which has no controls, goes cell by cell, which is slow."""
    model, dt = plan.mission.dynamics, plan.mission.dt
    robots, last = plan.controls.shape[:2]
    steps = np.arange(0, last, robots * last // MOST_ROWS + 1)
    numbers = ",%.7g" * (1 + len(model.states) + len(model.controls))
    parts = [csv_text([("robot", "step", "time", *model.states, *model.controls)])]
    for robot, (states, controls) in enumerate(zip(plan.states, plan.controls, strict=True)):
        rows = np.column_stack([steps, steps * dt, states[steps], controls[steps]])
        parts.append(f"{robot},%d{numbers}\r\n" * len(rows) % tuple(rows.ravel().tolist()))
        parts.append(
            csv_text([(robot, last, last * dt, *states[last].tolist(), *[None] * len(model.controls))])
        )
    return "".join(parts)


def _summary(findings: Findings) -> Rows:
    items: dict[str, Any] = {"item": "value", "name": findings.name, "verdict": findings.verdict.headline}
    if findings.validation:
        items["sha256"] = findings.validation.sha256
    if plan := findings.plan:
        items |= {"description": plan.mission.description, "solver": plan.solver, "cost": plan.cost}
        figures = plan.certificate.to_dict().items()
        items |= {key: value for key, value in figures if key not in ("ok", "violations")}
    if findings.form:
        items |= {f"form_{key}": value for key, value in findings.form.to_dict().items()}
    return items.items()


def _comparison(comparison: Comparison) -> Rows:
    """A row for each policy and scale; low and high bound the 95 % interval of a rate or a median."""
    records = []
    points = {point.disturbances.scale: point for point in (*comparison.sweep, comparison)}
    for scale, point in sorted(points.items()):
        for policy in point.policies:
            data = policy.to_dict()
            record = {
                "mission": comparison.name,
                "policy": policy.policy,
                "scale": scale,
                "trials": policy.trials,
            }
            for name in RATES:
                values = (data[f"{name}_rate"], *data[f"{name}_interval"])
                record |= zip((f"{name}_rate", f"{name}_low", f"{name}_high"), values, strict=True)
            for name in MEASURES:
                values = (data[name]["median"], *data[name]["interval"]) if data[name] else (None,) * 3
                record |= zip((f"{name}_median", f"{name}_low", f"{name}_high"), values, strict=True)
            records.append(record)
    return from_records(records)


def _trials(comparison: Comparison) -> Iterator[Sequence[Any]]:
    yield ("policy", "trial", *RATES, *MEASURES)
    for policy in comparison.policies:
        columns = (getattr(policy, name).tolist() for name in (*RATES, *MEASURES))
        yield from ((policy.policy, trial, *row) for trial, row in enumerate(zip(*columns, strict=True)))


def _script_trials(trials: ScriptComparison) -> Iterator[Sequence[Any]]:
    yield ("trial", "collision_margin", "robot", "other_robot", "time", "wall_margin", "collision", "failure")
    for run in trials.script.runs:
        closest = (
            (run.closest.margin, *run.closest.robots, run.closest.seconds) if run.closest else [None] * 4
        )
        yield (run.number, *closest, run.wall_margin, run.collision, run.failure)


def _runs(analysis: Analysis) -> Rows:
    records = []
    for number, run in enumerate(analysis.runs, start=1):
        record = {
            "run": number,
            **run.to_dict(),
            "notes": " ".join(run.notes),
            "missing": " ".join(run.missing),
        }
        record |= {"pauses": len(run.pauses), "unsure": " ".join(run.unsure), "trials": len(run.trials)}
        for name, value in record.pop("conditions").items():
            record[name] = " to ".join(map(str, value)) if isinstance(value, list) else value
        del record["responses"], record["tracking"], record["tasks"]
        records.append(record)
    return from_records(records)


def _details(analysis: Analysis, name: str, key: str) -> Rows:
    return from_records(
        [
            {"run": number, key: index, **asdict(item)}
            for number, run in enumerate(analysis.runs, start=1)
            for index, item in enumerate(getattr(run, name))
        ]
    )


def _trace(trace: Trace) -> Iterator[Sequence[Any]]:
    yield ("tick", "seconds", "phase", "plan_step", "robot", "x", "y", "heading", "speed", "turn rate")
    robots = np.concatenate([trace.poses, trace.commands], axis=-1).tolist()
    for tick, seconds, phase, clock, rows in zip(
        trace.ticks.tolist(), trace.seconds.tolist(), trace.phases, trace.clock.tolist(), robots, strict=True
    ):
        yield from ((tick, seconds, PHASES[phase], clock, robot, *row) for robot, row in enumerate(rows))
