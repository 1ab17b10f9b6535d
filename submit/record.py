"""Writes a run to the log while it happens, since the testbed may end the script without notice.

Each line stands alone: `RD1 <run> <number> <kind> <payload> <CRC-32 of all before it>`. The kinds are
H (what is run; repeated at the end), P (an outline of the plan), D (a block of ticks), N (a note) and
E (how the run ended). In a study each trial is such a run, and its lines begin with RD2: D also holds the
commands that were asked for, and V has the times and logged values of a controller at the ticks of a D.
"""

from __future__ import annotations

import base64
import json
import math
import os
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .packing import pack_series
from .program import Program
from .robot import Floats, Integers

RECORD_TAG, STUDY_TAG = "RD1", "RD2"
PHASES = ("probe", "stage", "approach", "align", "mission", "settle", "rest")
PROBE, STAGE, APPROACH, ALIGN, MISSION, SETTLE, REST = range(len(PHASES))
# A row holds the tick, seconds, phase and plan clock, then each of x, y, heading, speed and turn rate for
# every robot, as multiples of these.
TICK_GRAINS = (1.0, 1e-4, 1.0, 1e-3)
ROBOT_GRAINS = (1e-4, 1e-4, 5e-4, 1e-4, 2e-3)
NOT_A_NUMBER = -(2**29)
BLOCK_ROWS = 15
OUTLINE_POINTS = 181
LOG_BYTES = 850_000
DEFINITION_SHARE = 150_000 / LOG_BYTES


def robot_grains(tag: str) -> tuple[float, ...]:
    """A study adds by how much the speed and turn rate that were asked for exceed those sent."""
    return ROBOT_GRAINS + ROBOT_GRAINS[3:] * (tag == STUDY_TAG)


def row_grains(robots: int, tag: str = RECORD_TAG) -> Floats:
    return np.concatenate([TICK_GRAINS, np.repeat(robot_grains(tag), robots)])


def outline_steps(steps: int) -> Integers:
    return np.linspace(0, steps, min(steps + 1, OUTLINE_POINTS)).round().astype(np.int64)


def line_checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode('ascii')):08x}"


def packed_fields(content: dict[str, Any]) -> str:
    return base64.b64encode(zlib.compress(json.dumps(content).encode("ascii"))).decode("ascii")


def value_fields(rows: list[tuple[int, float, dict[str, Floats]]]) -> dict[str, Any]:
    """Each value is its shape and, in base64, its numbers in single precision."""
    ticks, times, logged = zip(*rows, strict=True)
    values = {}
    for name, latest in logged[-1].items():
        with np.errstate(all="ignore"):
            series = np.array([each.get(name, np.nan * latest) for each in logged]).astype("<f4")
        values[name] = series.shape, base64.b64encode(series.tobytes()).decode("ascii")
    return {"ticks": ticks, "t": np.round(times, 4).tolist(), "values": values}


def save_lines(path: str, lines: list[str]) -> None:
    """A record as an array of bytes, since .npy is a type that the testbed allows."""
    with open(path, "xb") as file:
        np.save(file, np.frombuffer("\n".join(lines).encode("ascii"), np.uint8))


