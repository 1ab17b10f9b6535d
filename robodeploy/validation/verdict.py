"""The outcome of a validation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..upload.form import Form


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

    @property
    def ok(self) -> bool:
        return not self.errors

    def to_dict(self) -> dict[str, Any]:
        """Everything but the log, ready for JSON."""
        return {
            "ok": self.ok,
            "errors": list(self.errors),
            "warnings": list(self.warnings),
            "simulator": self.simulator,
            "form": self.form.to_dict() if self.form else None,
            "drive_in": self.drive_in,
            "seconds": self.seconds,
            "sha256": self.sha256,
        }
