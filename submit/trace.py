"""Reads back what the Recorder wrote. main.py does not need this module. T ticks, M robots."""

from __future__ import annotations

import base64
import json
import re
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .packing import unpack_series
from .record import (
    NOT_A_NUMBER,
    RECORD_TAG,
    ROBOT_GRAINS,
    STUDY_TAG,
    TICK_GRAINS,
    line_checksum,
    outline_steps,
    robot_grains,
    row_grains,
)
from .robot import Floats, Integers

RECORD_LINE = re.compile(
    rf"((?:{RECORD_TAG}|{STUDY_TAG}) ([0-9a-f]{{6}}) ([0-9]{{1,9}}) ([HPDVNE]) ([!-~]+)) ([0-9a-f]{{8}})"
)
ANY_RECORD = re.compile(r"RD([0-9]{1,3}) [0-9a-f]{6} [0-9]+ [A-Z] ")


@dataclass(frozen=True)
class Pause:
    """A time for which the closed loop held the team."""

    tick: int
    ticks: int | None
    """How long it lasted; None where the run ended in it."""
    robots: tuple[int, ...]
    """Those that it waited for."""
    cause: str


@dataclass(frozen=True, eq=False)
class Trace:
    """What is intact of one run's record."""

    ticks: Integers  # (T,), rising; it skips where lines are lost, or a long run was thinned
    seconds: Floats  # (T,), by the wall clock, which a simulator's robots do not follow
    phases: Integers  # (T,), indices into PHASES
    clock: Floats  # (T,), the step of the current leg, with a fraction, at which the robots should be
    poses: Floats  # (T, M, 3), as measured, NaN included
    commands: Floats  # (T, M, 2), sent after the poses of the same tick were read
    # From the header. Where both copies of it are lost, these keep their defaults.
    name: str = ""
    fingerprint: str = ""
    policy: str = ""
    steps: int = 0
    goals: Floats | None = None  # (M, 3)
    obstacles: Floats = field(default_factory=lambda: np.zeros((0, 5)))
    tolerance: float | None = None
    planned: Floats | None = None
    """(M, steps + 1, 3), the plan's states, interpolated from its outline."""
    # From the last line.
    outcome: str | None = None
    """"completed", "safety stop", "interrupted" or "error"; None where the log ends before the run."""
    reason: str = ""
    culprits: tuple[int, ...] = ()
    """The robots that a safety stop names."""
    notes: tuple[tuple[int, str], ...] = ()
    """Tick and text. A safety stop is noted at once, before the robots have come to rest."""
    missing: tuple[str, ...] = ()
    """What was lost, in sentences."""
    pauses: tuple[Pause, ...] = ()
    """Each is among the notes too."""
    mission: dict[str, Any] | None = None
    """That of a run with tasks or polygons, as `Mission.to_dict` gives it, without the floor."""
    # Of a trial in a study.
    trial: dict[str, Any] | None = None
    """As `Study.facts` gives them. None outside a study, and where the header is lost."""
    asked: Floats | None = None
    """(T, M, 2), the commands before the safety filter. None outside a study."""
    times: Floats | None = None
    """(T,), a controller's `tick.t`, and NaN where it was not called or the line is lost."""
    logged: dict[str, tuple[Floats, Floats]] = field(default_factory=dict)
    """The times of each value, and the value with time first."""
    success: bool | None = None
    """What the controller's `success` said."""
    filter: tuple[float, float, float] | None = None
    """The share of the controller's commands that the filter changed, and the mean and largest change."""
    start_error: float | None = None
    """Of the worst robot, as it was measured."""


def read_traces(text: str) -> list[Trace]:
    """Every run recorded in a log, whatever else the log holds. Raises ValueError on a later format."""
    runs: dict[tuple[str, str], dict[int, tuple[str, str]]] = {}
    for signed, run, number, kind, payload, checksum in RECORD_LINE.findall(text):
        if line_checksum(signed) == checksum:
            runs.setdefault((signed[:3], run), {})[int(number)] = (kind, payload)
    versions = {f"RD{version}" for version in ANY_RECORD.findall(text)}
    if versions and not versions & {RECORD_TAG, STUDY_TAG}:
        raise ValueError(
            f"the record has format {min(versions)}, not {RECORD_TAG} or {STUDY_TAG}: upgrade robodeploy"
        )
    return [assemble_trace(dict(sorted(lines.items())), tag) for (tag, _), lines in runs.items()]


