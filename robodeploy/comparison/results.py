"""What a comparison found, and the verdict on each policy that can be uploaded."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..choices import OPEN_LOOP
from ..judgement import Verdict, at_level, plan_verdict, worst_of
from .disturbances import Disturbances
from .policies import SAFE_ENOUGH, PolicyResult, wilson_interval

if TYPE_CHECKING:
    from ..planfile import Plan

FEW_COLLISIONS = 3


@dataclass(frozen=True, eq=False)
class Comparison:
    name: str
    seed: int
    disturbances: Disturbances
    goal_tolerance: float
    open: PolicyResult
    paper: PolicyResult
    closed: PolicyResult
    sweep: tuple[Comparison, ...] = ()
    """The same at other values of `disturbances.scale`, rising."""
    plan: Plan | None = field(default=None, repr=False)

    @property
    def policies(self) -> tuple[PolicyResult, ...]:
        return self.open, self.paper, self.closed

    @property
    def breaking_scales(self) -> dict[str, float | None]:
        """For each policy, the least scale of the sweep at which under 95 % of its runs succeed."""
        return {
            policy: min(
                (c.disturbances.scale for c in self.sweep if getattr(c, policy).success_rate < SAFE_ENOUGH),
                default=None,
            )
            for policy in ("open", "paper", "closed")
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of closed loop."""
        return self.warnings_for("closed")

    def warnings_for(self, policy: str) -> tuple[str, ...]:
        """Empty where an upload in that policy, "closed" or "open", is safe enough to submit."""
        row = {"closed": self.closed, "open": self.open}[policy]
        close = row.is_undecided and not row.success.all()
        if row.is_safe and not close:
            return ()
        cure = "Raise distances.robots, limits.reserve or steps, and plan again."
        if misses := row.misses:
            late = row.late.sum() > sum(misses.values()) / 2
            cure = f"{sum(misses.values())} miss a task, most often {next(iter(misses))}. " + (
                "They come late, since real runs are slower than the plan: widen its window."
                if late
                else "Raise its `within`, or lower the speed, and plan again."
            )
        if policy == "open":
            cure = "Nothing corrects its drift, so expect the same of real robots."
            cure += " Closed loop is safe enough: package that to get through." * self.closed.is_safe
        if 0 < row.collision.sum() <= FEW_COLLISIONS:
            cure += " So few collisions may not show with another seed, but each would end the experiment."
        verdict = "is not safe enough to submit"
        if close:
            low, high = wilson_interval(int(row.success.sum()), row.trials)
            verdict = (
                f"is too close to call, with a success rate between {100 * low:.0f} and {100 * high:.0f} % "
                f"where {100 * SAFE_ENOUGH:g} % is safe enough"
            )
        return (
            f"{policy.capitalize()} loop {verdict}: {row.success.sum()} of {row.trials} "
            f"simulated runs succeed, {row.collision.sum()} collide and {row.stop.sum()} end in a safety "
            f"stop. {cure}",
        )

    def to_dict(self) -> dict[str, Any]:
        from ..planfile import strict

        data: dict[str, Any] = {
            "ok": True,
            "verdict": worst_of(
                [
                    closed_loop_verdict(self, validated=False),
                    plan_verdict(self.plan, flown=False) if self.plan else None,
                ]
            ).to_dict(),
            "report": None,
            "name": self.name,
            "seed": self.seed,
            "disturbances": self.disturbances.to_dict(),
            "goal_tolerance": self.goal_tolerance,
            "expected_seconds": self.closed.expected_seconds,
            "warnings": list(self.warnings),
            **{row.policy: row.to_dict() for row in self.policies},
        }
        if self.sweep:
            data["breaking_scales"] = self.breaking_scales
            data["sweep"] = [
                {"scale": point.disturbances.scale, **{row.policy: row.to_dict() for row in point.policies}}
                for point in self.sweep
            ]
        return dict(strict(data))

    def __repr__(self) -> str:
        rates = ", ".join(f"{row.policy} {row.success.sum()}" for row in self.policies)
        return (
            f"<Comparison of {self.name[:60]!r}, successes in {self.closed.trials} simulated runs: {rates}>"
        )


def closed_loop_verdict(comparison: Comparison, validated: bool) -> Verdict:
    text = _successes(comparison)
    scope = [_duration(comparison, comparison.closed)]
    scope += [("note", "This judges the plan, and no main.py: validate the upload.")] * (not validated)
    undecided = comparison.closed.is_undecided
    if comparison.warnings:
        points = (*at_level("warn", comparison.warnings), ("note", text), *scope)
        state = "too close to call: it may not be" if undecided else "not"
        return Verdict("warn", f"Closed loop is {state} safe enough to submit", points)
    holds = "is safe enough to submit" if _is_usual(comparison) else f"holds {_conditions(comparison)}"
    if undecided:
        holds = f"holds in {comparison.closed.trials} simulated runs, which are too few to call it safe"
    return Verdict("ok", f"Closed loop {holds}", (("ok", text), *_too_fine(comparison), *scope))


def open_loop_verdict(comparison: Comparison | None) -> Verdict:
    points = [("warn", OPEN_LOOP)]
    if comparison:
        points += [*at_level("warn", comparison.warnings_for("open")), ("note", _successes(comparison))]
        points.append(_duration(comparison, comparison.open))
        if comparison.open.collision.any():
            return Verdict("warn", "Open loop is not safe enough to submit: it may collide", tuple(points))
        if not comparison.warnings_for("open") and _is_usual(comparison):
            return Verdict("ok", "Open loop holds", tuple(points))
    return Verdict("warn", "Open loop: expect it to miss its goals", tuple(points))


def _duration(comparison: Comparison, result: PolicyResult) -> tuple[str, str]:
    planned = f", where the plan has {comparison.plan.duration:.0f} s" if comparison.plan else ""
    low, high = np.percentile(result.mission_seconds, [5, 95])
    return "note", (
        f"Expect the mission to take {result.expected_seconds:.0f} s{planned}: nine in ten simulated runs "
        f"take {low:.0f} to {high:.0f} s."
    )


def _too_fine(comparison: Comparison) -> list[tuple[str, str]]:
    """A simulated success may end farther from its goal than the mission allows."""
    errors = comparison.closed.goal_error
    tolerance = comparison.plan.mission.tolerance["position"] if comparison.plan else math.inf
    if (errors <= tolerance).mean() >= SAFE_ENOUGH:
        return []
    text = (
        f"tolerance.position is {tolerance:g} m, finer than the robots are: {(errors > tolerance).sum()} of "
        f"{len(errors)} simulated runs end outside it, up to {errors.max():.3f} m from a goal."
    )
    return [("warn", text)]


def _successes(comparison: Comparison) -> str:
    return (
        f"Closed loop succeeds in {comparison.closed.success.sum()} of {comparison.closed.trials} simulated "
        f"runs {_conditions(comparison)}, and open loop in {comparison.open.success.sum()}."
    )


def _is_usual(comparison: Comparison) -> bool:
    """Other disturbances may be milder than the testbed's."""
    return comparison.disturbances == Disturbances()


def _conditions(comparison: Comparison) -> str:
    return "on imperfect robots" if _is_usual(comparison) else "under the chosen disturbances"
