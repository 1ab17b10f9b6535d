"""The Robotarium's differential-drive robot."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .model import Array, Bounds, Model, signed

WHEEL_RADIUS = 0.016
AXLE = 0.11


def rates(x: Array, u: Array, out: Array) -> None:
    out[0] = u[0] * np.cos(x[2])
    out[1] = u[0] * np.sin(x[2])
    out[2] = u[1]


def jacobians(x: Array, u: Array, a: Array, b: Array) -> None:
    cos, sin = np.cos(x[2]), np.sin(x[2])
    a[0, 2] = -u[0] * sin
    a[1, 2] = u[0] * cos
    b[0, 0] = cos
    b[1, 0] = sin
    b[2, 1] = 1.0


def bounds(limits: Mapping[str, Any]) -> Bounds:
    """A box on the two wheels, which is a diamond on speed and turn rate, and any limits on those two."""
    wheel = limits["wheel_speed"] * (1.0 - limits["reserve"])
    turn = AXLE / (2 * WHEEL_RADIUS)
    own = {
        control: signed(limits[key]) for control, key in enumerate(("speed", "turn_rate")) if key in limits
    }
    speeds, turns = (own.get(control, signed(math.inf)) for control in range(2))
    return Bounds(
        low=(-wheel, -wheel),
        high=(wheel, wheel),
        names=("left wheel speed", "right wheel speed"),
        mixing=((1 / WHEEL_RADIUS, -turn), (1 / WHEEL_RADIUS, turn)),
        speed=min(wheel * WHEEL_RADIUS, max(-speeds[0], speeds[1])),
        pivot_rate=min(wheel / turn, turns[1]),
        controls=own,
        speeds_within=speeds,
    )


UNICYCLE = Model(
    name="unicycle",
    states=("x", "y", "heading"),
    controls=("speed", "turn rate"),
    dimensions=2,
    rates=rates,
    jacobians=jacobians,
    bounds=bounds,
    angles=(2,),
    heading=2,
    feedback=((1000.0, 1000.0, 10.0), (100.0, 10.0)),
    differential=True,
    own_limits=("speed", "turn_rate"),
    defaults={
        "dt": 0.033,
        "steps": 900,
        "arena": {"x": (-1.5, 1.5), "y": (-0.9, 0.9)},
        "cost": {"state": (100, 100, 0), "control": (100, 10), "terminal": (300, 300, 30)},
        "distances": {"robots": 0.2, "obstacles": 0.15, "links": 0.5},
        "limits": {"wheel_speed": 12.5, "reserve": 0.1},
        "tolerance": {"position": 0.02, "heading": 0.1},
    },
)
