"""All the data of one upload, and its form inside main.py. M robots, K steps, O obstacles."""

from __future__ import annotations

import base64
import hashlib
import json
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from .packing import pack_series, unpack_series
from .robot import TIME_STEP, WHEEL_LIMIT, Floats, Integers, Limits

POLICIES = ("closed", "open", "paper")
CONTROL_GRAIN = np.array([1e-6, 1e-5])
GAIN_GRAIN = 2e-3
# Gains change slowly, so a plan with more steps than this, over all robots, embeds only every few.
DENSE_GAINS = 100_000
GAIN_STRIDE = 4

REST_TICKS = 30
LOOP_MARGIN = 1.1  # a real loop takes longer than its time step now and then
# A run is given so many ticks for each step of its plans, and so many more, for staging, slowing and pauses.
TICKS_A_STEP = 3
SPARE_TICKS = 2100
SPARE_TURNS = 20  # radians, at the slowest robot's rate


class Visit(NamedTuple):
    """A robot at a waypoint or at its place in a formation."""

    robot: int
    x: float
    y: float
    heading: float  # NaN where free
    within: float
    angle: float  # the heading's tolerance
    first: float  # the step of the plan from which the visit counts,
    due: float  # that at which the plan is well within the tolerance,
    last: float  # and that at which it leaves
    wait: float = 0.0
    after: float = 0.0
    before: float = math.inf
    together: bool = False
    passing: bool = False  # whether the robot drives so evenly through it that the team need not wait


class Controller(NamedTuple):
    """How a user's controller is run."""

    file: str
    returns: str
    safety: str
    robots: list[int]
    seconds: float  # of a trial, or more while robots that follow the plan are not through
    planned: bool  # without a plan, the program's mission is one step at the starts
    arena: tuple[float, float, float, float]  # the least and the most x, and y
    clearance: float


def gain_steps(steps: int, stride: int) -> Integers:
    return np.append(np.arange(0, steps - 1, stride), steps - 1)


