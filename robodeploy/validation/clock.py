"""Lets a script that reads the clock or sleeps behave as in real time, without the waiting."""

from __future__ import annotations

import datetime
import threading
import time
import timeit
from collections.abc import Callable
from typing import Any


class ScriptClock:
    """The script's time: real time, plus the waits that were skipped, less what the simulation cost."""

    def __init__(self) -> None:
        self.real = time.monotonic
        self.slept = 0.0  # skipped, in all
        self._waited = 0.0  # really slept by the main thread
        self._shift = 0.0
        self._sleep = time.sleep
        self._began = self.real()
        self._threads = threading.active_count()

    def install(self) -> None:
        self._began, self._threads = self.real(), threading.active_count()
        for name in ("time", "monotonic", "perf_counter"):
            setattr(time, name, self._shifted(getattr(time, name), float, 1.0))
            setattr(time, f"{name}_ns", self._shifted(getattr(time, f"{name}_ns"), int, 1e9))
        for name in ("localtime", "gmtime", "ctime"):
            setattr(time, name, of_now(getattr(time, name)))
        strftime = time.strftime
        time.strftime = lambda form, moment=None: strftime(form, moment or time.localtime())
        timeit.default_timer = time.perf_counter
        time.sleep = self.sleep  # type: ignore[assignment]
        datetime.datetime = shifted_datetime()  # type: ignore[misc,assignment]

    def _shifted(self, read: Callable[[], float], kind: type, unit: float) -> Callable[[], float]:
        return lambda: read() + kind(self._shift * unit)

    def read(self) -> float:
        """Seconds since the script began."""
        return self.real() + self._shift - self._began

    def set(self, seconds: float) -> None:
        self._shift += seconds - self.read()

    def busy(self) -> float:
        """A count of the seconds spent computing or sleeping, which other processes do not inflate."""
        return time.process_time() + self.slept + self._waited

    def sleep(self, seconds: float) -> None:
        # A script with threads of its own may be waiting for one of them.
        if 0 < seconds < threading.TIMEOUT_MAX and threading.active_count() <= self._threads:
            self._shift += float(seconds)
            self.slept += float(seconds)
            return
        self._sleep(seconds)
        if threading.current_thread() is threading.main_thread():
            self._waited += seconds


def of_now(convert: Callable[[float], Any]) -> Callable[..., Any]:
    return lambda seconds=None: convert(time.time() if seconds is None else seconds)


def shifted_datetime() -> type:
    """A `datetime` that asks `time.time()` for the present. The built-in type cannot be changed."""
    real = datetime.datetime

    class Alike(type):
        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, real) if cls is shifted else super().__instancecheck__(value)

    members = {
        "__module__": "datetime",
        "__slots__": (),
        "now": classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz)),
        "utcnow": classmethod(lambda cls: cls.now(datetime.timezone.utc).replace(tzinfo=None)),
    }
    shifted = Alike("datetime", (real,), members)
    return shifted
