"""Progress on standard error: a live line on a terminal, and plain lines anywhere else."""

from __future__ import annotations

import logging
import sys
import time
from typing import TYPE_CHECKING

from .output import printable, say

if TYPE_CHECKING:
    from rich.status import Status

    from ..solvers.solution import Iteration

LOGGERS = ("robodeploy", "solvers")


class Progress(logging.Handler):
    """Shows the libraries' log while it is entered, and a solver's iterations as they come."""

    def __init__(self, silent: bool) -> None:
        super().__init__(logging.CRITICAL + 1 if silent else logging.INFO)
        self.silent, self.live = silent, not silent and sys.stderr.isatty()
        self.began = self.shown = time.monotonic()
        self.status: Status | None = None

    def __enter__(self) -> Progress:
        self.levels = {logging.getLogger(name): logging.getLogger(name).level for name in LOGGERS}
        for logger in self.levels:
            logger.addHandler(self)
            logger.setLevel(logging.INFO)
        return self

    def __exit__(self, *error: object) -> None:
        for logger, level in self.levels.items():
            logger.removeHandler(self)
            logger.setLevel(level)
        self.close()

    def close(self) -> None:
        if self.status is not None:
            self.status.stop()
            self.status = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.close()
            say(sys.stderr, f"warning: {record.getMessage()}")
        else:
            self.show(record.getMessage())

    def iteration(self, iteration: Iteration) -> None:
        if not self.silent and time.monotonic() - self.shown > (0.1 if self.live else 2.0):
            figures = f"cost {iteration.cost:,.0f}, residual {iteration.primal:.1e}"
            self.show(f"Solving: iteration {iteration.number}, {iteration.steps} steps, {figures}")

    def show(self, text: str) -> None:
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
