"""What the logs of one or more runs say."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from ..comparison.disturbances import EFFECTS, Disturbances, RobotEstimate

if TYPE_CHECKING:
    from ..mission import Mission
    from ..mission.tasks import Reading
    from ..planfile import Plan
    from ..submit.trace import Pause, Trace
    from .course import Course

Table = tuple[str, tuple[str, ...], list[tuple[str, ...]]]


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


@dataclass(frozen=True)
class Task:
    """A waypoint or a formation, as one run did it. Times are seconds from the start of the mission."""

    label: str
    """Its place in the mission file, as in "robots[0].waypoints[1]"."""
    kind: str
    status: str
    """"done", "late", "not done", or "unknown" where the log has gaps."""
    began: float | None = None
    ended: float | None = None
    fault: str = ""


@dataclass(frozen=True, eq=False)
class LoggedRun:
    """One run. Distances are in metres and times in seconds; None stands for what the log does not tell."""

    source: str
    outcome: str
    """One of "completed", "collision", "left the arena", "safety stop", "interrupted", "error", "killed",
    "crashed", "cut short" and "drive-in unfinished"."""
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
    """The farthest that any robot was from its place in the plan."""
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
    tasks: tuple[Task, ...] = ()
    pauses: tuple[Pause, ...] = ()
    """Each time that the closed loop held the team. Their ticks count from the end of the drive-in."""
    mission: Mission | None = field(default=None, repr=False)
    """The plan's, or the one that the log carries."""
    reading: Reading | None = field(default=None, repr=False)
    """The tasks, by the steps of the course."""

    @property
    def ok(self) -> bool:
        clear = self.collision_margin is None or self.collision_margin > 0
        done = self.arrived is not False and all(task.status != "not done" for task in self.tasks)
        return self.outcome == "completed" and done and clear

    def to_dict(self) -> dict[str, Any]:
        data = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        lists = {"notes": list(self.notes), "missing": list(self.missing)}
        records = {name: [asdict(each) for each in data[name]] for name in ("responses", "tasks", "pauses")}
        return data | lists | records | {"ok": self.ok}


@dataclass(frozen=True, eq=False)
class Analysis:
    runs: tuple[LoggedRun, ...]
    plan: Plan | None = field(default=None, repr=False)
    """The plan that was given, or the first that was found beside a log."""

    @property
    def ok(self) -> bool:
        return all(run.ok for run in self.runs)

    @property
    def disturbances(self) -> Disturbances | None:
        """The robots as measured, for `compare`; None where no run reveals anything.

        They come from the one run that reveals most, since the testbed may lend other robots to each run.
        """
        known = [[_estimate(response) for response in run.responses] for run in self.runs]
        counts = [sum(len(robot) for robot in robots) for robots in known]
        if not any(counts):
            return None
        best = counts.index(max(counts))
        responses = self.runs[best].responses
        settings: dict[str, Any] = {"robots": tuple(RobotEstimate(**robot) for robot in known[best])}
        if len(models := {each.lag_model for each in responses} - {None}) == 1:
            settings["lag_model"] = models.pop()
        if slow := [gain for each in responses if (gain := _usable(each, "slow_speed_gain")) is not None]:
            settings["slow_speed_gain"] = (min(slow), max(slow))
        return Disturbances(**settings)

    def to_dict(self) -> dict[str, Any]:
        disturbances = self.disturbances
        return {
            "ok": self.ok,
            "runs": [run.to_dict() for run in self.runs],
            "disturbances": disturbances.to_dict() if disturbances else None,
        }

    def tables(self) -> list[Table]:
        """Title, header and rows of plain text: the runs side by side, then each run's details."""
        from .tables import tables

        return tables(self.runs)


def _usable(response: Response, name: str) -> float | None:
    value: float | None = getattr(response, name)
    return value if value is not None and EFFECTS[name][0] <= value <= EFFECTS[name][1] else None


def _estimate(response: Response) -> dict[str, float]:
    values = {item.name: _usable(response, item.name) for item in fields(RobotEstimate)}
    return {name: value for name, value in values.items() if value is not None}
