"""What the runs of a script on imperfect robots came to."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ..comparison.disturbances import Disturbances
from ..comparison.policies import summary, wilson_interval
from ..files import PathLike
from ..judgement import Verdict, at_level, worst_of
from ..planfile import strict
from ..upload.margins import ROBOT_MARGIN, WALL_MARGIN, Encounter
from .output import Output, write_output
from .recording import Playback


@dataclass(frozen=True)
class ScriptRun:
    number: int
    closest: Encounter | None  # None for a single robot
    wall_margin: float | None  # the least room to the arena's edge; None where the script took no step
    collision: str | None  # the first breach of the testbed's rules; leaving the arena counts too
    failure: str | None  # why the script did not reach its end
    output: Output = field(default=Output(), repr=False, compare=False)  # what it printed and saved

    @property
    def rank(self) -> tuple[bool, bool, float, int]:
        """The worst of the trials that took a step has the lowest."""
        if self.wall_margin is None:
            return True, True, np.inf, self.number
        room = min(self.wall_margin, self.closest.margin if self.closest else np.inf)
        return not self.collision, not self.failure, room, self.number

    def to_dict(self) -> dict[str, Any]:
        data = {name: value for name, value in vars(self).items() if name != "output"}
        return {**data, "closest": self.closest.to_dict() if self.closest else None}


@dataclass(frozen=True)
class ScriptResult:
    runs: tuple[ScriptRun, ...]

    @property
    def trials(self) -> int:
        return len(self.runs)

    @property
    def collisions(self) -> int:
        return sum(bool(run.collision) for run in self.runs)

    @property
    def failures(self) -> int:
        return sum(bool(run.failure) for run in self.runs)

    @property
    def collision_rate(self) -> float:
        return self.collisions / self.trials

    @property
    def worst(self) -> ScriptRun:
        return min(self.runs, key=lambda run: run.rank)

    @property
    def closest(self) -> Encounter | None:
        """Of all the trials."""
        return min((run.closest for run in self.runs if run.closest), key=lambda c: c.margin, default=None)

    @property
    def wall_margin(self) -> float:
        """The least of all the trials."""
        return min(run.wall_margin for run in self.runs if run.wall_margin is not None)

    def table(self) -> list[tuple[str, str]]:
        """The results in words."""

        def rate(count: int) -> str:
            low, high = wilson_interval(count, self.trials)
            return f"{100 * count / self.trials:.3g} % (95 % interval {100 * low:.0f} to {100 * high:.0f})"

        return [
            ("collide or leave the arena", rate(self.collisions)),
            ("do not reach their end", rate(self.failures)),
            ("least margin", str(self.closest or "none for a single robot")),
            ("least room to the edge", f"{1000 * self.wall_margin:.0f} mm"),
            ("worst run", f"trial {self.worst.number}"),
        ]

    def to_dict(self) -> dict[str, Any]:
        margins = [run.closest.margin for run in self.runs if run.closest]
        return {
            "trials": self.trials,
            "collision_rate": self.collision_rate,
            "collision_interval": wilson_interval(self.collisions, self.trials),
            "failure_rate": self.failures / self.trials,
            "failure_interval": wilson_interval(self.failures, self.trials),
            "collision_margin": summary(np.array(margins)) if margins else None,
            "least_margin": self.closest.to_dict() if self.closest else None,
            "wall_margin": self.wall_margin,
            "worst": self.worst.number,
            "runs": [run.to_dict() for run in self.runs],
        }

    def __repr__(self) -> str:
        return (
            f"<ScriptResult: of {self.trials} simulated runs {self.collisions} collide, {self.failures} fail>"
        )


@dataclass(frozen=True, eq=False)
class ScriptComparison:
    name: str
    main_file: str
    sha256: str
    simulator: str
    seed: int
    disturbances: Disturbances
    script: ScriptResult
    replay: Playback = field(repr=False)  # of the worst trial
    remarks: tuple[str, ...] = ()  # doubts that are not about the trials
    note: ClassVar[str] = (
        "This is no forecast. The simulated robots have lag and noise, and real ones fail in other ways too: "
        "two public experiments that collided on the testbed keep clear on such robots."
    )

    @property
    def ok(self) -> bool:
        """Whether the script ever ran to its end. It may still collide."""
        return self.script.failures < self.script.trials

    @property
    def warnings(self) -> tuple[str, ...]:
        script, found = self.script, []
        if script.collisions:
            count = f"{script.collisions} of {script.trials} simulated runs collide or leave the arena"
            found.append(f"{count}. The worst is trial {script.worst.number}. {script.worst.collision}")
        if script.closest and 0 < script.closest.margin <= ROBOT_MARGIN:
            found.append(f"A simulated run comes {script.closest}. Keep the robots farther apart.")
        if 0 <= script.wall_margin < WALL_MARGIN:
            room = f"{1000 * script.wall_margin:.0f} mm"
            found.append(f"A simulated run comes within {room} of the edge. Keep the robots farther inside.")
        if first := next((run for run in script.runs if run.failure), None):
            count = f"{script.failures} of {script.trials} simulated runs do not reach their end"
            found.append(f"{count}. The first is trial {first.number}. {first.failure}")
        return (*found, *self.remarks)

    @property
    def verdict(self) -> Verdict:
        result, doubts = self.script, at_level("warn", self.warnings)
        about = (
            f"This is about {self.main_file} with the SHA-256 checksum {self.sha256}, and is no validation."
        )
        notes = at_level("note", [self.note, about])
        if not self.ok:
            return Verdict("no", "The script never reaches its end on imperfect robots", (*doubts, *notes))
        if result.collisions or result.failures:
            what = "collides" if result.collisions else "does not always reach its end"
            return Verdict("warn", f"The script {what} on imperfect robots", (*doubts, *notes))
        usual = (
            "on imperfect robots" if self.disturbances == Disturbances() else "under the chosen disturbances"
        )
        runs = f"{result.trials} simulated run{'s' * (result.trials > 1)}"
        return Verdict("ok", f"No collision in {runs} {usual}", (*doubts, *notes))

    def save_output(self, directory: PathLike) -> Path:
        """Writes what each trial printed and saved into a new folder in `directory`, and returns that."""
        runs = self.script.runs
        files = {
            f"trial-{run.number}/{name}": data for run in runs for name, data in run.output.files().items()
        }
        return write_output(directory, files)

    def to_dict(self) -> dict[str, Any]:
        data = {
            **{
                name: getattr(self, name)
                for name in ("ok", "name", "main_file", "sha256", "simulator", "seed")
            },
            "disturbances": self.disturbances.to_dict(),
            "warnings": list(self.warnings),
            "note": self.note,
            "script": self.script.to_dict(),
            "verdict": worst_of([self.verdict]).to_dict(),
            "report": None,
            "output": None,
        }
        return dict(strict(data))

    def __repr__(self) -> str:
        return f"<ScriptComparison of {self.name[:60]!r}: {self.script!r}>"
