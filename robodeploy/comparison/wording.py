"""What the terminal's table of a comparison and the report's have in common."""

from __future__ import annotations

from .results import Comparison

RATES = {
    "success": "success",
    "collision": "collision",
    "stop": "safety stop",
    "unguarded_success": "success without the stop",
    "unguarded_collision": "collision without the stop",
}


def percent(rate: float) -> str:
    """With enough digits that one failure in the most trials is not rounded away."""
    return f"{100 * rate:.5g} %" if rate > 0.999 else f"{100 * rate:.3g} %"


def has_goals(comparison: Comparison) -> bool:
    """Without any, a goal error of 0 would read as a perfect run."""
    return comparison.plan is None or any(comparison.plan.mission.has_goal)


def measures(comparison: Comparison) -> dict[str, str]:
    """The distances that are worth a row, with their labels."""
    names = ("closest_approach", "tracking_error", *["goal_error"] * has_goals(comparison))
    return {name: name.replace("_", " ") for name in names}


def breaking_scales(comparison: Comparison) -> list[str]:
    scales = (comparison.breaking_scales[policy.policy] for policy in comparison.policies)
    return ["none of those tried" if scale is None else f"{scale:g}" for scale in scales]


def setbacks(comparison: Comparison) -> list[list[str]]:
    """Rows with a cell for each policy: the duration, and missed tasks and pauses where there can be any."""
    planned = f" (plan: {comparison.plan.duration:.1f})" if comparison.plan else ""
    rows = [[f"duration, s{planned}", *(f"{each.expected_seconds:.1f}" for each in comparison.policies)]]
    if comparison.plan and comparison.plan.mission.has_tasks:
        cells = (
            f"{sum(each.misses.values())}" + f" ({each.late.sum()} late)" * bool(each.late.any())
            for each in comparison.policies
        )
        rows.append(["runs that only miss a task", *cells])
    if comparison.closed.pauses.any():
        cells = (f"{each.pauses.sum() / each.trials:.1f}" for each in comparison.policies)
        rows.append(["pauses in a run, mean", *cells])
    return rows
