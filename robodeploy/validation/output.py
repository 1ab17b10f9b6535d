"""What a script printed and saved, kept after its scratch folder is gone."""

from __future__ import annotations

import itertools
import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, check_writable, decode

MOST_BYTES = 1_000_000_000  # of the saved files of all runs together, which are held in memory
MOST_PRINTED = 64_000_000  # more than the child lets a script print


@dataclass(frozen=True)
class Output:
    """Of one run."""

    printed: str = field(default="", repr=False)
    stderr: str = field(default="", repr=False)
    saved: Mapping[str, bytes] = field(default_factory=dict, repr=False, hash=False)
    """The files that it made or changed, in its working directory or beside itself, by their paths there."""
    too_large: tuple[str, ...] = ()
    """Those for which there was no room."""

    @property
    def warnings(self) -> list[str]:
        names = ", ".join(self.too_large[:5]) + ", ..." * (len(self.too_large) > 5)
        return [f"The script saves too much to keep: {names}. Save less, or run fewer trials."] * bool(names)

    def files(self) -> dict[str, bytes]:
        texts = {"log.txt": self.printed} | ({"stderr.txt": self.stderr} if self.stderr else {})
        saved = {f"saved/{name}": data for name, data in self.saved.items()}
        return {name: text.encode(errors="replace") for name, text in texts.items()} | saved


def collect(scratch: Path, uploaded: Mapping[str, bytes], room: int) -> Output:
    """From the folders of a run that is over. Where `room` bytes do not hold all, small files come first."""
    found = [
        (path.stat().st_size, part, path.relative_to(scratch / part).as_posix())
        for part in ("work", "upload")
        for folder, _, names in os.walk(scratch / part)
        for path in (Path(folder, name) for name in names)
        if path.is_file() and os.access(path, os.R_OK) and not path.is_symlink() and path.suffix != ".pyc"
    ]
    working = {name.partition("/")[0] for _, part, name in found if part == "work"}
    saved, too_large = {}, []
    for size, part, name in sorted(found):
        path, beside = scratch / part / name, part == "upload"
        if (
            beside
            and name in uploaded
            and len(uploaded[name]) == size
            and path.read_bytes() == uploaded[name]
        ):
            continue
        if beside and name.partition("/")[0] in working:
            name = f"beside the script/{name}"
        if size > room:
            too_large.append(name)
        else:
            saved[name], room = path.read_bytes(), room - size
    printed, stderr = (tail(scratch / name, MOST_PRINTED) for name in ("stdout", "stderr"))
    return Output(printed, stderr, dict(sorted(saved.items())), tuple(too_large))


def tail(path: Path, size: int) -> str:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - size))
        return decode(file.read())


def write_output(directory: PathLike, files: Mapping[str, bytes]) -> Path:
    """Into output-1, output-2 or the next that is free, so that nothing is ever replaced."""
    check_writable(directory, folder=True)
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
        for number in itertools.count(1):
            try:
                (folder := Path(directory, f"output-{number}")).mkdir()
                break
            except FileExistsError:
                continue
        try:
            for name, data in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as error:
        raise InputError(f"{directory} cannot be written: {error.strerror or error}.") from None
    return folder
