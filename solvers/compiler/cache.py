"""Machine code on disk, under names that cover all that it was made from."""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .backend import setting

SOLVERS = Path(__file__).parents[1]
MOST_BYTES = 32e6  # about a thousand kernels


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@functools.cache
def source(file: str) -> bytes:
    """As it was when first asked for."""
    return Path(file).read_bytes()


def _own_digest(read: Callable[[str], bytes]) -> str:
    return hashlib.sha256(b"\0".join(map(read, sorted(map(str, SOLVERS.rglob("*.py")))))).hexdigest()


OWN_DIGEST = _own_digest(source)


def _edited() -> bool:
    """Whether modules may have been imported from other source than the digest stands for."""
    return _own_digest(source.__wrapped__) != OWN_DIGEST


def _folders() -> list[Path]:
    """The first that can be written is used."""
    if chosen := setting("CACHE_DIR"):
        return [Path(chosen, "robodeploy")]
    own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [SOLVERS / "__pycache__" / "kernels", Path(own, "robodeploy", "kernels")]


def read(name: str) -> bytes | None:
    """None for a damaged file too, which would crash the process."""
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:32] == hashlib.sha256(stored[32:]).digest():
                with suppress(OSError):
                    os.utime(folder / name)  # as its last use
                return stored[32:]
    return None


def write(name: str, content: bytes) -> None:
    for folder in [] if _edited() else _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as draft:
                Path(draft, name).write_bytes(hashlib.sha256(content).digest() + content)
                os.replace(Path(draft, name), folder / name)
            _prune(folder)
            return


def _prune(folder: Path) -> None:
    """Removes the kernels that were used least recently, and no other files."""
    with suppress(OSError):  # another process is at it too
        files = {path: path.stat() for path in folder.glob("*_" + "[0-9a-f]" * 24)}
        total = 0
        for path in sorted(files, key=lambda path: -files[path].st_mtime):
            if (total := total + files[path].st_size) > MOST_BYTES:
                path.unlink()
