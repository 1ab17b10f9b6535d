"""The outcome of a validation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..comparison.results import open_loop_verdict
from ..files import PathLike
from ..judgement import DOUBTED, READY, Verdict, at_level, worst_of
from ..planfile import strict
from ..upload.form import MAIN_FILE, Form
from ..upload.margins import Encounter
from .output import Output, write_output
from .recording import Playback
from .simulator import Simulator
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

    @property
    def own_verdict(self) -> Verdict:
        """On the file, whatever its mission may mean."""
        main = self.main_file
        rest = at_level("warn", self.warnings)
        if self.sha256:
            rest.append(("note", f"This verdict is about {main} with the SHA-256 checksum {self.sha256}."))
        if not self.ok:
            return Verdict("no", "Do not submit: validation failed", (*at_level("no", self.errors), *rest))
        points = (("ok", f"{main} ran without an error in simulator {self.simulator}."), *rest)
        # Our own runtime is written for every version of the simulator. Nobody knows that of another script.
        if self.policy is None and not Simulator(self.simulator, None).current:
            return Verdict("warn", "Passed in an old simulator: validate it in today's first", points)
        return Verdict("ok", READY, points)

    @property
    def doubted(self) -> Verdict | None:
        return Verdict("warn", DOUBTED, ()) if self.doubts else None

    def save_output(self, directory: PathLike) -> Path:
        """Writes what the script printed and saved into a new folder in `directory`, and returns that."""
        return write_output(directory, self.output.files())

    def to_dict(self) -> dict[str, Any]:
        """Everything but the output and the replay, ready for JSON."""
        open_loop = open_loop_verdict(None) if self.policy == "open" else None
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
            "verdict": worst_of([self.own_verdict, open_loop, self.doubted]).to_dict(),
            "report": None,
            "output": None,
        }
        return dict(strict(data))

    def __repr__(self) -> str:
        counts = f"{len(self.errors)} errors, {len(self.warnings)} warnings"
        first = "".join(f"\n  {text[:200]}" for text in (*self.errors, *self.warnings)[:3])
        return f"<Validation of {self.main_file} in simulator {self.simulator}: {counts}{first}>"
