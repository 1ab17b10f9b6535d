"""The `[controller]` table. The mission holds its files' contents, and never runs them."""

from __future__ import annotations

import ast
import base64
import copy
import math
import symtable
import sys
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ..files import read_bytes
from ..solvers.models import Model
from . import values
from .attachments import attached, is_name
from .robot import Robot
from .values import FieldError, FrozenTable, Place, shown

KEYS = ("file", "files", "returns", "safety", "robots", "parameters")
IMAGES = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff")
FILE_TYPES = (".py", ".m", ".mat", ".npy", *IMAGES)
REFUSED = "cannot be uploaded: the Robotarium takes .py, .m, .mat, .npy and image files."
LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "matplotlib", "cvxopt", "rps"}
MOST_BYTES = 16 * 2**20  # of all files. As text, they still fit in a mission file
MOST_FILES = 100
DEEPEST = 10  # lists and tables within each other, in a parameter

File = tuple[str, bytes]  # a bare name, and the content


def read_controller(given: Any, model: Model) -> tuple[FrozenTable, tuple[File, ...]]:
    """The table and its files, the controller's own first. `robots` is left for `with_team` to fill in."""
    if given is None or (isinstance(given, Mapping) and not given):
        return FrozenTable({}), ()
    if is_name(given):
        cure = f"Write a [controller] table with file = {shown(str(given))}."
        raise FieldError(("controller",), f"is a name, but must be a table. {cure}", instead={"file": given})
    entries = values.table(given, ("controller",), KEYS)
    with values.errors_at(("controller",)):
        returns = values.choice(entries.get("returns", "velocity"), ("returns",), ("velocity", "unicycle"))
        safety = values.choice(entries.get("safety", "filter"), ("safety",), ("filter", "stop"))
        driven = read_driven(entries["robots"]) if "robots" in entries else None
        parameters = read_parameters(entries.get("parameters", {}), ("parameters",))
        files = read_files(entries)
    if model.name != "unicycle":
        complaint = f"drives the Robotarium's robots, but the model is {model.name}. Leave out the model."
        raise FieldError(("controller",), complaint, needs=[("model",)])
    file, *others = (name for name, _ in files)
    table = dict(zip(KEYS, (file, tuple(others), returns, safety, driven, parameters), strict=True))
    return FrozenTable(table), files


def with_team(controller: Mapping[str, Any], count: int) -> Mapping[str, Any]:
    """The table with the robots that it drives, in a team of this size."""
    if not controller:
        return controller
    driven = controller["robots"] or tuple(range(count))
    if max(driven) >= count:
        complaint = f"holds {max(driven)}, which is past the last robot. Robots count from 0 to {count - 1}."
        raise FieldError(("controller", "robots"), complaint, needs=[("robots", "count")])
    return FrozenTable({**controller, "robots": driven})


def with_bystanders(team: tuple[Robot, ...], driven: Sequence[int]) -> tuple[Robot, ...]:
    """Where there is a plan, a robot that is not driven and has nothing to do has its start for a goal."""
    idle = [robot.goal is None and not robot.waypoints for robot in team]
    if all(idle):
        refuse_plan_limits(team)
        return team
    return tuple(
        values.changed(robot, goal=robot.start) if idle[i] and i not in driven else robot
        for i, robot in enumerate(team)
    )


def refuse_plan_limits(team: Sequence[Robot]) -> None:
    """Without a plan, nothing would keep them."""
    for index, robot in enumerate(team):
        for key in ("lane", "links"):
            if getattr(robot, key):
                complaint = (
                    "only binds a plan, and no robot has a goal or a task. Keep to it in the controller."
                )
                raise FieldError(("robots", index, key), complaint, needs=[("robots",), ("formations",)])


def read_driven(given: Any) -> tuple[int, ...]:
    place = ("robots",)
    driven = [values.whole(each, place) for each in values.items(given, place, "robot indices, as [0, 2]")]
    if not driven:
        raise FieldError(place, "is empty. Name the robots to drive, or leave it out to drive all.")
    if len(set(driven)) < len(driven):
        raise FieldError(place, f"is {shown(driven)}, which names a robot twice. Name each once.")
    return tuple(sorted(driven))


def read_parameters(given: Any, place: Place, depth: int = 0) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise FieldError(place, f"is {shown(given)}, but must be a table, such as {{ gain = 1.0 }}.")
    for name in given:
        if not (isinstance(name, str) and name and name.isprintable()):
            raise FieldError(place, f"has the key {shown(name)}, but each must be a name.")
    return {name: read_parameter(value, (*place, name), depth) for name, value in given.items()}


