"""The least distance between any two agents."""

from __future__ import annotations

from typing import NamedTuple


class Separation(NamedTuple):
    least: float