def decode_block(payload: str, tag: str) -> Floats:
    shape, packed = payload.split(":")
    columns, count = map(int, shape.split("x"))
    series = unpack_series(packed, (columns, count)).T
    robots = (columns - len(TICK_GRAINS)) // len(robot_grains(tag))
    return np.where(series == NOT_A_NUMBER, np.nan, series * row_grains(robots, tag))


def decode_outline(payload: str, robots: int, steps: int) -> Floats:
    kept = outline_steps(steps)
    series = unpack_series(payload, (robots * 3, len(kept)))
    full = np.array([np.interp(np.arange(steps + 1), kept, values) for values in series])
    return full.reshape(robots, 3, -1).transpose(0, 2, 1) * ROBOT_GRAINS[:3]


def decode_values(lines: list[dict[str, Any]], ticks: Integers) -> dict[str, Any]:
    """A trace's `times` and `logged`."""
    parts: dict[str, list[tuple[Floats, Floats]]] = {}
    for line in lines:
        for name, (shape, numbers) in line["values"].items():
            series = np.frombuffer(base64.b64decode(numbers), "<f4").reshape(shape).astype(float)
            parts.setdefault(name, []).append((np.array(line["t"]), series))
    times = {tick: t for line in lines for tick, t in zip(line["ticks"], line["t"], strict=True)}
    return {
        "times": np.array([times.get(tick, np.nan) for tick in ticks.tolist()]),
        "logged": {name: tuple(map(np.concatenate, zip(*each, strict=True))) for name, each in parts.items()},
    }


def assemble_trace(lines: dict[int, tuple[str, str]], tag: str) -> Trace:
    blocks = {number: decode_block(payload, tag) for number, (kind, payload) in lines.items() if kind == "D"}
    found: dict[str, list[dict[str, Any]]] = {"H": [], "N": [], "E": [], "V": []}
    for kind, payload in lines.values():
        if kind in found:
            found[kind].append(json.loads(zlib.decompress(base64.b64decode(payload))))

    known: dict[str, Any] = {}
    missing = lost_lines(list(lines), blocks)
    if found["H"]:
        known = found["H"][0]
        known["goals"] = np.array(known["goals"], dtype=float)
        known["obstacles"] = np.array(known["obstacles"], dtype=float).reshape(-1, 5)
        for kind, payload in lines.values():
            if kind == "P":
                known["planned"] = decode_outline(payload, len(known["goals"]), known["steps"])
    else:
        missing.append("The header is lost, with the mission's name, policy and goals.")
    pauses = [note["pause"] for note in found["N"] if "pause" in note]
    known["pauses"] = tuple(Pause(p["tick"], p["ticks"], tuple(p["robots"]), p["cause"]) for p in pauses)
    known["mission"] = next((note["mission"] for note in found["N"] if "mission" in note), None)
    if found["E"]:
        ending = found["E"][0]
        known.update(outcome=ending["outcome"], reason=ending["reason"], culprits=tuple(ending["robots"]))
        known.update({key: ending[key] for key in ("success", "filter", "start_error") if key in ending})
    else:
        missing.append("The record stops before the run's end.")

    lead, each = len(TICK_GRAINS), len(robot_grains(tag))
    rows = np.vstack(list(blocks.values()) or [np.zeros((0, lead + each * len(known.get("goals", ()))))])
    values = rows[:, lead:].reshape(len(rows), each, (rows.shape[1] - lead) // each).transpose(0, 2, 1)
    if tag == STUDY_TAG:
        known.update(
            decode_values(found["V"], rows[:, 0].astype(np.int64)), asked=values[..., 3:5] + values[..., 5:]
        )
    return Trace(
        ticks=rows[:, 0].astype(np.int64),
        seconds=rows[:, 1],
        phases=rows[:, 2].astype(np.int64),
        clock=rows[:, 3],
        poses=values[..., :3],
        commands=values[..., 3:5],
        notes=tuple((note["tick"], note["text"]) for note in found["N"] if "mission" not in note),
        missing=tuple(missing),
        **known,
    )


def lost_lines(numbers: list[int], blocks: dict[int, Floats]) -> list[str]:
    sentences = []
    for before, after in zip([-1, *numbers], numbers, strict=False):
        count = after - before - 1
        if count:
            first = max((int(rows[-1, 0]) + 1 for n, rows in blocks.items() if n <= before), default=0)
            last = min((int(rows[0, 0]) - 1 for n, rows in blocks.items() if n >= after), default=None)
            lost = "1 line is" if count == 1 else f"{count} lines are"
            where = (
                f"with ticks {first} to {last}" if last is not None and last >= first else f"at tick {first}"
            )
            sentences.append(f"{lost} damaged or lost, {where}.")
    return sentences
