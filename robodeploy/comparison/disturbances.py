"""How real robots differ from the model."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields, replace
from numbers import Real
from typing import Any

from ..errors import InputError

Range = tuple[float, float]
LAG_MODELS = ("mixed", "both", "delay", "first-order")
# The least and most that each effect may be set to, and its value on a perfect robot.
EFFECTS = {
    "lag": (0.0, 2.0, 0.0),
    "delay": (0.0, 2.0, 0.0),
    "time_constant": (0.0, 2.0, 0.0),
    "turn_delay": (0.0, 2.0, 0.0),
    "turn_time_constant": (0.0, 2.0, 0.0),
    "dead_speed": (0.0, 0.2, 0.0),
    "dead_turn_rate": (0.0, 3.6, 0.0),
    "speed_gain": (0.0, 3.0, 1.0),
    "slow_speed_gain": (0.0, 3.0, 1.0),
    "turn_gain": (0.0, 3.0, 1.0),
    "slow_turn_gain": (0.0, 3.0, 1.0),
    "curvature": (-10.0, 10.0, 0.0),
    "position_noise": (0.0, 0.1, 0.0),
    "heading_noise": (0.0, 1.0, 0.0),
    "rounding": (0.0, 0.1, 0.0),
    "stale": (0.0, 1.0, 0.0),
    "stale_length": (1.0, 1000.0, 1.0),
    "jump_rate": (0.0, 5.0, 0.0),
    "jitter": (0.0, 0.2, 0.0),
    "freeze_rate": (0.0, 5.0, 0.0),
    "freeze_length": (0.0, 10.0, 0.0),
    "longest_freeze": (0.0, 10.0, 0.0),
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
    delay: float | None = None
    time_constant: float | None = None
    turn_delay: float | None = None
    turn_time_constant: float | None = None
    dead_speed: float | None = None
    dead_turn_rate: float | None = None
    slow_speed_gain: float | None = None
    """Without it, `speed_gain` holds at every speed."""

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if value is not None:
                object.__setattr__(self, name, checked(f"a robot's {name}", value, *EFFECTS[name][:2]))


@dataclass(frozen=True)
class Disturbances:
    """Each range is drawn uniformly, for each robot and trial; one number in its place fixes the effect.

    The defaults span public logs of both generations of robots; docs/reference/compare.md credits them.
    Those do not tell how often robots go deaf, and few runs have one that stalls, so by default none does.
    """

    lag: Range | float = (0.20, 0.40)
    """Seconds from a command to motion: the delay and the time constant of the first-order response."""
    lag_model: str = "mixed"
    """"mixed" has both parts. "delay" and "first-order" have one, and "both" takes those in turn."""
    speed_gain: Range | float = (0.98, 1.03)
    """At 0.1 m/s and above."""
    slow_speed_gain: Range | float = (0.86, 1.11)
    """At 0.05 m/s and below."""
    turn_gain: Range | float = (0.92, 1.06)
    curvature: Range | float = (-0.25, 0.18)
    """In rad/m, when told to go straight."""
    position_noise: Range | float = (0.0001, 0.00075)
    heading_noise: Range | float = (0.0014, 0.006)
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
    delay: Range | float | None = None
    time_constant: Range | float | None = None
    """Seconds. Each takes the place of its part of `lag`."""
    turn_delay: Range | float | None = None
    turn_time_constant: Range | float | None = None
    """The same of the turn rate, which otherwise has the speed's delay and responds a little more slowly."""
    dead_speed: Range | float = (0.005, 0.015)
    dead_turn_rate: Range | float = (0.1, 0.3)
    """The dead band: a robot stands while its command is under both."""
    slow_turn_gain: Range | float = (0.9, 1.0)
    """The share of `turn_gain` that is left at 0.4 rad/s and below."""
    rounding: float = 0.001
    """Measured positions are multiples of this."""
    stale_length: Range | float = (1, 10)
    """Ticks that a streak of repeated poses lasts, or a jump. Short ones are drawn more often."""
    jump_rate: float = 0.0025
    """False poses a second, for each robot. Half of them end a streak."""
    freeze_rate: float = 0.21
    """Freezes of the loop a second, evenly spaced. The robots do as in a radio gap."""
    freeze_length: Range | float = (0.28, 0.34)
    longest_freeze: float = 2.6
    """Seconds. One freeze in 200 lasts up to the longest."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if item.name not in EFFECTS or (value is None and item.default is None):
                continue
            limits = EFFECTS[item.name][:2]
            if not isinstance(item.default, float) and isinstance(value, (tuple, list)):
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


# The GRITSBot X of 2020 alone: from the 5th to the 95th percentile of a fit to 70 runs on hardware.
FITTED = Disturbances(
    delay=(0.158, 0.195),
    time_constant=(0.158, 0.208),
    turn_delay=(0.132, 0.188),
    turn_time_constant=(0.172, 0.290),
    speed_gain=(1.0, 1.03),
    turn_gain=(0.93, 1.03),
    dead_turn_rate=(0.2, 0.3),
    position_noise=0.0003,
    heading_noise=(0.0014, 0.0033),
    stale=0.0005,
    jitter=0.004,
)
