"""What the trials of one policy gave. N trials, T ticks, M robots."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..submit.robot import Flags, Floats, Integers

Z_95 = 1.959964
SAFE_ENOUGH = 0.95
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
