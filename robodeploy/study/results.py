"""What a study found, in simulation or on the testbed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..authorship import CONTENTS
from ..files import PathLike, check_writable
from ..judgement import Verdict
from ..outputs import publish
from ..planfile import strict
from .settings import Setting, settings_of
from .trial import TrialResult
from .wording import Table, tables_of, verdict_of

if TYPE_CHECKING:
    from ..comparison import Disturbances
    from ..mission import Mission

__all__ = ["Setting", "StudyResults", "TrialResult"]

MOST_LISTED = 6


@dataclass(frozen=True, eq=False)
class StudyResults:
    name: str
    trials: tuple[TrialResult, ...]
    """In the order run."""
    simulated: bool
    """Whether the trials are `compare`'s, and not a log's."""
    expected: int | None = None
    """How many trials the study has, if more than are here."""
    seed: int | None = None
    disturbances: Disturbances | None = None
    missions: tuple[Mission, ...] = ()
    """Where they are known."""
    warnings: tuple[str, ...] = ()
    """What the logs lack, and whether they are of several studies."""

    @cached_property
    def settings(self) -> tuple[Setting, ...]:
        return settings_of(self.trials)

    @property
    def verdict(self) -> Verdict:
        absent = (self.expected or 0) - len(self.trials)
        counted = [f"{absent} of the study's {self.expected} trials are missing."] * (absent > 0)
        return verdict_of(self.settings, self.simulated, self.warnings or counted, absent > 0)

    @property
    def ok(self) -> bool:
        return self.verdict.ok

    def tables(self) -> list[Table]:
        """Title, header and rows of plain text."""
        return tables_of(self.settings, self.simulated)

    def save(self, directory: PathLike) -> Path:
        """Writes CSV files and vector figures, and returns the path of contents.txt, which explains them."""
        from .exhibits import files_of, study_exhibits  # which imports matplotlib

        check_writable(directory, folder=True)
        publish(directory, files_of(self.name, study_exhibits(self.settings, self.missions, self.simulated)))
        return Path(directory, CONTENTS)

    def to_dict(self) -> dict[str, Any]:
        verdict = self.verdict
        data = {
            "ok": verdict.ok,
            "verdict": verdict.to_dict(),
            "report": None,
            "name": self.name,
            "simulated": self.simulated,
            "expected": self.expected,
            "seed": self.seed,
            "disturbances": self.disturbances.to_dict() if self.disturbances else None,
            "settings": [setting.to_dict() for setting in self.settings],
        }
        return dict(strict(data))

    def __repr__(self) -> str:
        lines = [repr(setting) for setting in self.settings[:MOST_LISTED]]
        lines += [f"and {len(self.settings) - MOST_LISTED} more settings"] * (
            len(self.settings) > MOST_LISTED
        )
        return "\n  ".join([f"<StudyResults of {self.name[:60]!r}: {self.verdict.headline}", *lines]) + ">"