def read_parameter(value: Any, place: Place, depth: int = 0) -> Any:
    """A copy that JSON and TOML both hold exactly."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if depth > DEEPEST:
        raise FieldError(place[:3], f"is nested more than {DEEPEST} deep. Flatten it.")
    if isinstance(value, Mapping):
        return read_parameters(value, place, depth + 1)
    if values.is_list(value):
        return [read_parameter(entry, (*place, i), depth + 1) for i, entry in enumerate(value)]
    if isinstance(value, str):
        return values.text(value, place, 100_000)
    if (isinstance(value, int) and abs(value) < 2**63) or (isinstance(value, float) and math.isfinite(value)):
        return value
    wanted = "a finite number, text, true or false, or a list or table of those"
    raise FieldError(place, f"is {shown(value)}, but must be {wanted}.")


def read_files(entries: Mapping[str, Any]) -> tuple[File, ...]:
    listed = entries.get("files", ())
    listed = [listed] if is_name(listed) else values.items(listed, ("files",), 'names, as ["weights.npy"]')
    if len(listed) > MOST_FILES:
        raise FieldError(("files",), f"has {len(listed):,} entries, past the limit of {MOST_FILES}.")
    others = [read_file(each, ("files", index), FILE_TYPES) for index, each in enumerate(listed)]
    if "file" not in entries:
        raise FieldError((), 'has no file. Add a line such as file = "controller.py".', key="file")
    files = (read_file(entries["file"], ("file",), (".py",)), *others)
    names = [name.lower() for name, _ in files]
    for index, (name, _) in enumerate(others):
        if name.lower() in names[: index + 1]:
            cure = "An upload has no folders, so give each file once, under a name of its own."
            raise FieldError(("files", index), f"is a second file named {name}. {cure}")
    if sum(len(data) for _, data in files) > MOST_BYTES:
        raise FieldError(("files",), f"are larger together than the limit of {MOST_BYTES >> 20} MB.")
    if not defines_control(*files[0]):
        cure = "Write `def control(tick):` at its top level, and return a 2 x N array."
        raise FieldError(("file",), f"is {files[0][0]}, which has no function named control. {cure}")
    return files


def read_file(given: Any, place: Place, types: Sequence[str]) -> File:
    """From its name, or from the table that `stored` makes of it."""
    held = values.table(given, place, ("name", "text", "base64")) if isinstance(given, Mapping) else {}
    path = held.get("name", given)
    if not is_name(path):
        raise FieldError(place, f"is {shown(path)}, but must be the name of a file, in quotes.")
    name = PureWindowsPath(path).name  # which takes either slash
    check_name(name, place, types)
    data = held_content(held, place) if held else attached(path, place, partial(read_bytes, limit=MOST_BYTES))
    if name.endswith(".py"):
        check_syntax(name, data, place)
    return name, data


def check_name(name: str, place: Place, types: Sequence[str]) -> None:
    stem, suffix = PureWindowsPath(name).stem, PureWindowsPath(name).suffix
    if suffix.lower() not in types or (suffix.lower() == ".py" != suffix):
        data = f"{REFUSED} Keep its data in a .npy or .py file."
        fault = "is no Python file. Give the .py file with control(tick)." if len(types) == 1 else data
    elif not name.isprintable() or name.startswith(".") or set(name) & set('<>:"|?*'):
        fault = "not every system takes as a file's name. Rename it."
    elif name.lower() == "main.py":
        fault = "is the name of the upload's own main file. Rename yours."
    elif suffix == ".py" and stem in LIBRARIES:
        fault = f"would hide the module {stem} on the testbed. Rename it."
    else:
        return
    raise FieldError(place, f"is {shown(name)}, which {fault}")


def check_syntax(name: str, source: bytes, place: Place) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compile(source, name, "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        if b"\0" in source:
            raise FieldError(place, f"is {name}, which is not UTF-8 text. Save it as that.") from None
        line, cause = getattr(error, "lineno", None) or 1, getattr(error, "msg", error)
        raise FieldError(place, f"cannot be used. {name}, line {line}: syntax error: {cause}.") from None


def defines_control(name: str, source: bytes) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = ast.parse(source)
        symbols = symtable.symtable(ast.unparse(tree), name, "exec").get_symbols()
    starred = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
    return starred or any(each.get_name() == "control" and each.is_local() for each in symbols)


def held_content(held: Mapping[str, Any], place: Place) -> bytes:
    with values.errors_at(place):
        key = values.one_of({key: held.get(key) for key in ("text", "base64")}, "a file")
    content = values.text(held[key], (*place, key), 2 * MOST_BYTES)
    try:
        return content.encode() if key == "text" else base64.b64decode(content, validate=True)
    except ValueError:
        raise FieldError(place, "has damaged base64. Give the name of the file in its place.") from None


def stored(controller: Mapping[str, Any], files: Sequence[File]) -> dict[str, Any]:
    """The table with each file's content in the place of its name, so that it stands alone."""
    if not controller:
        return {}
    file, *others = (stored_file(*each) for each in files)
    parameters = copy.deepcopy(controller["parameters"])
    table = {**controller, "file": file, "files": others, "parameters": parameters}
    table["robots"] = list(controller["robots"] or ())
    return {key: value for key, value in table.items() if value}


def stored_file(name: str, data: bytes) -> dict[str, str]:
    if name.endswith(".py") and (text := data.decode(errors="replace")).encode() == data:
        return {"name": name, "text": text}
    return {"name": name, "base64": base64.b64encode(data).decode()}
