"""Reads a file into runs: our record where there is one, and what the testbed or a simulator printed."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import InputError
from ..files import decode, read_bytes
from ..submit.trace import RECORD_LINE, Trace, read_traces
from .printed import STAMP, Printed, beginnings, read_printed

MOST_BYTES = 64 * 2**20
TESTBED_LINE = re.compile(STAMP + r".*\n")


def read_log(path: Path) -> list[tuple[Printed, Trace | None]]:
    """Every run in a log or a saved trace, in order."""
    text = _text(path)
    # A line of the testbed's may have landed inside one of ours, which is whole again without it.
    mended = TESTBED_LINE.sub("", text + "\n")
    lines: dict[str, list[str]] = {}
    for match in (*RECORD_LINE.finditer(text), *RECORD_LINE.finditer(mended)):
        lines.setdefault(match[2], []).append(match[0])
    try:
        if not lines:
            read_traces(text)
        traces = {run: read_traces("\n".join(found)) for run, found in lines.items()}
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None

    starts = [0, *(match.start() for match in beginnings(text)[1:])]
    runs: list[tuple[Printed, Trace | None]] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        ours = [
            each for run in traces for each in traces[run] if start <= max(text.rfind(f" {run} "), 0) < end
        ]
        printed = read_printed(text[start:end], bool(ours))
        runs += [(printed, trace) for trace in ours] or [(printed, None)]
    if not any(trace or printed.recognised for printed, trace in runs):
        what = (
            "is empty"
            if not text.strip()
            else "holds no intact record of a run, and no line of the testbed's"
        )
        raise InputError(
            f"{path} {what}. Give the log.txt that the Robotarium returned, or a trace that main.py saved."
        )
    return runs


def _text(path: Path) -> str:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(
            f"{path} is a plan or a zip archive, not a log. Give a plan with --plan; unpack an archive."
        )
    # A saved trace is the log's lines as an array of bytes. Read as text, it may be cut short like a log.
    return re.sub(r"\x1b\[[0-9;]*m|\0", "", decode(data)).replace("\xa0", " ")