@dataclass(frozen=True, eq=False)
class Leg:
    """A certified trajectory with its feedback gains."""

    states: Floats  # (M, K+1, 3), the roll-out of the controls
    controls: Floats  # (M, K, 2)
    gains: Floats  # (M, K, 2, 3)

    @property
    def steps(self) -> int:
        return self.controls.shape[1]

    @property
    def fingerprint(self) -> str:
        """Tells a log's plan from others. Embedding leaves it unchanged."""
        starts = np.rint(self.states[:, 0] * 1e6).astype("<i8")
        return hashlib.sha256(starts.tobytes() + self._grains().astype("<i8").tobytes()).hexdigest()[:12]

    def _grains(self) -> Integers:
        return np.rint(self.controls / CONTROL_GRAIN).astype(np.int64)

    def to_dict(self) -> dict[str, Any]:
        stride = GAIN_STRIDE if len(self.gains) * self.steps > DENSE_GAINS else 1
        gains = self.gains[:, gain_steps(self.steps, stride)]
        return {
            "starts": self.states[:, 0].tolist(),
            "steps": self.steps,
            "controls": pack_series(np.moveaxis(self._grains(), 1, -1)),
            "gains": pack_series(np.moveaxis(np.rint(gains / GAIN_GRAIN).astype(np.int64), 1, -1)),
            "stride": stride,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Leg:
        starts, steps = np.array(data["starts"]), data["steps"]
        controls = np.moveaxis(unpack_series(data["controls"], (len(starts), 2, steps)), -1, 1)
        kept = gain_steps(steps, data.get("stride", 1))
        sparse = unpack_series(data["gains"], (len(starts), 2, 3, len(kept)))
        gains = np.apply_along_axis(lambda series: np.interp(np.arange(steps), kept, series), -1, sparse)
        return cls.rolled_out(starts, controls * CONTROL_GRAIN, np.moveaxis(gains, -1, 1) * GAIN_GRAIN)

    @classmethod
    def standing(cls, poses: Floats) -> Leg:
        return cls.rolled_out(poses, np.zeros((len(poses), 1, 2)), np.zeros((len(poses), 1, 2, 3)))

    @classmethod
    def rolled_out(cls, starts: Floats, controls: Floats, gains: Floats) -> Leg:
        def integral(start: Floats, rate: Floats) -> Floats:
            return np.cumsum(np.column_stack([start, TIME_STEP * rate]), axis=1)

        heading = integral(starts[:, 2], controls[..., 1])
        x = integral(starts[:, 0], controls[..., 0] * np.cos(heading[:, :-1]))
        y = integral(starts[:, 1], controls[..., 0] * np.sin(heading[:, :-1]))
        return cls(np.stack([x, y, heading], axis=-1), controls, gains)


@dataclass(frozen=True, eq=False)
class Program:
    name: str
    policy: str
    """One of POLICIES, or "controller". "paper" is the plain feedback law, which only comparisons run."""
    mission: Leg
    goals: Floats  # (M, 3); a heading that is free is NaN
    approach: Leg | None = None
    """From the staging poses to the mission's starts. None asks the testbed for the starts themselves."""
    description: str = ""
    obstacles: Floats = field(default_factory=lambda: np.zeros((0, 5)))
    """(O, 5): centre, half sizes and radius of a box grown by that radius."""
    wheel_speed: float = WHEEL_LIMIT
    """The mission's limit, reserve included."""
    tolerance: float = 0.02
    """How near its goal a robot must end."""
    own_limits: list[list[float]] | None = None
    """Each robot's least and most speed, and least and most turn rate."""
    visits: tuple[Visit, ...] = ()
    """Each robot's in their order."""
    goalless: Sequence[int] = ()
    """The robots that may end anywhere. Their rows of `goals` are where the plan leaves them."""
    floor: dict[str, Any] = field(default_factory=dict)
    """What else to draw: polygons, waypoints, paths, formations, an image and trails."""
    definition: dict[str, Any] | None = None
    """The mission, if it has tasks or polygons, for whoever judges the run."""
    doubts: Sequence[str] = ()
    """The plan's warnings, for whoever checks the upload."""
    duration: float = math.inf
    """The seconds that the form asks for, to which the script keeps."""
    drive_in: float = 0.0
    """Those of them that are allowed for the drive-in."""
    controller: Controller | None = None
    transit: float = 0.0
    """The metres that are allowed for the way from a study's last trial."""

    @property
    def robots(self) -> int:
        return len(self.goals)

    @property
    def staging(self) -> Floats:
        """(M, 3), the initial poses to ask of the testbed."""
        return (self.approach or self.mission).states[:, 0]

    @property
    def with_goals(self) -> list[int]:
        return [robot for robot in range(self.robots) if robot not in self.goalless]

    @property
    def has_paths(self) -> bool:
        return "paths" in self.floor

    @property
    def deadlines(self) -> list[tuple[int, float]]:
        """Steps of the mission, and the ticks by which it must have got to them."""
        return sorted(
            (int(each.due), each.before / TIME_STEP) for each in self.visits if each.before < math.inf
        )

    @property
    def limits(self) -> Limits:
        own = self.own_limits or [[-np.inf, np.inf] * 2] * self.robots
        return Limits(self.wheel_speed, np.array(own))

    @property
    def steps(self) -> int:
        return self.mission.steps + (self.approach.steps if self.approach else 0)

    @property
    def ample_ticks(self) -> int:
        turning = SPARE_TURNS / self.limits.pivot_rate.min() / TIME_STEP
        driving = self.transit / self.limits.top_speed.min() / TIME_STEP
        controlled = round(self.controller.seconds / TIME_STEP) if self.controller else 0
        return TICKS_A_STEP * max(self.steps, controlled) + SPARE_TICKS + round(turning + driving)

    @property
    def most_ticks(self) -> int:
        """The script never takes more steps than this after the drive-in."""
        return self.ticks_after(0.0)

    def ticks_after(self, drive_in: float) -> int:
        """The ticks that are left after a drive-in of so many seconds."""
        seconds = self.duration - min(drive_in, self.drive_in)
        return int(min(self.ample_ticks, seconds / (LOOP_MARGIN * TIME_STEP)))

    def to_dict(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def to_text(self) -> str:
        return to_lines(self.to_dict())

    @classmethod
    def from_text(cls, text: str) -> Program:
        return cls.from_dict(from_lines(text))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Program:
        data["mission"] = Leg.from_dict(data["mission"])
        data["approach"] = data["approach"] and Leg.from_dict(data["approach"])
        data["goals"] = np.array(data["goals"], dtype=float)
        data["obstacles"] = np.array(data["obstacles"], dtype=float).reshape(-1, 5)
        data["visits"] = tuple(Visit(*visit) for visit in data.get("visits", ()))
        data["controller"] = data.get("controller") and Controller(*data["controller"])
        return cls(**data)


def to_lines(data: dict[str, Any]) -> str:
    """Lines of base64, which are safe inside any string literal."""
    text = json.dumps(data, default=lambda x: x.to_dict() if isinstance(x, Leg) else x.tolist())
    return base64.encodebytes(zlib.compress(text.encode("ascii"))).decode("ascii")


def from_lines(text: str) -> dict[str, Any]:
    return dict(json.loads(zlib.decompress(base64.b64decode(text))))
