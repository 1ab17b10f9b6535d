"""Progress on standard error: a live line on a terminal, and plain lines anywhere else."""

from __future__ import annotations

import contextlib
import logging
import sys
import threading
import time
from typing import TYPE_CHECKING

from .output import printable, say

if TYPE_CHECKING:
    from rich.status import Status

    from ..solvers.solution import Iteration

LOGGERS = ("robodeploy", "solvers")
LONGEST_SILENCE = 3.0  # seconds


class Progress(logging.Handler):
    """Shows the libraries' log while it is entered, and a solver's iterations as they come.

    Work that has nothing to say gets a heartbeat: the last line again, with the time.
    """

    def __init__(self, silent: bool, beats: bool = True) -> None:
        super().__init__(logging.CRITICAL + 1 if silent else logging.INFO)
        self.silent, self.live = silent, not silent and sys.stderr.isatty()
        self.began = self.shown = time.monotonic()
        self.status: Status | None = None
        self.doing, self.beats = "", beats and not silent
        self._ended = threading.Event()
        self._writing = threading.RLock()

    def __enter__(self) -> Progress:
        self.levels = {logging.getLogger(name): logging.getLogger(name).level for name in LOGGERS}
        for logger in self.levels:
            logger.addHandler(self)
            logger.setLevel(logging.INFO)
        if self.beats:
            threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        for logger, level in self.levels.items():
            logger.removeHandler(self)
            logger.setLevel(level)
        self.close()

    def close(self) -> None:
        """Ends the heartbeat and the live line."""
        self._ended.set()
        self._clear()

    def _clear(self) -> None:
        with self._writing:
            if self.status is not None:
                self.status.stop()
                self.status = None

    def _beat(self) -> None:
        while not self._ended.wait(LONGEST_SILENCE / 10):
            with self._writing, contextlib.suppress(OSError):
                if not self._ended.is_set() and time.monotonic() - self.shown > LONGEST_SILENCE:
                    self._write(f"Still working. {self.doing}".rstrip())

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            with self._writing:
                self._clear()
                say(sys.stderr, f"warning: {record.getMessage()}")
        else:
            self.show(record.getMessage())

    def iteration(self, iteration: Iteration) -> None:
        if not self.silent and time.monotonic() - self.shown > (0.1 if self.live else 2.0):
            figures = f"cost {iteration.cost:,.0f}, residual {iteration.primal:.1e}"
            self.show(f"Solving: iteration {iteration.number}, {iteration.steps} steps, {figures}")

    def show(self, text: str) -> None:
        with self._writing:
            self.doing = text
            self._write(text)

    def _write(self, text: str) -> None:
        self.shown = time.monotonic()
        line = f"[{self.shown - self.began:5.1f} s] {text}"
        if not self.live:
            return say(sys.stderr, line)
        from rich.console import Console
        from rich.text import Text

        if self.status is None:
            console = Console(stderr=True)
            self.status = console.status("", spinner="dots" if console.encoding.startswith("utf") else "line")
            self.status.start()
        self.status.update(Text(printable(line)))
