"""Which plan a log belongs to."""

from __future__ import annotations

from pathlib import Path

from ..errors import InputError
from ..planfile import Plan, load_plan
from ..submit.program import Leg
from ..submit.trace import Trace

MOST_BYTES = 100 * 2**20  # a plan that fits the testbed is far smaller
MOST_FILES = 50


def fingerprint(plan: Plan) -> str | None:
    """None for a plan that cannot have been uploaded."""
    return (
        Leg(plan.states, plan.controls, plan.gains).fingerprint if plan.mission.model == "unicycle" else None
    )


def check_belongs(plan: Plan, trace: Trace, source: Path) -> None:
    """A trace whose header is lost can be checked only by its number of robots."""
    robots = trace.poses.shape[1]
    if trace.fingerprint and trace.fingerprint != fingerprint(plan):
        cause = f"it ran {trace.name!r} with fingerprint {trace.fingerprint}"
        cause += f", and this plan of {plan.mission.name!r} has {fingerprint(plan) or 'none'}"
    elif robots and (robots, 3) != plan.states.shape[::2]:
        cause = f"it has {robots} unicycles, and the plan {len(plan.states)} of model {plan.mission.model}"
    else:
        return
    raise InputError(
        f"{source} is not a run of this plan: {cause}. "
        "Give the plan that was packaged, or none: the log carries an outline of its own."
    )


def plan_beside(source: Path, trace: Trace) -> tuple[Plan, Path] | None:
    """The log's own plan, if it lies in the log's folder or the one above."""
    if not trace.fingerprint:
        return None
    for folder in source.resolve().parents[:2]:
        for path in sorted(folder.glob("*.npz"), key=lambda path: (path.stem != "plan", path))[:MOST_FILES]:
            try:
                if path.is_file() and path.stat().st_size <= MOST_BYTES:
                    plan = load_plan(path)
                    if fingerprint(plan) == trace.fingerprint:
                        return plan, path
            except (InputError, OSError):
                continue
    return None
