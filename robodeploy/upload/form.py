"""What to type into the Robotarium's submission form."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Form:
    """The fields of the Robotarium's form."""

    title: str
    description: str
    robots: int
    main_file: str
    duration: int  # seconds, with the drive-in and a margin

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
