"""The most distance between linked agents."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Indices


class Links(NamedTuple):
    pairs: Indices  # (L, 2), each pair once
    reach: float
