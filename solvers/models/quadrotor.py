"""A plus-layout quadrotor, with the figures of Luukkonen, Modelling and control of quadcopter (2011)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .model import Array, Bounds, Model

GRAVITY = 9.81
MASS = 0.468
ARM = 0.225
INERTIA = 4.856e-3  # about either arm
YAW_INERTIA = 8.801e-3
DRAG = 0.25 / MASS
ROLL = ARM / INERTIA  # angular acceleration for a newton of thrust
YAW = 0.03826 / YAW_INERTIA
GYRO = (YAW_INERTIA - INERTIA) / INERTIA


def rates(x: Array, u: Array, out: Array) -> None:
    sr, cr = np.sin(x[3]), np.cos(x[3])
    sp, cp = np.sin(x[4]), np.cos(x[4])
    sy, cy = np.sin(x[5]), np.cos(x[5])
    lift = (u[0] + u[1] + u[2] + u[3]) / MASS
    yaw_rate = (sr * x[10] + cr * x[11]) / cp
    out[0] = x[6]
    out[1] = x[7]
    out[2] = x[8]
    out[3] = x[9] + sp * yaw_rate
    out[4] = cr * x[10] - sr * x[11]
    out[5] = yaw_rate
    out[6] = lift * (cy * sp * cr + sy * sr) - DRAG * x[6]
    out[7] = lift * (sy * sp * cr - cy * sr) - DRAG * x[7]
    out[8] = lift * cp * cr - GRAVITY - DRAG * x[8]
    out[9] = ROLL * (u[3] - u[1]) - GYRO * x[10] * x[11]
    out[10] = ROLL * (u[2] - u[0]) + GYRO * x[9] * x[11]
    out[11] = YAW * (u[0] - u[1] + u[2] - u[3])


def jacobians(x: Array, u: Array, a: Array, b: Array) -> None:
    sr, cr = np.sin(x[3]), np.cos(x[3])
    sp, cp = np.sin(x[4]), np.cos(x[4])
    sy, cy = np.sin(x[5]), np.cos(x[5])
    lift = (u[0] + u[1] + u[2] + u[3]) / MASS
    yaw_rate = (sr * x[10] + cr * x[11]) / cp
    pitch_rate = cr * x[10] - sr * x[11]
    up_x, up_y, up_z = cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr
    for axis in range(3):
        a[axis, 6 + axis] = 1.0
        a[6 + axis, 6 + axis] = -DRAG
    a[3, 3], a[3, 4] = sp * pitch_rate / cp, yaw_rate / cp
    a[3, 9], a[3, 10], a[3, 11] = 1.0, sr * sp / cp, cr * sp / cp
    a[4, 3], a[4, 10], a[4, 11] = -yaw_rate * cp, cr, -sr
    a[5, 3], a[5, 4] = pitch_rate / cp, yaw_rate * sp / cp
    a[5, 10], a[5, 11] = sr / cp, cr / cp
    a[6, 3], a[6, 4], a[6, 5] = lift * (sy * cr - cy * sp * sr), lift * cy * cp * cr, -lift * up_y
    a[7, 3], a[7, 4], a[7, 5] = -lift * (sy * sp * sr + cy * cr), lift * sy * cp * cr, lift * up_x
    a[8, 3], a[8, 4] = -lift * cp * sr, -lift * sp * cr
    a[9, 10], a[9, 11] = -GYRO * x[11], -GYRO * x[10]
    a[10, 9], a[10, 11] = GYRO * x[11], GYRO * x[9]
    for rotor in range(4):
        b[6, rotor], b[7, rotor], b[8, rotor] = up_x / MASS, up_y / MASS, up_z / MASS
    b[9, 1], b[9, 3] = -ROLL, ROLL
    b[10, 0], b[10, 2] = -ROLL, ROLL
    b[11, 0], b[11, 1], b[11, 2], b[11, 3] = YAW, -YAW, YAW, -YAW


def bounds(limits: Mapping[str, Any]) -> Bounds:
    low, high = limits["thrust"]
    return Bounds(low=(low,) * 4, high=(high,) * 4, names=QUADROTOR.controls, acceleration=GRAVITY / 2)


WEIGHTS = (150,) * 3 + (50,) * 9

QUADROTOR = Model(
    name="quadrotor",
    states=("x", "y", "z", "roll", "pitch", "yaw", "vx", "vy", "vz", "p", "q", "r"),
    controls=("thrust 1", "thrust 2", "thrust 3", "thrust 4"),
    dimensions=3,
    rates=rates,
    jacobians=jacobians,
    bounds=bounds,
    angles=(3, 4, 5),
    heading=5,
    rest=(MASS * GRAVITY / 4,) * 4,
    defaults={
        "dt": 0.02,
        "steps": 250,
        "cost": {"state": WEIGHTS, "control": (1, 1, 1, 1), "terminal": WEIGHTS},
        "distances": {"robots": 0.5, "obstacles": 0.3, "links": 2.0},
        "limits": {"thrust": (0.0, 30.0)},
        "tolerance": {"position": 0.1, "heading": 0.1},
    },
)
