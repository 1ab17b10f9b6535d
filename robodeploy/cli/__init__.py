"""The command line. Until a command runs, only the standard library is imported."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence

from .parser import UsageError, build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        gc.set_threshold(100_000)  # importing and compiling make many objects and hardly any garbage
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # idle threads spin 2**20 cycles, not 2**28
    try:
        try:
            request = build_parser().parse_args(words)
        except UsageError as error:
            request = error.as_request(json="--json" in words)
        from .session import execute

        return execute(request)
    except KeyboardInterrupt:
        return 130
    finally:
        if argv is None:
            gc.freeze()  # spares the collector a last walk through them as the process ends
