"""Finding a mission, by its file or its name."""

from __future__ import annotations

import difflib
import logging
import os
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import PathLike, decode, encoding_of, read_bytes, read_text
from .attachments import files_in
from .definition import Mission
from .faults import refusal
from .feasibility import faults_of
from .syntax import located, parse
from .values import shown

MOST_BYTES = 32 * 2**20


def builtin() -> dict[str, Any]:
    """Each built-in mission's file, or the function that generates its content."""
    package = import_module("robodeploy.builtin_missions")
    folder = Path(package.__path__[0])
    files = [*sorted(folder.glob("*.toml")), *sorted(folder.glob("studies/*.toml"))]
    return {**{file.stem: file for file in files}, **package.GENERATED}


def missions() -> list[str]:
    """The names of the built-in missions."""
    return list(builtin())


def load_mission(source: Mission | PathLike) -> Mission:
    """The mission in a TOML file or, where there is no such file, the built-in one of that name."""
    if isinstance(source, Mission):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{shown(source)} is not a mission. Give a Mission, a file or a built-in name.")
    path = os.fspath(source)
    if os.path.exists(path) and not os.path.isdir(path):
        return read_file(path)
    known = builtin()
    if path.lower() in known:
        return load_builtin(path.lower())
    fault = (
        "is a folder, not a mission file"
        if os.path.isdir(path)
        else "is neither a file nor a built-in mission"
    )
    close = [file for file in (f"{path}.toml", f"{path}.txt") if os.path.isfile(file)]
    close += difflib.get_close_matches(Path(path).stem.lower()[:60], known, n=1)
    advice = f"Did you mean '{close[0]}'?" if close else "`robodeploy missions` lists the built-in ones."
    raise InputError(f"'{path}' {fault}. {advice}")


def load_builtin(name: str) -> Mission:
    found = builtin()[name]
    content: Any = parse(read_text(found), str(found)).content if isinstance(found, Path) else found()
    with files_in(found.parent if isinstance(found, Path) else None):
        return Mission.from_dict({"name": name, **content})


def read_file(path: str) -> Mission:
    if path.lower().endswith(".npz"):
        raise InputError(f"{path} is named like a plan file, where a mission file (TOML) is needed.")
    data = read_bytes(path, MOST_BYTES)
    text = decode(data)
    guessed = encoding_of(data) == "cp1252"
    content, faults, unknown = parse(text, path)
    if guessed:
        advice = " The file is not Unicode, which may be the cause: save it as UTF-8."
        faults = [replace(each, text=each.text + advice * (not each.text.isascii())) for each in faults]
    mission = None
    if content is not None:
        if not any(key.strip().lower() == "name" for key in content):
            content["name"] = Path(path).stem
        with files_in(Path(path).parent):
            mission, faults, _ = Mission._draft(content, faults, unknown)
    if mission is None:
        raise refusal(path, located(faults, text))
    vars(mission).update(_source=path, _text=text)
    if faults:
        raise refusal(path, faults_of(mission), mission)
    if guessed and not (mission.name + mission.description).isascii():
        doubt = (
            f"{Path(path).name} is not Unicode, so its name and description were read as Windows-1252. "
            "If they look wrong, save the file as UTF-8."
        )
        logging.getLogger("robodeploy").warning(doubt)
        vars(mission)["_file_doubts"] = (doubt,)
    return mission
