"""What the log of one run says."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..planfile import strict

if TYPE_CHECKING:
    from ..mission import Mission
    from ..mission.tasks import Reading
    from ..study.trial import TrialResult
    from ..submit.trace import Pause, Trace
    from .course import Course

DETAILS = ("responses", "tracking", "tasks", "pauses")
APART = "that the robots kept apart in its gaps"


@dataclass(frozen=True)
class Response:
    """How one robot answered its commands. None stands for what its motion does not reveal."""

    lag: float | None = None
    """Seconds: a delay plus the time constant of a first-order response."""
    lag_model: str | None = None
    """"delay" or "first-order", whichever is most of the lag; None where the lag is too short to tell."""
    speed_gain: float | None = None
    slow_speed_gain: float | None = None
    """At 0.05 m/s and below."""
    turn_gain: float | None = None
    curvature: float | None = None
    """In rad/m, when told to go straight."""
    note: str = ""
    """Why an estimate is missing."""
    delay: float | None = None
    time_constant: float | None = None
    """The two parts of `lag`."""
    turn_delay: float | None = None
    turn_time_constant: float | None = None
    dead_speed: float | None = None
    dead_turn_rate: float | None = None
    """The dead band: it stands while its command is under both."""
    slow_turn_gain: float | None = None
    """The share of `turn_gain` that is left at 0.4 rad/s and below."""


@dataclass(frozen=True)
class Conditions:
    """The cameras and the loop in one run, as `Disturbances` has them. None where the log cannot tell."""

    position_noise: float | None = None
    heading_noise: float | None = None
    rounding: float | None = None
    stale: float | None = None
    stale_length: tuple[float, float] | None = None
    jump_rate: float | None = None
    jitter: float | None = None
    freeze_rate: float | None = None
    freeze_length: tuple[float, float] | None = None


@dataclass(frozen=True)
class Tracking:
    """How far one robot was from its place in the plan, in metres."""

    rms: float | None
    worst: float | None
    """By the team's clock, which the closed loop slows and holds."""
    wall_rms: float | None
    wall_worst: float | None
    """By the wall clock: from where the plan has it so many seconds after the mission began."""


@dataclass(frozen=True)
class LoggedTask:
    """A waypoint or a formation, as one run did it. Times are seconds from the start of the mission."""

    label: str
    """Its place in the mission file, as in "robots[0].waypoints[1]"."""
    kind: str
    status: str
    """"done", "late", "not done", or "unknown" where a gap in the log may hide it."""
    began: float | None = None
    ended: float | None = None
    fault: str = ""


@dataclass(frozen=True, eq=False)
class LoggedRun:
    """One run. Distances are in metres and times in seconds; None stands for what the log does not tell."""

    source: str
    outcome: str
    """One of "completed", "collision", "left the arena", "safety stop", "interrupted", "error", "killed",
    "crashed", "cut short", "drive-in unfinished" and "unknown"."""
    summary: str
    robots: int | None = None
    drive_in: float | None = None
    name: str | None = None
    policy: str | None = None
    fingerprint: str | None = None
    duration: float | None = None
    """From the end of the drive-in to the last recorded step."""
    closest_approach: float | None = None
    """Centre to centre."""
    collision_margin: float | None = None
    """The least distance that was left to a collision by the testbed's rule."""
    tracking_error: float | None = None
    """The farthest that any robot was from its place in the plan, by the team's clock."""
    goal_error: float | None = None
    """Of the worst robot, at the last recorded step."""
    arrived: bool | None = None
    responses: tuple[Response, ...] = ()
    notes: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    """What is damaged or lost, in sentences."""
    trace: Trace | None = field(default=None, repr=False)
    """Every recorded pose and command. None for a log that is not ours."""
    course: Course | None = field(default=None, repr=False)
    """The mission's part of the trace, beside its plan."""
    tasks: tuple[LoggedTask, ...] = ()
    pauses: tuple[Pause, ...] = ()
    """Each time that the closed loop held the team. Their ticks count from the end of the drive-in."""
    mission: Mission | None = field(default=None, repr=False)
    """The plan's, or the one that the log carries."""
    reading: Reading | None = field(default=None, repr=False)
    """The tasks, by the steps of the course."""
    tracking: tuple[Tracking, ...] = ()
    tracking_rms: float | None = None
    wall_error: float | None = None
    """The farthest that any robot was from its place in the plan, by the wall clock."""
    wall_rms: float | None = None
    mission_seconds: float | None = None
    """How long the team took to get through the plan."""
    planned_seconds: float | None = None
    unsure: tuple[str, ...] = ()
    """What the log would have to show for the run to be `ok`, and does not."""
    conditions: Conditions = Conditions()
    upload: str | None = None
    """Of a study, as in "1 of 2"."""
    trials: tuple[TrialResult, ...] = ()
    """Those of a study's upload, which has no `trace` or `course` of its own."""

    @property
    def may_have_collided(self) -> bool:
        return any(APART in sentence for sentence in self.unsure)

    @property
    def failed(self) -> bool:
        """Whether the log shows that something went wrong."""
        collided = self.collision_margin is not None and self.collision_margin <= 0
        missed = self.arrived is False or any(task.status == "not done" for task in self.tasks)
        return self.outcome not in ("completed", "cut short", "unknown") or collided or missed

    @property
    def ok(self) -> bool:
        """Whether the log shows that all went well. A run may be neither this nor `failed`."""
        hidden = self.unsure or any(task.status == "unknown" for task in self.tasks)
        return self.outcome == "completed" and not self.failed and not hidden

    def to_dict(self) -> dict[str, Any]:
        data = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        records = {name: [asdict(each) for each in data[name]] for name in DETAILS}
        records["trials"] = [trial.to_dict() for trial in self.trials]
        return dict(
            strict(
                data | records | {"conditions": asdict(self.conditions), "ok": self.ok, "failed": self.failed}
            )
        )

    def __repr__(self) -> str:
        return f"<LoggedRun {self.source[-80:]}, {self.outcome}: {self.summary[:300]}>"
