"""The paper's Dubins car, with speed as a state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .model import Array, Bounds, Model, signed


def rates(x: Array, u: Array, out: Array) -> None:
    out[0] = x[3] * np.cos(x[2])
    out[1] = x[3] * np.sin(x[2])
    out[2] = u[1]
    out[3] = u[0]


def jacobians(x: Array, u: Array, a: Array, b: Array) -> None:
    cos, sin = np.cos(x[2]), np.sin(x[2])
    a[0, 2] = -x[3] * sin
    a[0, 3] = cos
    a[1, 2] = x[3] * cos
    a[1, 3] = sin
    b[2, 1] = 1.0
    b[3, 0] = 1.0


def bounds(limits: Mapping[str, Any]) -> Bounds:
    acceleration, turn_rate, speeds = limits["acceleration"], limits["turn_rate"], signed(limits["speed"])
    return Bounds(
        low=(-acceleration, -turn_rate),
        high=(acceleration, turn_rate),
        names=("acceleration", "turn rate"),
        states={3: speeds},
        speed=max(-speeds[0], speeds[1]),
        speeds_within=speeds,
        acceleration=acceleration,
    )


CAR = Model(
    name="car",
    states=("x", "y", "heading", "speed"),
    controls=("acceleration", "turn rate"),
    dimensions=2,
    rates=rates,
    jacobians=jacobians,
    bounds=bounds,
    angles=(2,),
    heading=2,
    speed_state=3,
    own_limits=("speed", "turn_rate"),
    defaults={
        "dt": 0.02,
        "steps": 150,
        "cost": {"state": (30, 30, 0, 6), "control": (0.5, 0.5), "terminal": (100, 100, 0, 100)},
        "distances": {"robots": 0.3, "obstacles": 0.3, "links": 2.0},
        "limits": {"acceleration": 10.0, "turn_rate": math.radians(30), "speed": 10.0},
        "tolerance": {"position": 0.1, "heading": 0.1},
    },
)
