"""What a verdict consists of. It imports no result, so that every result can have one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

LEVELS = ("no", "warn", "ok", "note")  # worst first
READY = "Ready to submit"


@dataclass(frozen=True)
class Verdict:
    level: str
    """"no" where something failed, "warn" where there is any doubt, else "ok"."""
    headline: str
    points: tuple[tuple[str, str], ...]
    """The level and the text of each finding. The level "note" judges nothing."""

    @property
    def ok(self) -> bool:
        return self.level != "no"

    @property
    def ready(self) -> bool:
        """Whether a validated file can be expected to do on the testbed what its author meant."""
        return self.headline.startswith(READY)

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(text for level, text in self.points if level == "no")

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for level, text in self.points if level == "warn")

    def warned(self, texts: Sequence[str]) -> Verdict:
        """With further warnings."""
        found = dict.fromkeys([*self.points, *(("warn", text) for text in texts)])
        points = sorted(found, key=lambda point: LEVELS.index(point[0]))
        if self.level == "ok" and any(level == "warn" for level, _ in points):
            return Verdict("warn", f"{self.headline}, with warnings", tuple(points))
        return Verdict(self.level, self.headline, tuple(points))

    def to_dict(self) -> dict[str, Any]:
        points = [{"level": level, "text": text} for level, text in self.points]
        return {"level": self.level, "ready": self.ready, "headline": self.headline, "points": points}

    def __repr__(self) -> str:
        lines = [f"{level}: {text[:200]}" for level, text in self.points[:3]]
        lines += [f"and {len(self.points) - 3} more points"] * (len(self.points) > 3)
        return "\n  ".join([f"<Verdict {self.level}: {self.headline}", *lines]) + ">"
