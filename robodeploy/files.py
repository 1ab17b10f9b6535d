"""Reading text however it was saved, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import reprlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Control characters, lone surrogates, and the marks that would reverse the text after them.
UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode("ascii"), text)


def encoding_of(data: bytes) -> str:
    """The encoding that the bytes mark or show. What is not Unicode is taken for Windows-1252."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)  # a last character cut short is no evidence
    except UnicodeDecodeError:
        return "utf-8" if data.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    """Text without a byte-order mark and with plain newlines. Undecodable bytes become U+FFFD."""
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: PathLike, limit: int = 256 * 2**20) -> bytes:
    """A file's content, refused past `limit` bytes."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MB. Is it the right file?")
    return data


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path))


def unreadable(path: PathLike, error: Exception) -> InputError:
    if os.path.isdir(path):
        return InputError(f"{path} is a folder, where a file is needed.")
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file.")
    return InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.")


class InUseError(InputError):
    """Windows lets nobody replace a file that a program has open."""


@contextlib.contextmanager
def in_use(path: PathLike) -> Iterator[None]:
    """Explains why that file cannot be renamed."""
    try:
        yield
    except PermissionError:
        raise InUseError(
            f"{path} is open in another program, or protected. Close it there, and try again."
        ) from None


def check_writable(path: PathLike, *, folder: bool = False) -> None:
    """Refuse an output path that could not be written, without creating anything."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        kind = "folder" if folder else "file"
        raise InputError(f"{reprlib.repr(path)} is not a path. Give the name of a {kind} to write.")
    target = Path(path).absolute()
    if not folder and os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    try:
        existing = next(place for place in (target, *target.parents) if _exists(place))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written: {getattr(error, 'strerror', None) or error}.") from None
    if existing == target and not folder:
        if target.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if not target.is_file():
            raise InputError(f"{path} is not an ordinary file. Give the name of a file to write.")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name.")
        with contextlib.suppress(OSError), in_use(path):
            os.rename(target, target)  # which changes nothing
        existing = target.parent
    if not existing.is_dir():
        raise InputError(f"{path} cannot be written: {existing} is a file, where a folder is needed.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{path} cannot be written: {existing} is read-only. Choose another folder.")


def _exists(path: Path) -> bool:
    """Unlike Path.exists, it raises for a name that no file can have, such as one with a `?` on Windows."""
    if len(path.name) > 255:
        raise ValueError("the name is too long")
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        return bool(path.stat())
    return False


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` only if the block ends well."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.stem[:40]}.{os.urandom(4).hex()}{Path(path).suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8, with the newlines as they are."""
    with atomic(path) as temporary:
        temporary.write_bytes(text.encode("utf-8", errors="replace"))
