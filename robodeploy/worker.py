"""A second Python process for one call, since threads that run Python only take turns.

multiprocessing will not do: it either forks, which is unsafe beside threads, or runs the user's script again.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from queue import SimpleQueue
from typing import NoReturn, TypeVar

from .children import child_process

START = f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import serve; serve(*sys.argv[1:3])"
POLL_PERIOD, WATCH_PERIOD = 0.02, 0.1  # seconds

T = TypeVar("T")


class Worker:
    """Starts on entry, and imports `module` while it waits for its call. It ends on exit, done or not."""

    def __init__(self, module: str) -> None:
        self._module, self._stack = module, contextlib.ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        self._answer: bytes | None = None

    def __enter__(self) -> Worker:
        starting = child_process(
            [sys.executable, "-c", START, self._module, str(os.getpid()), *sys.path],
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        with contextlib.suppress(OSError):
            self._process = self._stack.enter_context(starting)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def begin(self, call: Callable[[], T], instead: Callable[[], T] | None = None) -> Callable[[], T]:
        """Hands over a call that can be pickled, and returns what waits for its result.

        If the worker fails, the call is made here instead, so that an error has its own traceback.
        `instead` takes its place in that, for a call that might end this process as it did the worker.
        """
        process = self._process
        if not process or not process.stdin:
            return call
        with contextlib.suppress(OSError):
            process.stdin.write(pickle.dumps(pickle.dumps(call)))  # as bytes, it is read without imports
            process.stdin.flush()

        def result() -> T:
            while not self.is_done():
                pass
            with contextlib.suppress(EOFError, pickle.UnpicklingError):
                return pickle.loads(self._answer or b"")
            return (instead or call)()

        return result

    def is_done(self) -> bool:
        """Waits a moment for the call that has begun. A longer wait would not hear Ctrl-C on Windows."""
        if self._process and self._answer is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._answer, _ = self._process.communicate(timeout=POLL_PERIOD)
            return self._answer is not None
        return True


def serve(module: str, parent: str) -> NoReturn:
    """The worker's whole life."""

    def watch() -> None:
        while os.getppid() == int(parent):
            time.sleep(WATCH_PERIOD)
        os._exit(1)

    def listen() -> None:
        """Empties the pipe at once, so that the parent need not wait for the imports."""
        try:
            # Python aborts if it ends while a thread reads sys.stdin itself.
            with open(0, "rb", closefd=False) as pipe:
                calls.put(pickle.load(pipe))
        except (EOFError, pickle.UnpicklingError):
            os._exit(1)

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # where a controller's C library prints
    if sys.platform != "win32":  # where a process keeps its parent's number for good
        threading.Thread(target=watch, daemon=True).start()
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    import_module(module)
    gc.freeze()
    gc.enable()
    pickle.dump(pickle.loads(calls.get())(), answers)
    answers.flush()
    os._exit(0)
