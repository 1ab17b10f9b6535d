"""The outcome of a validation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..files import PathLike
from ..planfile import strict
from ..upload.form import MAIN_FILE, Form
from ..upload.margins import Encounter
from .output import Output, write_output
from .recording import Playback
from .versions import TESTBED


@dataclass(frozen=True)
class Validation:
    """What the checks and the simulated run found. Errors reject an upload; warnings do not."""

    errors: tuple[str, ...]
    warnings: tuple[str, ...]
    simulator: str  # "2020", "2025" or "2.1.0"
    form: Form | None = None  # None where the script never made a Robotarium
    log: str = ""  # what the script printed
    drive_in: float | None = None  # simulated seconds; None where the robots were placed
    seconds: float = 0.0  # simulated seconds after the drive-in
    sha256: str = ""  # of the main file's bytes, as they were checked and run
    policy: str | None = None  # of a main.py that robodeploy packaged
    fingerprint: str | None = None  # of its plan
    main_file: str = MAIN_FILE
    files: tuple[str, ...] = ()  # all that was checked, and is to be uploaded
    versions: Mapping[str, str] = field(default_factory=dict, hash=False)  # that ran the script
    closest_approach: Encounter | None = None  # None for fewer than two robots
    replay: Playback | None = field(default=None, repr=False, compare=False)
    doubts: tuple[str, ...] = ()  # those of the warnings that are about a packaged mission itself
    output: Output = field(
        default=Output(), repr=False, compare=False
    )  # all that the script printed and saved

    @property
    def ok(self) -> bool:
        return not self.errors

    @property
    def exact(self) -> bool:
        """Whether Python and the libraries that ran the script were the testbed's versions."""
        return self.versions == TESTBED

    def save_output(self, directory: PathLike) -> Path:
        """Writes what the script printed and saved into a new folder in `directory`, and returns that."""
        return write_output(directory, self.output.files())

    def to_dict(self) -> dict[str, Any]:
        """Everything but the output and the replay, ready for JSON."""
        from ..verdict import judge

        data = {
            "ok": self.ok,
            "errors": list(self.errors),
            "warnings": list(self.warnings),
            "simulator": self.simulator,
            "form": self.form.to_dict() if self.form else None,
            "drive_in": self.drive_in,
            "seconds": self.seconds,
            "sha256": self.sha256,
            "policy": self.policy,
            "fingerprint": self.fingerprint,
            "main_file": self.main_file,
            "files": list(self.files),
            "versions": dict(self.versions),
            "exact": self.exact,
            "closest_approach": self.closest_approach.to_dict() if self.closest_approach else None,
            "verdict": judge(validation=self).to_dict(),
            "report": None,
            "output": None,
        }
        return dict(strict(data))

    def __repr__(self) -> str:
        counts = f"{len(self.errors)} errors, {len(self.warnings)} warnings"
        first = "".join(f"\n  {text[:200]}" for text in (*self.errors, *self.warnings)[:3])
        return f"<Validation of {self.main_file} in simulator {self.simulator}: {counts}{first}>"
