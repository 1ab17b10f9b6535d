"""What a verdict consists of. It imports no result but the plan, so that every result can have one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .planfile import Plan

LEVELS = ("no", "warn", "ok", "note")  # worst first
READY = "Ready to submit"
DOUBTED = "Check the mission first: it may not say what you meant"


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


def at_level(level: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    return [(level, text) for text in texts]


def worst_of(verdicts: Iterable[Verdict | None], warnings: Iterable[str] = ()) -> Verdict:
    """With the points of all. Among equals, the first gives the headline."""
    parts = [part for part in verdicts if part]
    found = [point for part in parts for point in part.points] + at_level("warn", warnings)
    points = tuple(sorted(dict.fromkeys(found), key=lambda point: LEVELS.index(point[0])))
    worst = min(parts, key=lambda part: LEVELS.index(part.level))
    if worst.level == "ok" and any(level == "warn" for level, _ in points):
        return Verdict("warn", f"{worst.headline}, with warnings", points)
    return Verdict(worst.level, worst.headline, points)


def plan_verdict(plan: Plan, flown: bool) -> Verdict:
    """Once a plan has been run, its doubts are only footnotes to what happened."""
    doubts = tuple(at_level("warn", plan.warnings))
    if flown:
        return Verdict("ok", "The plan was run", doubts)
    if not plan.certificate.ok:
        return Verdict("no", "Do not submit: the plan is not certified", doubts)
    kept = ("ok", "The plan does all that the mission asks, within every limit.")
    if doubts:
        return Verdict("warn", DOUBTED, (*doubts, kept))
    return Verdict("ok", "The plan is certified", (kept,))
