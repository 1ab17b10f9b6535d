"""The earliest stay of some length, in a window of time."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...solvers.models import Array
from ..geometry import ROUNDING

FIRST_LOOK = 256  # steps; each further look goes twice as far, so an item costs time only up to its end


@dataclass(frozen=True, eq=False)
class Terms:
    """The time of each step, and how much is forgiven."""

    times: Array
    slack: float = 0.0
    heading_slack: float = 0.0
    time_slack: float = 0.0
    wait_slack: float = 0.0
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """What tasks that are read one after another share."""
        if key not in self._kept:
            self._kept.clear()
            self._kept[key] = make()
        return self._kept[key]

    def reach(self, within: float) -> float:
        return within + self.slack + ROUNDING

    def in_window(self, times: Array, after: float, before: float) -> np.ndarray:
        slack = self.time_slack + ROUNDING
        return (after - slack <= times) & (times <= before + slack)

    def earliest_stay(
        self,
        holds: Callable[[slice], np.ndarray],
        begin: int,
        wait: float,
        after: float = 0.0,
        before: float = math.inf,
        *,
        unbroken: bool = False,
    ) -> tuple[int, int] | None:
        """Its first and last step. `holds` says at which of some steps all is in place.

        An `unbroken` stay must be in place from `begin` on, even if its window opens later.
        """
        good, size = np.zeros(0, dtype=bool), FIRST_LOOK
        while begin + len(good) < len(self.times):
            good, size = np.append(good, holds(slice(begin + len(good), begin + size))), 2 * size
            times, lapses = self.times[begin : begin + len(good)], np.cumsum(~good)
            firsts = np.flatnonzero(good & self.in_window(times, after, before))
            lasts = np.maximum(
                np.searchsorted(times, times[firsts] + wait - self.wait_slack - ROUNDING), firsts
            )
            kept = np.append(lapses, -1)[lasts] == (0 if unbroken else lapses[firsts])
            if kept.any():
                return begin + int(firsts[kept][0]), begin + int(lasts[kept][0])
            if unbroken and lapses[-1]:
                break
        return None


def turn_from(headings: Array, wanted: Array | float) -> Array:
    turns = headings - wanted
    return abs(turns - math.tau * np.rint(turns / math.tau))
