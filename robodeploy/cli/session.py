"""One command's life: its progress, its result or error, and its exit status."""

from __future__ import annotations

import argparse
import contextlib
import errno
import json
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any

from ..errors import InputError, NoPlanError, RobodeployError
from ..ranks import rank
from .commands import COMMANDS
from .output import Result, display, prepare, say
from .progress import Progress

FAULT = 3
SIGNALLED = 128  # plus the signal's number, as in a shell
ENDINGS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
INTERRUPTION = "interrupted. Files written before are whole."


def execute(request: argparse.Namespace) -> int:
    prepare(sys.stdout, sys.stderr)
    speaks = rank() == 0
    if not speaks and request.command not in ("run", "plan"):
        return 0
    interrupts: list[int] = []
    try:
        with (
            Progress(silent=not speaks, beats=not opens_window(request)) as progress,
            noting(interrupts, progress),
            contextlib.redirect_stdout(sys.stderr),  # whatever a library prints must not spoil the result
        ):
            result = COMMANDS[request.command](request, progress)
        status = 0 if result.data["ok"] or not result.judges else 1
    except (Exception, KeyboardInterrupt) as error:
        status, message = (SIGNALLED + interrupts[0], INTERRUPTION) if interrupts else judge(error)
        result = Result(failure(request, message, error))
        if speaks or status == FAULT:
            say(sys.stderr, f"error: {message}")
    if speaks:
        try:
            if request.json:
                from ..planfile import strict

                print(json.dumps(strict(result.data), indent=2))
            else:
                display(result)
            sys.stdout.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # as after `| head`; the second is Windows'
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return status


def opens_window(request: argparse.Namespace) -> bool:
    """The command then lasts as long as the window, with no work to tell of."""
    return request.command == "show" and not request.output


def failure(request: argparse.Namespace, message: str, error: BaseException) -> dict[str, Any]:
    """What --json prints, with the keys that scripts read from the command's result."""
    data: dict[str, Any] = {"ok": False, "error": message}
    if request.command == "plan":
        data |= {"solver": request.solver, "cost": None, "iterations": None, "seconds": None}
    if request.command == "validate":
        data |= {"errors": [message], "warnings": [], "simulator": None}
    if isinstance(error, RobodeployError) and error.errors:
        data["errors"] = list(map(str, error.errors))
    if isinstance(error, NoPlanError):
        data["violations"] = [vars(violation) for violation in error.violations]
    return data


def judge(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return SIGNALLED + signal.SIGINT, INTERRUPTION
    if isinstance(error, RobodeployError):
        return (2 if isinstance(error, InputError) else 1), str(error)
    if isinstance(error, MemoryError):
        return 2, "this is too big for the memory that is free. Use fewer robots, steps or trials."
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return FAULT, (
        f"a fault in robodeploy, not in your input: {type(error).__name__}: {error} "
        f"({frame.filename}, line {frame.lineno}). The same step in Python gives the whole traceback."
    )


@contextlib.contextmanager
def noting(interrupts: list[int], progress: Progress) -> Iterator[None]:
    """Make every request to end a Ctrl-C, so that children and unfinished files go too.

    A record is kept, since libraries may turn the exception into others, or swallow it.
    """

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    def swallowed(report: Any) -> None:
        if not interrupts:
            return hook(report)
        progress.close()
        say(sys.stderr, f"error: {INTERRUPTION}")
        os._exit(SIGNALLED + interrupts[0])

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    defaults = (signal.default_int_handler, signal.SIG_DFL)  # one that is ignored, as under nohup, stays so
    before = {each: signal.signal(each, interrupt) for each in ENDINGS if signal.getsignal(each) in defaults}
    hook, sys.unraisablehook = sys.unraisablehook, swallowed
    try:
        yield
    finally:
        sys.unraisablehook = hook
        for number, handler in before.items():
            signal.signal(number, handler)
