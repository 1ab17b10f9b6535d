"""The box that every agent stays in."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Array


class Arena(NamedTuple):
    box: Array  # (2, d), low and high, infinite where open
