"""The data of an upload with several trials, or with a user's controller."""

from __future__ import annotations

import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .program import Leg, Program, from_lines, to_lines
from .robot import Floats


@dataclass(frozen=True)
class Trial:
    number: int
    """In the whole study, from 0."""
    program: int
    policy: str
    parameters: dict[str, Any]
    repeat: int
    seconds: float
    """What it should take, without the staging before it."""
    starts: list[list[float]] | None = None
    """Where its program has no plan."""


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    identity: str
    """The same in all uploads of one study."""
    programs: tuple[Program, ...]
    trials: tuple[Trial, ...]
    """Those of this upload, in their order."""
    staging: Floats  # (M, 3), the initial poses to ask of the testbed
    total: int
    """The trials of all uploads."""
    upload: int = 1
    uploads: int = 1
    duration: float = np.inf
    drive_in: float = 0.0
    """As in a Program."""
    sources: dict[str, int] = field(default_factory=dict)
    """The checksums of the controllers' Python files, as they were packaged."""

    @property
    def robots(self) -> int:
        return len(self.staging)

    def as_found(self, folder: str) -> Study:
        """With an edited controller it is another study, whose trials must not be pooled with these."""
        paths = [Path(folder, name) for name in self.sources]
        found = {path.name: source_checksum(path.read_bytes()) for path in paths if path.is_file()}
        if found == self.sources:
            return self
        return replace(self, identity=f"{source_checksum(ascii([found, self.identity]).encode()):08x}")

    def program_of(self, trial: Trial) -> Program:
        program = replace(self.programs[trial.program], policy=trial.policy)
        if trial.starts is None:
            return program
        starts = np.array(trial.starts)
        return replace(program, mission=Leg.standing(starts), goals=starts)

    def facts(self, trial: Trial) -> dict[str, Any]:
        """What the record of a trial says about it."""
        program = self.programs[trial.program]
        controller = program.controller
        return {
            "study": self.identity,
            "name": self.name[:200],
            **{key: getattr(self, key) for key in ("total", "upload", "uploads")},
            **{key: getattr(trial, key) for key in ("number", "repeat", "parameters")},
            "numbers": [self.trials[0].number, self.trials[-1].number],
            "planned": controller.planned if controller else True,
            "goalless": list(program.goalless),
            "defined": bool(program.definition),  # if so, the trial cannot be judged without its mission
            "driven": controller.robots if controller else [],
        }

    def to_text(self) -> str:
        parts = {
            "programs": [each.to_dict() for each in self.programs],
            "trials": list(map(asdict, self.trials)),
        }
        return to_lines(vars(self) | parts)

    @classmethod
    def from_text(cls, text: str) -> Study:
        data = from_lines(text)
        data["programs"] = tuple(map(Program.from_dict, data["programs"]))
        data["trials"] = tuple(Trial(**trial) for trial in data["trials"])
        data["staging"] = np.array(data["staging"])
        return cls(**data)


def source_checksum(source: bytes) -> int:
    return zlib.crc32(source.replace(b"\r\n", b"\n"))
