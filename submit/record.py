"""Writes a run to the log while it happens, since the testbed may end the script without notice.

Each line stands alone: `RD1 <run> <number> <kind> <payload> <CRC-32 of all before it>`. The kinds are
H (what is run; repeated at the end), P (an outline of the plan), D (a block of ticks), N (a note) and
E (how the run ended).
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

RECORD_TAG = "RD1"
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
DEFINITION_BYTES = 150_000


def row_grains(robots: int) -> Floats:
    return np.concatenate([TICK_GRAINS, np.repeat(ROBOT_GRAINS, robots)])


def outline_steps(steps: int) -> Integers:
    return np.linspace(0, steps, min(steps + 1, OUTLINE_POINTS)).round().astype(np.int64)


def line_checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode('ascii')):08x}"


def packed_fields(content: dict[str, Any]) -> str:
    return base64.b64encode(zlib.compress(json.dumps(content).encode("ascii"))).decode("ascii")


class Recorder:
    """Keeps every tick while the log has room for that, and otherwise evenly spaced ones in each phase."""

    def __init__(self, program: Program, write: Callable[[str], None]) -> None:
        self.lines: list[str] = []
        self._write = write
        self.run = os.urandom(3).hex()
        self._grains = row_grains(program.robots)
        self._rows: list[Floats] = []
        self._latest: Floats | None = None
        self._ticks = 0
        self._due = 0
        self._phase = PROBE
        self._stride = 1
        self._room = LOG_BYTES
        self._most_ticks = program.most_ticks
        self._header = {
            "name": program.name[:200],
            "fingerprint": program.mission.fingerprint,
            "policy": program.policy,
            "steps": program.mission.steps,
            "goals": program.goals.round(5).tolist(),
            "obstacles": program.obstacles[:200].round(4).tolist(),
            "tolerance": program.tolerance,
        }
        self._emit_fields("H", self._header)
        steps = outline_steps(program.mission.steps)
        outline = np.rint(program.mission.states[:, steps] / ROBOT_GRAINS[:3]).astype(np.int64)
        self._emit("P", pack_series(outline.transpose(0, 2, 1)))
        if program.definition and len(packed_fields(program.definition)) <= DEFINITION_BYTES:
            self.note("The log carries the mission.", mission=program.definition)

    def tick(self, seconds: float, phase: int, clock: float, poses: Floats, commands: Floats) -> None:
        """Takes the poses (3, M) as they were measured, and the commands (2, M) sent in answer."""
        self._latest = np.concatenate([(self._ticks, seconds, phase, clock), poses.ravel(), commands.ravel()])
        self._ticks += 1
        if self._ticks > self._due or phase != self._phase:
            self._phase = phase
            self._due = self._ticks - 1 + self._stride
            self._keep_latest()
        if len(self._rows) >= BLOCK_ROWS:
            self.flush()

    def note(self, text: str, **facts: Any) -> None:
        """Facts go here and not in the header, since every release skips those that it does not know."""
        self._keep_latest()
        self.flush()
        self._emit_fields("N", {"tick": max(self._ticks - 1, 0), "text": text[:500], **facts})

    def end(self, outcome: str, reason: str, robots: tuple[int, ...]) -> None:
        self._keep_latest()
        self.flush()
        self._emit_fields("H", self._header)
        ending = {"outcome": outcome, "reason": reason[:500], "robots": robots, "ticks": self._ticks}
        self._emit_fields("E", ending)

    def save(self, path: str) -> None:
        """The same lines as an array of bytes, since .npy is a type that the testbed allows."""
        with open(path, "xb") as file:
            np.save(file, np.frombuffer("\n".join(self.lines).encode("ascii"), np.uint8))

    def _keep_latest(self) -> None:
        if self._latest is not None:
            self._rows.append(self._latest)
            self._latest = None

    def flush(self) -> None:
        rows, self._rows = self._rows, []
        if not rows:
            return
        with np.errstate(all="ignore"):
            grains = np.rint(np.array(rows).T / self._grains[:, None])
        series = np.where(np.abs(grains) < -NOT_A_NUMBER, grains, NOT_A_NUMBER).astype(np.int64)
        self._emit("D", f"{len(series)}x{len(rows)}:{pack_series(series)}")
        if len(rows) == BLOCK_ROWS:
            needed = len(self.lines[-1]) / len(rows) * (self._most_ticks - self._ticks)
            self._stride = max(1, math.ceil(needed / max(self._room, 1)))

    def _emit_fields(self, kind: str, content: dict[str, Any]) -> None:
        self._emit(kind, packed_fields(content))

    def _emit(self, kind: str, payload: str) -> None:
        text = f"{RECORD_TAG} {self.run} {len(self.lines)} {kind} {payload}"
        self.lines.append(f"{text} {line_checksum(text)}")
        self._room -= len(self.lines[-1]) + 1
        self._write(self.lines[-1])
