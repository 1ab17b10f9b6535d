"""Arrival at the goals, by the last step."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Array


class Arrival(NamedTuple):
    goals: Array  # (M, n)
    tolerance: float  # of the position
    heading_tolerances: Array  # (M,), infinite where the final heading is free
