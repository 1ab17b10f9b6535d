"""Output folders: each changes as a whole, keeps the user's files, and holds no report of another upload."""

from __future__ import annotations

import contextlib
import errno
import io
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .authorship import (
    CONTENTS,
    REPORT,
    checksum,
    claims_in,
    claims_of,
    is_companion,
    is_ours,
    is_part,
    plan_identity,
    sealed_picture,
)
from .errors import InputError
from .files import InUseError, PathLike, atomic, check_writable, in_use, read_bytes

PLAN, PICTURE, MAIN, ATTEMPT = "plan.npz", "plan.png", "upload/main.py", "closest-attempt.png"
CHANGE = ".robodeploy-change"  # holds the files of a change while it is made


def check_outputs(folder: PathLike, names: Iterable[str]) -> None:
    """Refuse, without creating anything, files that could not be written or would replace the user's."""
    check_writable(folder, folder=True)
    paths = [Path(folder, name) for name in names]
    for path in paths:
        check_writable(path)
    with _locked(Path(folder)):
        _refuse_foreign(paths)


def publish_file(path: PathLike, content: bytes, beside: Mapping[str, bytes] | None = None) -> None:
    """`publish` for one file and those `beside` it, which may be part of the folder that a run wrote."""
    check_writable(path)

    def files(name: str) -> dict[str, bytes]:
        others = {Path(name).with_name(key).as_posix(): data for key, data in (beside or {}).items()}
        return {name: content, **others}

    for target in (Path(path), Path(os.path.realpath(path))):
        for name in (MAIN, PLAN):
            if target.match(name):
                return publish(target.parents[name.count("/")], files(name))
    publish(Path(path).parent, files(Path(path).name))


def publish(folder: PathLike, files: Mapping[str, bytes]) -> None:
    """Write all of `files` into the folder or none, and take away our own files that they outdate.

    Raises InputError, with nothing changed, where a file of the user's is in the way, and where a report
    would lie beside another main.py than the one that it judges.
    """
    root = Path(folder)
    files = {name: sealed_picture(data) if name.endswith(".png") else data for name, data in files.items()}
    try:
        for name in files:
            check_writable(root / name)
        root.mkdir(parents=True, exist_ok=True)
        with _locked(root):
            _settle(root)
            _refuse_foreign(root / name for name in files)
            _refuse_other_script(root, files)
            outdated = list(dict.fromkeys(_outdated(root, files) + _outdated_results(root, files)))
            spare = _other_uploads(root, files)
            _exchange(root, files, list(dict.fromkeys([*outdated, *spare])))
            for name in spare:
                with contextlib.suppress(OSError):
                    (root / name).parent.rmdir()  # only if it is empty
    except InUseError as error:
        raise InputError(f"{error} Nothing was replaced.{_set_aside(root, files)}") from None
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror or error}.") from None
    if outdated and REPORT not in files and (REPORT in outdated or CONTENTS not in files):
        what = "results" if CONTENTS in files else " and ".join(files)
        logging.getLogger("robodeploy").warning(
            f"Removed from {folder} what belonged to the earlier {what}: "
            f"{', '.join(outdated)}. `robodeploy run` writes them afresh."
        )


def _set_aside(root: Path, files: Mapping[str, bytes]) -> str:
    """Saves a run's results, which may have taken minutes, and says where."""
    if files.keys() >= {PLAN, REPORT}:
        with contextlib.suppress(OSError):
            _exchange(aside := Path(tempfile.mkdtemp(prefix="new-", dir=root)), files, [])
            return f" The new results are in {aside}."
    return ""


def _refuse_foreign(paths: Iterable[Path]) -> None:
    if foreign := [str(path) for path in paths if path.exists() and not is_ours(path)]:
        them = "it" if len(foreign) == 1 else "them"
        raise InputError(
            f"This would replace your work: robodeploy did not write {', '.join(foreign)}, or somebody has "
            f"edited {them}. Nothing was changed. Move {them} away, or choose another place to write."
        )


def _refuse_other_script(root: Path, files: Mapping[str, bytes]) -> None:
    claims = claims_of(files[REPORT]) if REPORT in files else None
    script = script_beside(root)
    if (
        claims
        and claims.judged
        and script
        and not any(map(_is_script, files))
        and checksum(read_bytes(script)) != claims.judged
    ):
        raise InputError(
            f"{script} is not the file that was validated, and a report beside it would vouch for it. "
            "Nothing was changed. Validate that file, or write the report to another folder."
        )


