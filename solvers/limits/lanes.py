"""A box for each agent, which holds for some of the steps."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Array, Indices


class Lanes(NamedTuple):
    boxes: Array  # (M, 2, d), low and high, infinite where open
    steps: Indices  # (M, 2), the first and last step at which the lane holds
