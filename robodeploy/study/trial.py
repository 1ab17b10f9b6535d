"""What one trial of a study did. T ticks, M robots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..submit.robot import Floats

SAID_NO = "The controller's success said no."
ARRAYS = ("t", "poses", "planned", "scheduled", "asked", "sent", "logged", "goals", "obstacles")


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialResult:
    """T is 0 where the trial ended before its robots reached their starts. NaN marks what a log has lost."""

    number: int
    """In the order run, from 0."""
    mission: str
    repeat: int
    policy: str
    """"closed", "open", or "controller" for the user's own."""
    parameters: dict[str, Any]
    outcome: str
    """"completed", "safety stop", "error", "collision", "interrupted", "cut short" and so on."""
    reason: str = ""
    success: bool | None
    """None where a log cannot tell."""
    collision: bool
    """By the testbed's rule. Leaving the arena counts too."""
    start_error: float | None = None
    """Metres, of the robot that began farthest from its start."""
    t: Floats  # (T,), seconds since the trial began
    poses: Floats  # (T, 3, M)
    planned: Floats | None = None  # (T, 3, M), the plan at the team's clock
    asked: Floats  # (T, 2, M), speed and turn rate
    sent: Floats  # (T, 2, M)
    logged: dict[str, Floats] = field(default_factory=dict)
    """Time first, aligned with `t`: NaN until a value is first logged, and then held."""
    filtered: float = 0.0
    """The share of the driven robots' ticks in which the safety filter changed the command."""
    mean_change: float = 0.0
    largest_change: float = 0.0
    """Of the faster wheel's rim speed over those ticks, in m/s."""
    pauses: int = 0
    seconds: float = 0.0
    """By the wall clock, pauses included."""
    source: str = ""
    """The log that it comes from."""
    whole: bool = True
    """False where it was cut off, or its log lacks its last values."""
    scheduled: Floats | None = None  # (T, 3, M), a log's plan by the wall clock
    goals: Floats | None = None  # (M, 3)
    obstacles: Floats | None = None
    """Both as a log carries them, for a picture without the mission."""

    @property
    def final(self) -> dict[str, Floats]:
        """The last of each logged value, or NaN unless the trial is `whole`."""
        factor = 1.0 if self.whole else np.nan
        return {name: factor * values[-1] for name, values in self.logged.items() if len(values)}

    def distance_from(self, plan: Floats | None) -> Floats | None:
        """(T,), of the robot that is farthest from its place in `planned` or `scheduled`."""
        if plan is None or not len(self.t):
            return None
        return np.asarray(np.fmax.reduce(np.linalg.norm((self.poses - plan)[:, :2], axis=1), axis=1))

    def to_dict(self) -> dict[str, Any]:
        """Without the arrays over time."""
        return {key: value for key, value in vars(self).items() if key not in ARRAYS} | {"logged": self.final}

    def __repr__(self) -> str:
        return (
            f"<TrialResult {self.number} of {self.mission[:60]!r}, {self.policy}: {self.outcome}, "
            f"success={self.success}, {len(self.t)} ticks>"
        )


def without_standing(planned: Floats, robots: Sequence[int]) -> Floats:
    """NaN for those of these robots whose plan only stands: a controller drives them, and to no goal."""
    standing = (abs(planned[:, :2] - planned[:1, :2]) < 1e-3).all(axis=(0, 1))
    return np.where(standing & np.isin(np.arange(planned.shape[2]), robots), np.nan, planned)


def components(name: str, shape: tuple[int, ...]) -> list[str]:
    """The names of an array's numbers, in NumPy's order: "error[0]", "error[1]". A number keeps its name."""
    return [name + "".join(f"[{index}]" for index in place) for place in np.ndindex(shape)]
