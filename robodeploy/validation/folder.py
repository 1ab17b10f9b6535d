"""The static checks of an upload folder."""

from __future__ import annotations

import ast
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, decode, read_bytes
from ..upload.form import MAIN_FILE
from ..upload.packaging import entries
from .libraries import AVAILABLE, missing_imports
from .syntax import TESTBED_PYTHON, parse

IMAGES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff")
FILE_TYPES = (".py", ".m", ".mat", ".npy", *IMAGES)


@dataclass
class Folder:
    """An upload, and what reading it shows."""

    files: dict[str, bytes] = field(default_factory=dict)  # those that the form takes, each read once
    sources: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    docstring: str = ""  # of main.py
    runnable: bool = True


def read_folder(directory: PathLike) -> Folder:
    """Raises InputError where there is no main.py to check."""
    root = Path(directory)
    require_main(root)
    folder = Folder()
    for path in (root / name for name in entries(root)):
        if path.is_dir():
            folder.errors.append(f"{path.name} is a folder, and the Robotarium takes flat files only.")
        elif not path.is_file() or path.suffix.lower() not in FILE_TYPES:
            folder.errors.append(
                f"{path.name} cannot be uploaded: the Robotarium takes .py, .m, .mat, .npy and image files. "
                "Move it away, or keep its data in a .npy or .py file."
            )
        else:
            folder.files[path.name] = read_bytes(path)
    scripts = [Path(name) for name in folder.files if name.endswith(".py")]
    for path in scripts:
        read_script(folder, path, [script.stem for script in scripts])
        if path.stem in AVAILABLE:
            folder.warnings.append(f"{path.name} hides the testbed's own module {path.stem}. Rename it.")
    return folder


def require_main(root: Path) -> None:
    try:
        if root.is_file():
            raise InputError(f"{root} is a file. Give the folder that holds {MAIN_FILE}.")
        if not root.is_dir():
            raise InputError(f"{root}: no such folder. `robodeploy package PLAN -o DIR` makes one.")
        if not (root / MAIN_FILE).is_file():
            inner = root / "upload"
            cure = f"Did you mean {inner}?" if (inner / MAIN_FILE).is_file() else "Give the script that name."
            raise InputError(f"{root} has no {MAIN_FILE}. {cure}")
    except OSError as error:
        raise InputError(f"{root} cannot be read: {error.strerror}.") from None


def read_script(folder: Folder, path: Path, siblings: list[str]) -> None:
    data = folder.files[path.name]
    folder.sources[path.name] = decode(data)
    try:
        tree = parse(path.name, data)
    except SyntaxError as error:
        version = ".".join(map(str, TESTBED_PYTHON))
        faults = [
            (error.lineno or 1, f"syntax error for the testbed's Python {version}: {error.msg.rstrip('.')}")
        ]
    else:
        faults = missing_imports(tree, siblings)
        if path.name == MAIN_FILE:
            folder.docstring = ast.get_docstring(tree) or ""
    folder.errors += [f"{path.name}, line {line}: {cause}." for line, cause in faults]
    folder.runnable &= not faults