class Recorder:
    """Keeps every tick while the log has room for that, and otherwise evenly spaced ones in each phase."""

    def __init__(
        self,
        program: Program,
        write: Callable[[str], None],
        trial: dict[str, Any] | None = None,
        room: int = LOG_BYTES,
        expected_ticks: int | None = None,
        unthinned: int = 0,
    ) -> None:
        """`trial` has the facts of one in a study, and `room` is in bytes.

        The first `unthinned` bytes come on top of that, and hold every tick.
        """
        self._tag = STUDY_TAG if trial else RECORD_TAG
        self.lines: list[str] = []
        self._write = write
        self.run = os.urandom(3).hex()
        self._grains = row_grains(program.robots, self._tag)
        self._rows: list[Floats] = []
        self._latest: Floats | None = None
        self._values: list[tuple[int, float, dict[str, Floats]]] = []
        self._latest_values: tuple[int, float, dict[str, Floats]] | None = None
        self._ticks = 0
        self._due = 0
        self._phase = PROBE
        self._stride = 1
        self._room, self._thinned_from = room + unthinned, room
        self._most_ticks, self._expected_ticks = program.most_ticks, expected_ticks or program.most_ticks
        self._header = {
            "name": program.name[:200],
            "fingerprint": program.mission.fingerprint,
            "policy": program.policy,
            "steps": program.mission.steps,
            "goals": program.goals.round(5).tolist(),
            "obstacles": program.obstacles[:200].round(4).tolist(),
            "tolerance": program.tolerance,
            **({"trial": trial} if trial else {}),
        }
        self._emit_fields("H", self._header)
        steps = outline_steps(program.mission.steps)
        outline = np.rint(program.mission.states[:, steps] / ROBOT_GRAINS[:3]).astype(np.int64)
        self._emit("P", pack_series(outline.transpose(0, 2, 1)))
        if program.definition and len(packed_fields(program.definition)) <= DEFINITION_SHARE * room:
            self.note("The log carries the mission.", mission=program.definition)

    def tick(
        self,
        seconds: float,
        phase: int,
        clock: float,
        poses: Floats,
        commands: Floats,
        asked: Floats | None = None,
    ) -> None:
        """Takes the poses (3, M) as they were measured, and the commands (2, M) sent in answer."""
        if phase != self._phase and self._latest_values:  # a controller's last values are kept
            self._keep_latest()
        parts = [poses, commands]
        if self._tag == STUDY_TAG:
            parts.append(0 * commands if asked is None else asked - commands)
        self._latest = np.concatenate([(self._ticks, seconds, phase, clock), *map(np.ravel, parts)])
        self._ticks += 1
        if self._ticks > self._due or phase != self._phase:
            self._phase = phase
            self._due = self._ticks - 1 + self._stride
            self._keep_latest()
        if len(self._rows) >= BLOCK_ROWS:
            self.flush()

    def log(self, t: float, values: dict[str, Floats]) -> None:
        """A controller's time and values, for the tick that comes next. They are thinned with the ticks."""
        self._latest_values = (self._ticks, t, dict(values))

    def note(self, text: str, **facts: Any) -> None:
        """Facts go here and not in the header, since every release skips those that it does not know."""
        self._keep_latest()
        self.flush()
        self._emit_fields("N", {"tick": max(self._ticks - 1, 0), "text": text[:500], **facts})

    def end(self, outcome: str, reason: str, robots: tuple[int, ...], **facts: Any) -> None:
        self._keep_latest()
        self.flush()
        self._emit_fields("H", self._header)
        ending = {"outcome": outcome, "reason": reason[:500], "robots": robots, "ticks": self._ticks}
        self._emit_fields("E", ending | facts)

    def _keep_latest(self) -> None:
        if self._latest is not None:
            self._rows.append(self._latest)
            self._latest = None
        if self._latest_values and self._latest_values[0] < self._ticks:
            self._values.append(self._latest_values)
            self._latest_values = None

    def flush(self) -> None:
        rows, self._rows = self._rows, []
        if not rows:
            return
        with np.errstate(all="ignore"):
            grains = np.rint(np.array(rows).T / self._grains[:, None])
        series = np.where(np.abs(grains) < -NOT_A_NUMBER, grains, NOT_A_NUMBER).astype(np.int64)
        room = self._room
        if self._values:
            self._emit_fields("V", value_fields(self._values))
            self._values = []
        self._emit("D", f"{len(series)}x{len(rows)}:{pack_series(series)}")
        if len(rows) == BLOCK_ROWS and self._room <= self._thinned_from:
            # A run that is overdue may go on for half as long again.
            end = min(max(self._expected_ticks, 1.5 * self._ticks), self._most_ticks)
            needed = (room - self._room) / len(rows) * (end - self._ticks)
            self._stride = max(1, math.ceil(needed / max(self._room, 1)))

    def _emit_fields(self, kind: str, content: dict[str, Any]) -> None:
        self._emit(kind, packed_fields(content))

    def _emit(self, kind: str, payload: str) -> None:
        text = f"{self._tag} {self.run} {len(self.lines)} {kind} {payload}"
        self.lines.append(f"{text} {line_checksum(text)}")
        self._room -= len(self.lines[-1]) + 1
        self._write(self.lines[-1])