def script_beside(folder: Path) -> Path | None:
    """The main.py that a reader would take a report in this folder to be about."""
    return next((path for path in (folder / MAIN, folder / "main.py") if path.is_file()), None)


def _outdated(root: Path, files: Mapping[str, bytes]) -> list[str]:
    """Our files that would no longer be true beside the new ones."""
    if not files.keys() & {PLAN, MAIN, REPORT}:
        return []
    claims, names = claims_in(root), []
    earlier_plan = plan_identity(root / PLAN)
    replanned = PLAN in files and earlier_plan not in (None, plan_identity(io.BytesIO(files[PLAN])))
    if replanned:
        names.append(PICTURE)
    if PICTURE in files:
        names.append(ATTEMPT)
    if claims:
        judged = claims.judged
        if judged == "" and (root / MAIN).is_file():
            judged = checksum(read_bytes(root / MAIN))
        repackaged = judged is not None and MAIN in files and checksum(files[MAIN]) != judged
        of_a_run = judged is not None and "plan.csv" in claims.sheets
        if replanned and of_a_run:
            names.append(MAIN)
        if REPORT in files or repackaged or (replanned and of_a_run):
            _refuse_foreign([root / REPORT])
            names += [REPORT, *(name for name in claims.sheets if Path(name).name == name)]
    return [name for name in names if name not in files and is_ours(root / name)]


def _is_script(name: str) -> bool:
    return Path(name).name == "main.py"


def _other_uploads(root: Path, files: Mapping[str, bytes]) -> list[str]:
    """Our files of an earlier upload, which might be submitted with the new one or in its place."""
    folders = {(root / name).parent for name in files if _is_script(name)}
    if folders and REPORT in files:
        folders |= {root / "upload", *filter(is_part, root.glob("upload-*"))}
    paths = [path for folder in folders if folder.is_dir() for path in folder.iterdir()]
    ours = [path for path in paths if is_companion(path) or (_is_script(path.name) and is_ours(path))]
    return [name for path in ours if (name := path.relative_to(root).as_posix()) not in files]


def _outdated_results(root: Path, files: Mapping[str, bytes]) -> list[str]:
    """The rest of the results that a study's files replace, and a report that tells of other numbers."""
    names = []
    for index in (CONTENTS, REPORT):
        claims = claims_in(root, index)
        shared = [name for name in (index, *claims.sheets) if name in files] if claims else []
        if claims and any(is_ours(root / name) and read_bytes(root / name) != files[name] for name in shared):
            names += [index, *(name for name in claims.sheets if Path(name).name == name)]
    return [name for name in names if name not in files and is_ours(root / name)]


def _exchange(root: Path, files: Mapping[str, bytes], outdated: list[str]) -> None:
    """All the old files leave before a new one comes, so that not even a kill can leave a mixture."""
    if len(files) == 1 and not outdated:
        ((name, content),) = files.items()
        with atomic(root / name) as temporary:
            temporary.write_bytes(content)
        return
    change = root / CHANGE
    try:
        (change / "new").mkdir(parents=True)
        for name, content in files.items():
            (change / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            (change / "new" / name).write_bytes(content)
            if (root / name).exists():
                shutil.copymode(root / name, change / "new" / name)
        for name in sorted([*files, *outdated], key=lambda name: name != REPORT):
            if (root / name).exists():
                with in_use(root / name):
                    _move(root / name, change / "old" / name)
        (change / "new").rename(change / "decided")
    finally:
        try:
            _settle(root)
        except KeyboardInterrupt:
            _settle(root)
            raise


def _settle(root: Path) -> None:
    """Complete a change that was decided and undo any other, also one that a killed process left."""
    change = root / CHANGE
    if not change.exists():
        return
    source = change / ("decided" if (change / "decided").exists() else "old")
    names = [path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()]
    taken = [name for name in names if (root / name).exists()]  # by the user, since the kill
    for name in sorted(names, key=lambda name: name == REPORT):
        if name not in taken and not (taken and name == REPORT):
            _move(source / name, root / name)
    shutil.rmtree(change / "old", ignore_errors=True)  # first, or it might be taken for one to restore
    shutil.rmtree(change)


def _move(source: Path, target: Path) -> None:
    """Links stay, and lead to the new file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    source, target = Path(os.path.realpath(source)), Path(os.path.realpath(target))
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:  # shutil.move would copy a file that is in use, and leave both
            raise
        os.rename(source, source)
        shutil.move(source, target)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """One writer at a time, where the system can lock a folder. The lock ends with its process."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            from .windows import locked

            stack.enter_context(locked(folder))
        else:
            import fcntl

            with contextlib.suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
