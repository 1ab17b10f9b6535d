"""The files that a mission names. Each is read at once, and the mission holds its content."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from .values import FieldError, Place, shown

Content = TypeVar("Content")

FOLDER: ContextVar[Path | None] = ContextVar("folder", default=Path())


@contextmanager
def files_in(folder: Path | None) -> Iterator[None]:
    """Names are relative to this folder. With None, as in a plan file, no file may be named."""
    token = FOLDER.set(folder)
    try:
        yield
    finally:
        FOLDER.reset(token)


def is_name(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def attached(name: Any, place: Place, read: Callable[[Path], Content]) -> Content:
    folder = FOLDER.get()
    if folder is None:
        raise FieldError(place, f"names the file {shown(name)}, but must hold its content.")
    path = folder / name
    if not os.path.exists(path):  # a mission that was written on Windows
        path = folder / os.fspath(name).replace("\\", "/")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path} is not an ordinary file.")
        return read(path)
    except InputError as error:
        raise FieldError(place, f"cannot be used. {error}") from None
