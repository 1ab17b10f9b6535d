"""Reads a file into runs: our record where there is one, and what the testbed or a simulator printed."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..files import decode, read_bytes
from ..submit.record import RECORD_TAG, STUDY_TAG, line_checksum
from ..submit.trace import RECORD_LINE, Trace, read_traces
from .printed import STAMP, Printed, beginnings, read_printed

MOST_BYTES = 64 * 2**20
OURS = re.compile(rf"(?:{RECORD_TAG}|{STUDY_TAG}) [0-9a-f]{{6}} |^robodeploy: ", re.M)
TESTBED_LINE = re.compile(STAMP + r".*\n")


class Losses(NamedTuple):
    """What a record lacks at its two ends, which its trace cannot tell."""

    mission: bool = False
    """A line is lost where the mission would stand."""
    last_lines: int = 0
    """How many are lost after the last poses, up to the last line that is there."""


class Entry(NamedTuple):
    """One run of a log, or one trial of a study."""

    printed: Printed
    trace: Trace | None = None
    losses: Losses = Losses()
    ours: bool = True
    """Whether main.py is robodeploy's, even if nothing of its record is intact."""
    run: str = ""
    """The record's own name, by which a copy is known."""


def is_log(start: str) -> bool:
    """Whether a text begins as the output of a run does."""
    return bool(OURS.search(start)) or "[robotarium]:" in start or read_printed(start, False).recognised


def read_log(path: Path) -> list[Entry]:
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
    runs: list[Entry] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        ours = [
            (trace, _losses(lines[run]), True, run)
            for run in traces
            for trace in traces[run]
            if start <= max(text.rfind(f" {run} "), 0) < end
            or (trace.trial and f" {run} " in text[start:end])
        ]
        # A user's controller may print anything.
        printed = read_printed(text[start:end], any(each[0].policy != "controller" for each in ours))
        bare = Entry(printed, ours=bool(OURS.search(text[start:end])))
        runs += [Entry(printed, *each) for each in ours] or [bare]
    if not any(run.trace or run.printed.recognised for run in runs):
        what = (
            "is empty"
            if not text.strip()
            else "holds no intact record of a run, and no line of the testbed's"
        )
        raise InputError(
            f"{path} {what}. Give the log.txt that the Robotarium returned, or a trace that main.py saved."
        )
    return runs


def _losses(lines: list[str]) -> Losses:
    found = (match for line in lines if (match := RECORD_LINE.match(line)))
    kinds = {int(match[3]): match[4] for match in found if line_checksum(match[1]) == match[6]}
    blocks = [number for number, kind in kinds.items() if kind in "DV"] or [max(kinds)]
    # The header and the outline come first, and the mission between them and the first poses.
    before, after = range(2, min(blocks)), range(max(blocks), max(kinds))
    return Losses(
        len(before) > sum(number in before for number in kinds),
        len(after) - sum(number in after for number in kinds),
    )


def _text(path: Path) -> str:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(
            f"{path} is a plan or a zip archive, not a log. Give a plan with --plan; unpack an archive."
        )
    # A saved trace is the log's lines as an array of bytes. Read as text, it may be cut short like a log.
    return re.sub(r"\x1b\[[0-9;]*m|\0", "", decode(data)).replace("\xa0", " ")
