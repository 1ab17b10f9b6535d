"""Arithmetic on single numbers, and on the position that leads a vector."""

from __future__ import annotations

import numpy as np

from ..models import Array
from .shape import NP


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def larger(a: float, b: float) -> float:
    return a if a > b else b


def smaller(a: float, b: float) -> float:
    return a if a < b else b


def dot(a: Array, b: Array) -> float:
    total = 0.0
    for c in range(NP):
        total += a[c] * b[c]
    return total


def normalise(vector: Array) -> float:
    """Returns the length that the vector had."""
    length = np.sqrt(dot(vector, vector))
    scale = 1.0 / length if length > 0.0 else 0.0
    for c in range(NP):
        vector[c] *= scale
    if length == 0.0:
        vector[0] = 1.0
    return length
