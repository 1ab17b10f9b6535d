"""An upload's files, and their static checks."""

from __future__ import annotations

import ast
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, decode, read_bytes
from ..mission.controller import FILE_TYPES, REFUSED
from ..upload.form import MAIN_FILE
from ..upload.packaging import entries
from .libraries import AVAILABLE, doubtful_uses, missing_imports
from .names import ParsedScript
from .syntax import parse
from .versions import TESTBED


@dataclass
class Folder:
    """An upload, and what reading it shows."""

    title: str
    main: str
    files: dict[str, bytes] = field(default_factory=dict)  # those that the form takes, each read once
    code: dict[str, ParsedScript] = field(default_factory=dict)  # of the .py files that can be parsed
    left_out: list[str] = field(default_factory=list)  # the files beside a script that the form refuses
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    runnable: bool = True

    @property
    def text(self) -> str:
        """Of the main file."""
        return decode(self.files[self.main])

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.files[self.main]).hexdigest()

    @property
    def docstring(self) -> str:
        return ast.get_docstring(self.code[self.main].tree) or ""

    def mentions(self, word: str) -> bool:
        return any(word in source.words for source in self.code.values())

    def add(self, path: Path) -> None:
        self.files[path.name] = read_bytes(path)
        if path.suffix != ".py":
            return
        if path.stem in AVAILABLE and path.name != self.main:
            self.warnings.append(f"{path.name} hides the testbed's own module {path.stem}. Rename it.")
        try:
            self.code[path.name] = ParsedScript(parse(path.name, self.files[path.name]))
        except SyntaxError as error:
            cause = f"syntax error for the testbed's Python {TESTBED['Python']}: {error.msg.rstrip('.')}"
            self.refuse(path.name, error.lineno or 1, cause)

    def refuse(self, name: str, line: int, cause: str) -> None:
        self.errors.append(f"{name}, line {line}: {cause}.")
        self.runnable = False


def read_folder(path: PathLike, main: str | None = None) -> Folder:
    """A folder, whole; or a script, with the files beside it that it needs. Raises InputError for neither."""
    root = Path(path)
    try:
        folder = read_script(root, main) if root.is_file() else read_whole(root, main)
    except OSError as error:
        raise InputError(f"{root} cannot be read: {error.strerror}.") from None
    siblings = [name.removesuffix(".py") for name in folder.files if name.endswith(".py")]
    defined = {name for source in folder.code.values() for name in source.defined}
    for name, source in folder.code.items():
        for line, cause in missing_imports(source, siblings):
            folder.refuse(name, line, cause)
        folder.warnings += [
            f"{name}, line {line}: {cause}." for line, cause in doubtful_uses(source, defined)
        ]
    return folder


def read_whole(root: Path, main: str | None) -> Folder:
    if not root.is_dir():
        raise InputError(f"{root}: no such folder or file. `robodeploy package PLAN -o DIR` makes an upload.")
    folder = Folder(root.resolve().name, choose_main(root, main))
    folder.left_out = [name for name in entries(root) if Path(name).suffix.lower() not in FILE_TYPES]
    for path in (root / name for name in entries(root)):
        if path.is_dir():
            folder.errors.append(f"{path.name} is a folder, and the Robotarium takes flat files only.")
        elif not path.is_file() or path.suffix.lower() not in FILE_TYPES:
            folder.errors.append(
                f"{path.name} {REFUSED} Move it away, or keep its data in a .npy or .py file."
            )
        else:
            folder.add(path)
    return folder


def choose_main(root: Path, main: str | None) -> str:
    scripts = [name for name in entries(root) if name.endswith(".py") and (root / name).is_file()]
    if (main or MAIN_FILE) in scripts:
        return main or MAIN_FILE
    if not main and (root / "upload" / MAIN_FILE).is_file():
        raise InputError(f"{root} has no {MAIN_FILE}. Did you mean {root / 'upload'}?")
    if not main and len(scripts) == 1:
        return scripts[0]
    listed = ", ".join(scripts[:10]) + ", ..." * (len(scripts) > 10)
    cure = f"Name one of {listed} with --main, or give its path." if scripts else "It holds no .py file."
    raise InputError(f"{root} has no {main or MAIN_FILE}. {cure}")


def read_script(path: Path, main: str | None) -> Folder:
    """The script, the modules that it imports or names, and data of the types that any of them names."""
    if path.suffix != ".py":
        raise InputError(f"{path} is a file, but no Python script. Give a .py file, or the folder of one.")
    if main not in (None, path.name):
        raise InputError(f"{path} is the main file already. Leave out --main, or give its folder.")
    folder = Folder(path.parent.resolve().name if path.name == MAIN_FILE else path.stem, path.name)
    folder.add(path)
    others = [path.with_name(name) for name in entries(path.parent)]
    while more := [each for each in others if each.name not in folder.files and is_needed(each, folder)]:
        for each in more:
            folder.add(each)
    folder.left_out = [each.name for each in others if each.suffix.lower() not in FILE_TYPES]
    return folder


def is_needed(path: Path, folder: Folder) -> bool:
    sources = folder.code.values()
    if path.suffix == ".py":
        named = any(path.stem in source.packages or path.name in source.words for source in sources)
    else:  # its name may be put together as the script runs
        named = any(word.endswith(path.suffix) for source in sources for word in source.words)
    return named and path.suffix.lower() in FILE_TYPES and path.is_file()
