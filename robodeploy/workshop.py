"""Makes outputs where nobody sees them, until they are all there."""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import NoPlanError
from .outputs import PICTURE, PLAN
from .planfile import Plan

log = logging.getLogger("robodeploy")


@contextmanager
def workshop() -> Iterator[Path]:
    """A folder for files that nobody must see before they are all there."""
    with tempfile.TemporaryDirectory(prefix="robodeploy-") as name:
        yield Path(name)


def plan_files(solved: Plan) -> dict[str, bytes]:
    """The content of the plan's file and of its picture, by name."""
    log.info("Drawing the plan")
    with workshop() as scratch:
        solved.save(scratch / PLAN)
        return {PLAN: (scratch / PLAN).read_bytes(), PICTURE: picture(solved)}


def picture(subject: Plan | NoPlanError) -> bytes:
    """As a PNG. matplotlib is imported this late so that the comparison need not wait for it."""
    from .figures import show

    with workshop() as scratch:
        show(subject, scratch / PICTURE)
        return (scratch / PICTURE).read_bytes()
