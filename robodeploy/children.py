"""Child processes that do not outlast their use."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from .files import PathLike


@contextlib.contextmanager
def child_process(command: Sequence[PathLike], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """It is deaf to the terminal's Ctrl-C, and ends with the block, as does whatever it has started.

    If this process is killed, Windows ends the child too. Elsewhere the child must watch its parent itself.
    """
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            from .windows import job_object

            child = subprocess.Popen(command, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **options)
            stack.callback(_end, child)
            stack.enter_context(job_object(child.pid))
        else:
            child = subprocess.Popen(command, start_new_session=True, **options)
            stack.callback(_end, child)
        yield child


def _end(child: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    with contextlib.suppress(OSError), child:  # closes the pipes
        child.wait()
