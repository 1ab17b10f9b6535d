"""Lets a script that reads the clock or sleeps behave as in real time, without the waiting."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from ..submit.robot import TIME_STEP


class Clock:
    """Real time plus all the waits that were skipped."""

    def __init__(self) -> None:
        self.real = time.monotonic
        self.slept = 0.0
        self._slept_before = 0.0
        self._skipped = 0.0
        self._sleep = time.sleep
        self._last_step = self.real()
        self._threads = threading.active_count()

    def install(self) -> None:
        self._threads = threading.active_count()
        for name in ("time", "monotonic", "perf_counter"):
            setattr(time, name, self._shifted(getattr(time, name), float, 1.0))
            setattr(time, f"{name}_ns", self._shifted(getattr(time, f"{name}_ns"), int, 1e9))
        time.sleep = self.sleep  # type: ignore[assignment]

    def _shifted(self, read: Callable[[], float], kind: type, unit: float) -> Callable[[], float]:
        return lambda: read() + kind(self._skipped * unit)

    def sleep(self, seconds: float) -> None:
        # A script with threads of its own may be waiting for one of them.
        if seconds > 0 and threading.active_count() <= self._threads:
            self._skipped += seconds
            self.slept += seconds
        else:
            self._sleep(seconds)

    def step(self) -> float:
        """Makes the time since the last step at least one time step, and returns how much of it was slept."""
        self._skipped += max(0.0, self._last_step + TIME_STEP - self.real() - self._skipped)
        self._last_step = self.real() + self._skipped
        pause, self._slept_before = self.slept - self._slept_before, self.slept
        return pause
