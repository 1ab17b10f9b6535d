"""How real robots differ from the model."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields, replace
from numbers import Real
from typing import Any

from ..errors import InputError

Range = tuple[float, float]
LAG_MODELS = ("both", "delay", "first-order")
# The least and most that each effect may be set to, and its value on a perfect robot.
EFFECTS = {
    "lag": (0.0, 2.0, 0.0),
    "speed_gain": (0.0, 3.0, 1.0),
    "slow_speed_gain": (0.0, 3.0, 1.0),
    "turn_gain": (0.0, 3.0, 1.0),
    "curvature": (-10.0, 10.0, 0.0),
    "position_noise": (0.0, 0.1, 0.0),
    "heading_noise": (0.0, 1.0, 0.0),
    "stale": (0.0, 1.0, 0.0),
    "jitter": (0.0, 0.2, 0.0),
    "gap_rate": (0.0, 5.0, 0.0),
    "gap_length": (0.0, 600.0, 0.0),
    "restart_rate": (0.0, 5.0, 0.0),
    "restart_length": (0.0, 600.0, 0.0),
    "handover_position": (0.0, 0.5, 0.0),
    "handover_heading": (0.0, math.pi, 0.0),
}


def checked(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


@dataclass(frozen=True)
class RobotEstimate:
    """What is known of one robot. An effect left as None is drawn from its range."""

    lag: float | None = None
    speed_gain: float | None = None
    turn_gain: float | None = None
    curvature: float | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                object.__setattr__(self, name, checked(f"a robot's {name}", value, *EFFECTS[name][:2]))


@dataclass(frozen=True)
class Disturbances:
    """Each range is drawn uniformly, for each robot and trial; one number in its place fixes the effect.

    The defaults are estimates from users' public logs of the testbed. Those do not tell how often robots go
    deaf or restart, so by default none does.
    """

    lag: Range | float = (0.20, 0.33)
    """Seconds from a command to motion: the delay, or the time constant of the first-order response."""
    lag_model: str = "both"
    """"delay", "first-order", or "both", which takes them in turn from trial to trial."""
    speed_gain: Range | float = (0.98, 1.03)
    """At 0.1 m/s and above."""
    slow_speed_gain: Range | float = (0.92, 1.01)
    """At 0.05 m/s and below."""
    turn_gain: Range | float = (0.92, 1.06)
    curvature: Range | float = (-0.16, 0.16)
    """In rad/m, when told to go straight."""
    position_noise: Range | float = (0.0001, 0.00075)
    heading_noise: Range | float = (0.002, 0.006)
    stale: float = 0.0045
    """The chance that a pose repeats the last."""
    jitter: float = 0.014
    """The standard deviation of the loop's period, in seconds."""
    handover_position: float = 0.05
    """The most that the drive-in leaves a robot off its initial pose; staging starts from there."""
    handover_heading: float = 0.2
    robots: tuple[RobotEstimate, ...] = ()
    """None, or one for each robot of the plan."""
    scale: float = 1.0
    """Multiplies every departure from a perfect robot, but not the drive-in's error or a fault's length."""
    gap_rate: float = 0.0
    """Radio gaps a second, in the whole team. The robot keeps its last command for 0.5 s, and then brakes."""
    gap_length: Range | float = (0.2, 3.0)
    """Seconds, drawn for each gap."""
    restart_rate: float = 0.0
    """Restarts by the watchdog a second, in the whole team. The robot brakes at once."""
    restart_length: Range | float = (4.0, 8.0)
    """Seconds from the hang until it obeys again."""

    def __post_init__(self) -> None:
        for item in fields(self):
            if item.name not in EFFECTS:
                continue
            value, limits = getattr(self, item.name), EFFECTS[item.name][:2]
            if isinstance(item.default, tuple) and isinstance(value, (tuple, list)):
                value = tuple(checked(item.name, end, *limits) for end in value)
                if len(value) != 2 or value[0] > value[1]:
                    raise InputError(f"{item.name} must be one number, or a low and a high one, not {value}")
            else:
                value = checked(item.name, value, *limits)
            object.__setattr__(self, item.name, value)
        if self.lag_model not in LAG_MODELS:
            raise InputError(f"lag_model must be one of {', '.join(LAG_MODELS)}, not {self.lag_model!r}")
        if not isinstance(self.robots, (tuple, list)):
            raise InputError(f"robots must be a list of estimates, not {self.robots!r}")
        object.__setattr__(self, "robots", tuple(map(as_estimate, self.robots)))
        object.__setattr__(self, "scale", checked("scale", self.scale, 0.0, 10.0))

    def scaled(self, factor: float) -> Disturbances:
        return replace(self, scale=self.scale * checked("scale", factor, 0.0, 10.0))

    def to_dict(self) -> dict[str, Any]:
        """`Disturbances(**d)` reads it back, also after a trip through JSON."""
        return asdict(self)


def as_estimate(robot: Any) -> RobotEstimate:
    names = [item.name for item in fields(RobotEstimate)]
    if isinstance(robot, dict) and set(robot) <= set(names):
        return RobotEstimate(**robot)
    if not isinstance(robot, RobotEstimate):
        raise InputError(f"a robot's estimate may hold {', '.join(names)}; this is not one: {robot!r}")
    return robot
