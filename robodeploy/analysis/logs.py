"""Reads a file into runs: our record where there is one, and what the testbed or a simulator printed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..files import decode, read_bytes
from ..submit.trace import RECORD_LINE, Trace, read_traces

MOST_BYTES = 64 * 2**20
STAMP = r"\[[A-Z]+\] \[(\d{1,12}(?:\.\d+)?)\] \[[\w.]+\]: ?"
TESTBED_LINE = re.compile(STAMP + r".*\n")
INITIALIZING = re.compile(rf"(?:{STAMP}|^)Initializing (\d{{1,6}}) robots? to initial conditions", re.M)
STARTED = re.compile(rf"(?:{STAMP}|^)(?:At initial conditions|Starting Experiment)", re.M)
# The testbed's words count at the start of a line, or where they broke into a line of the record.
LINE_START = rf"(?:{STAMP}|^(?:RD\d+ [0-9a-f]{{6}} .*?)?)[ \t]*"
ENDINGS = (
    (
        "collision",
        rf"{LINE_START}Collision Detected",
        "The testbed detected a collision and stopped the run.",
    ),
    (
        "collision",
        r"^[ \t]*Simulation had \d+ .*(?:too close|collided)",
        "The simulator counted a collision, for which the testbed would reject the experiment.",
    ),
    (
        "left the arena",
        r"^[ \t]*Simulation had \d+ .*outside (?:the )?boundaries",
        "The simulator saw a robot outside the arena, for which the testbed would reject the experiment.",
    ),
    (
        "interrupted",
        r"^KeyboardInterrupt",
        "The script was interrupted, as the testbed does when the form's duration runs out.",
    ),
)
TRACEBACK = "Traceback (most recent call last)"
EXCEPTION = re.compile(r"^[A-Za-z_][\w.]{0,200}(?:Error|Exception|Exit)\b.*", re.M)
SIMULATOR = re.compile(r"^Your simulation (?:took|will take) approximately", re.M)


@dataclass(frozen=True)
class Printed:
    """What the testbed, a simulator or Python printed about one run."""

    robots: int | None
    drive_in: float | None
    driving_in: bool
    """The drive-in began, and no line says that it ended."""
    outcome: str | None
    """None where nothing went wrong."""
    reason: str
    recognised: bool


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

    starts = [0, *(match.start() for match in list(INITIALIZING.finditer(text))[1:])]
    runs: list[tuple[Printed, Trace | None]] = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        printed = _printed(text[start:end])
        ours = [
            each for run in traces for each in traces[run] if start <= max(text.rfind(f" {run} "), 0) < end
        ]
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
    return re.sub(r"\x1b\[[0-9;]*m|\0", "", decode(data))


def _printed(text: str) -> Printed:
    began, started = INITIALIZING.search(text), STARTED.search(text)
    timed = began and started and began[1] and started[1] and float(started[1]) >= float(began[1])
    outcome, reason = next(
        ((outcome, reason) for outcome, pattern, reason in ENDINGS if re.search(pattern, text, re.M)),
        (None, ""),
    )
    if outcome is None and TRACEBACK in text:
        errors = EXCEPTION.findall(text[text.rindex(TRACEBACK) :])
        outcome, reason = "error", f"The script failed with {errors[-1][:300] if errors else 'an exception'}."
    return Printed(
        robots=int(began[2]) if began else None,
        drive_in=round(float(started[1]) - float(began[1]), 3) if timed and began and started else None,
        driving_in=bool(began and not started),
        outcome=outcome,
        reason=reason,
        recognised=bool(began or started or outcome or SIMULATOR.search(text)),
    )
