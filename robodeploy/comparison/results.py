"""What a comparison found. N trials, T ticks, M robots."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..submit.robot import Flags, Floats, Integers
from .disturbances import Disturbances

if TYPE_CHECKING:
    from ..planfile import Plan

Z_95 = 1.959964
SAFE_ENOUGH = 0.95
FEW_COLLISIONS = 3
RATES = ("success", "collision", "stop", "unguarded_success", "unguarded_collision")
MEASURES = (
    "closest_approach",
    "collision_margin",
    "tracking_error",
    "goal_error",
    "start_error",
    "duration",
    "mission_seconds",
    "pauses",
)


@dataclass(frozen=True, eq=False)
class SampleRun:
    """One trial from the start of the mission's clock, as it goes when the safety stop does not act."""

    trial: int
    times: Floats  # (T,), seconds
    clock: Floats  # (T,), the plan's step, with a fraction
    poses: Floats  # (T, M, 3), true
    commands: Floats  # (T, M, 2)
    stop_time: float | None
    """When the safety stop would have halted it."""
    collision_time: float | None

    def __repr__(self) -> str:
        return f"<SampleRun of trial {self.trial}: {len(self.times)} ticks>"


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """One policy's trials, as arrays of shape (N,).

    The first three flags are of the upload as it is. All else shows what the policy does when the safety
    stop does not act, so that an early halt cannot flatter it.
    """

    policy: str
    success: Flags
    """No collision, no safety stop, every task done, and every robot ends near its goal."""
    collision: Flags
    """By the testbed's rule. Leaving the arena counts too."""
    stop: Flags
    unguarded_success: Flags
    unguarded_collision: Flags
    closest_approach: Floats
    """Centre to centre during the mission. Infinite for a single robot."""
    collision_margin: Floats
    """The least distance left to a collision by the testbed's rule."""
    tracking_error: Floats
    """The farthest that any robot was from its place in the plan."""
    goal_error: Floats
    """Of the worst robot."""
    start_error: Floats
    """What staging left, for the worst robot."""
    duration: Floats
    """Seconds from the start of the mission's clock to the end of the script."""
    samples: tuple[SampleRun, ...] = ()
    """The same trials in every policy, the most typical of open loop first."""
    pauses: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    """How often the closed loop held the team, in the staging too."""
    missed: tuple[str, ...] = ()
    """The first task that a run missed, or "". One that collides or misses a goal is not read."""
    late: Flags = field(default_factory=lambda: np.zeros(0, bool))
    """Whether all that it missed was a time window."""
    expired: Flags = field(default_factory=lambda: np.zeros(0, bool))
    """Whether a phase, such as aligning or settling, ended by its time limit."""
    mission_seconds: Floats = field(default_factory=lambda: np.zeros(0))
    """`duration` without the rest at the script's end."""

    @property
    def trials(self) -> int:
        return len(self.success)

    @property
    def success_rate(self) -> float:
        return float(self.success.mean())

    @property
    def collision_rate(self) -> float:
        return float(self.collision.mean())

    @property
    def stop_rate(self) -> float:
        return float(self.stop.mean())

    @property
    def misses(self) -> dict[str, int]:
        """How many runs missed each task first, the commonest first."""
        return dict(Counter(filter(None, self.missed)).most_common())

    @property
    def is_safe(self) -> bool:
        return self.success_rate >= SAFE_ENOUGH and not self.collision.any()

    @property
    def is_undecided(self) -> bool:
        """Whether the 95 % interval of the success rate reaches both sides of what is safe enough."""
        return straddles(int(self.success.sum()), self.trials) and not self.collision.any()

    @property
    def expected_seconds(self) -> float:
        """The median time of the mission, settling included."""
        kept = self.mission_seconds[~self.stop] if not self.stop.all() else self.mission_seconds
        return float(np.median(kept))

    def joined(self, other: PolicyResult) -> PolicyResult:
        """With the trials of both, and these samples."""
        arrays: dict[str, Any] = {
            name: np.append(own, getattr(other, name))
            for name, own in vars(self).items()
            if isinstance(own, np.ndarray)
        }
        return replace(self, missed=self.missed + other.missed, **arrays)

    def to_dict(self) -> dict[str, Any]:
        """NAME_rate and NAME_interval (95 %) of each flag, and a summary of each measure, or None."""
        data: dict[str, Any] = {"trials": self.trials, "missed": self.misses, "late": int(self.late.sum())}
        data |= {"expired": int(self.expired.sum()), "undecided": self.is_undecided}
        for name in RATES:
            flags = getattr(self, name)
            data[f"{name}_rate"] = float(flags.mean())
            data[f"{name}_interval"] = wilson_interval(int(flags.sum()), self.trials)
        for name in MEASURES:
            data[name] = summary(getattr(self, name))
        return data

    def __repr__(self) -> str:
        counts = f"{self.success.sum()} succeed, {self.collision.sum()} collide, {self.stop.sum()} stop"
        return f"<PolicyResult {self.policy}: of {self.trials} simulated runs {counts}>"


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
        from ..verdict import judge

        data: dict[str, Any] = {
            "ok": True,
            "verdict": judge(comparison=self).to_dict(),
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


def wilson_interval(count: int, trials: int) -> tuple[float, float]:
    centre = (count + Z_95**2 / 2) / (trials + Z_95**2)
    half = Z_95 * math.sqrt(count * (trials - count) / trials + Z_95**2 / 4) / (trials + Z_95**2)
    return (centre - half if count else 0.0, centre + half if count < trials else 1.0)


def straddles(successes: int, trials: int) -> bool:
    low, high = wilson_interval(successes, trials)
    return low < SAFE_ENOUGH <= high


def summary(values: Floats) -> dict[str, Any] | None:
    """The median with its 95 % interval, from order statistics, and the extremes."""
    if not len(values) or not np.isfinite(values).all():
        return None
    ordered = np.sort(values).tolist()
    rank = max(0, math.floor((len(ordered) - Z_95 * math.sqrt(len(ordered))) / 2) - 1)
    return {
        "median": float(np.median(values)),
        "interval": (ordered[rank], ordered[-1 - rank]),
        "min": ordered[0],
        "max": ordered[-1],
    }
