"""Paths as grid solvers print them: a line for each robot, or for each step."""

from __future__ import annotations

import re
from unicodedata import normalize

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from .schedules import TICK, is_on_grid
from .source import Hints, Source, Track, counted, in_order

NUMBER = r"\s*(-?\d{1,9}(?:\.\d{1,18})?)\s*"
POINT = re.compile(rf"[(\[]{NUMBER}[,; \t]{NUMBER}[)\]]")
LINE = re.compile(r"^[ \t]*(\w[\w \t-]{0,40})[:=][ \t]*\[?[ \t]*([(\[][ \t]*-?\d.*)$", re.M)
BETWEEN = re.compile(r"(->|→|=>|[\s,;\]])*")
ARROW = re.compile(r"^[^#%\n]{0,200}\d[ \t]*[)\]][ \t]*(->|→|=>)", re.M)
BY_STEP = re.compile(r"^[ \t]*0:[ \t]*\(\d", re.M)


def holds_paths(text: str) -> bool:
    return bool(ARROW.search(text) or BY_STEP.search(text))


def read_paths(text: str, path: str, hints: Hints) -> Source:
    """`Agent 0: (row,column)->...` is from CBS and its kin, and `0:(x,y),(x,y),` from LaCAM and PIBT."""
    by_step = not ARROW.search(text)
    lines: dict[str, Array] = {}
    for number, line in enumerate(normalize("NFKC", text).replace('"', "").split("\n"), start=1):
        found = LINE.match(line)
        name, rest = (found[1].strip(), found[2]) if found else (str(len(lines)), line)
        if re.match(r"\s*\d+:", line) if by_step else found or re.match(r"[^#%]*(->|→|=>)", line):
            if not BETWEEN.fullmatch(POINT.sub("", rest)) or name in lines:
                raise InputError(
                    f"{path}, line {number}: a line must have a name of its own and pairs of numbers, "
                    "as in Agent 0: (0,1)->(0,2)->."
                )
            lines[name] = np.array(POINT.findall(rest), float)
    if by_step:
        if [*lines] != [*map(str, range(len(lines)))] or len({len(each) for each in lines.values()}) > 1:
            raise InputError(f"{path}: its lines must count the steps from 0, with a pair for each robot.")
        lines = {str(robot): each for robot, each in enumerate(np.stack([*lines.values()], axis=1))}
    tick = hints.step(TICK)
    tracks = in_order(
        [Track(name, np.arange(len(each), dtype=float) * tick, each) for name, each in lines.items()]
    )
    on_grid = all(map(is_on_grid, tracks))
    order = (hints.columns or ("y,x" if on_grid and not by_step else "x,y")).replace(" ", "").lower()
    if order not in ("x,y", "y,x"):
        raise InputError(f"{path} holds pairs of numbers, so --columns must be x,y or y,x.")
    if order == "y,x":
        tracks = [each._replace(points=each.points[:, ::-1]) for each in tracks]
    pair = {"x,y": "(column, row)", "y,x": "(row, column)"}[order] if on_grid else f"({order})"
    note = (
        f"{path}: the paths of {counted(len(tracks), 'robot')}; a pair is {pair} (--columns {order}); "
        f"a step lasts {tick:g} s (--dt)."
    )
    return Source([note], tracks, in_cells=on_grid, y_down=on_grid, either_way=not hints.columns)
