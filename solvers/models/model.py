"""What a solver needs to know about one kind of robot."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Bounds:
    """One robot's limits: `low <= mixing @ u <= high`, and intervals on single states."""

    low: Sequence[float]
    high: Sequence[float]
    names: Sequence[str]
    """What each row limits, for messages: "left wheel speed"."""
    mixing: Sequence[Sequence[float]] | None = None
    """Square and invertible. None limits each control by itself."""
    states: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    speed: float = math.inf
    """The most that the position can change in a second."""
    acceleration: float = math.inf
    """Roughly how fast that speed can change. It only shapes the first guess."""
    pivot_rate: float = 0.0
    """How fast the robot turns on the spot, in rad/s. Zero if it cannot."""
    controls: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """Intervals on single controls, which hold as well as the rows."""
    speeds_within: tuple[float, float] = (-math.inf, math.inf)
    """The interval of the speed along the heading, for a robot that may not reverse as fast as it drives."""

    @property
    def speeds(self) -> tuple[float, float]:
        """The top speed forwards, and in reverse."""
        return min(self.speed, self.speeds_within[1]), min(self.speed, abs(self.speeds_within[0]))

    @property
    def matrix(self) -> Array:
        return np.eye(len(self.low)) if self.mixing is None else np.array(self.mixing, dtype=float)


def signed(limit: float | Sequence[float]) -> tuple[float, float]:
    """A limit as an interval: one number means plus or minus that."""
    return (limit[0], limit[1]) if isinstance(limit, Sequence) else (-limit, limit)


@dataclass(frozen=True)
class Model:
    """Dynamics, stepped as `x + dt * rates(x, u)`, with the defaults of the missions that use them.

    The first `dimensions` states are the position.
    """

    name: str
    states: tuple[str, ...]
    controls: tuple[str, ...]
    dimensions: int
    rates: Callable[[Any, Any, Any], None]
    """`rates(x, u, out)` writes dx/dt. Indexing, arithmetic and NumPy's functions only: it is compiled
    for one robot, and NumPy runs it on arrays with a column for each robot."""
    bounds: Callable[[Mapping[str, Any]], Bounds]
    """Turns a mission's `[limits]` into bounds."""
    defaults: Mapping[str, Any]
    """A mission file's defaults, laid out like the file: dt, steps, cost, distances, limits, tolerance
    and, where there is one, arena."""
    jacobians: Callable[[Any, Any, Any, Any], None] | None = None
    """`jacobians(x, u, a, b)` writes the nonzero derivatives of the rates by x and by u. None takes them
    by finite differences."""
    angles: tuple[int, ...] = ()
    """The states whose differences wrap to +-pi."""
    heading: int | None = None
    """The state that `tolerance.heading` applies to."""
    rest: tuple[float, ...] | None = None
    """The control that holds a robot still, where that is not zero."""
    feedback: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    """State and control weights of the tracking gains. None takes the mission's cost."""
    differential: bool = False
    """Whether two wheels drive it, as on the testbed: its state is its pose, its controls are speed and turn
    rate, and the rows of its bounds are the wheels."""
    speed_state: int | None = None
    """The state that is the speed along the heading, where the first control is its acceleration."""
    own_limits: tuple[str, ...] = ()
    """The keys of `[limits]` that a robot may set for itself. They need no default, and `speed` among them
    may be a pair."""

    def error(self, states: Array, reference: Array) -> Array:
        """`states - reference` with the angles wrapped; the last axis is the state."""
        error = np.asarray(states - reference, dtype=float)
        for angle in self.angles:
            error[..., angle] = (error[..., angle] + np.pi) % (2 * np.pi) - np.pi
        return error
