"""From a certified plan to the folder that is uploaded."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .form import Form


@dataclass(frozen=True)
class Upload:
    """A packaged plan."""

    directory: Path
    main: Path
    policy: str
    form: Form
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "directory": str(self.directory),
            "main": str(self.main),
            "policy": self.policy,
            "form": self.form.to_dict(),
            "warnings": list(self.warnings),
        }
