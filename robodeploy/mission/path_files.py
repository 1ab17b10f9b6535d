"""A path's points from a CSV file, as people and spreadsheets save it."""

from __future__ import annotations

import csv
import math
import re
from pathlib import Path

from ..errors import InputError
from ..files import decode, read_bytes
from .values import AXES

MOST_BYTES = 16 * 2**20
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I)
COLUMN = re.compile(r"(?:pos(?:ition)?[ _.]?|p_?)?([xyz])(?:[ _]*[(\[]?\s*([a-z]+)\s*[)\]]?)?")
METRES = {None: 1, "m": 1, "pos": 1, "position": 1, "metres": 1, "meters": 1, "cm": 100, "mm": 1000}
TYPED = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})

Row = tuple[int, list[str]]  # a line's number and its cells


def read_path(path: Path) -> list[list[float]]:
    """A row for each point. A header picks the columns x, y and z; without one, all columns count."""
    rows = split(decode(read_bytes(path, MOST_BYTES)).rstrip("\0\x1a").translate(TYPED), path)
    first = next((i for i, (_, cells) in enumerate(rows) if holds_data(cells)), None)
    if first is None:
        raise InputError(f"{path} holds no points. It needs a row for each, such as 0.5,-0.2.")
    header = next((cells for _, cells in reversed(rows[:first]) if named(cells, path)), None)
    rows = [row for row in rows[first:] if row[1] != header and not row[1][0].startswith("#")]
    if header is None:
        used = [i for i in range(max(len(cells) for _, cells in rows)) if any(cell(row, i) for row in rows)]
        if len(used) > len(AXES):
            raise InputError(
                f"{path} has {len(used)} columns. Name those of the position in a first line: x, y. "
                "With decimal commas, separate the columns by semicolons."
            )
    columns = named(header, path) if header else dict.fromkeys(used, 1)
    return [[number(row, column, path) / unit for column, unit in columns.items()] for row in rows]


def split(text: str, path: Path) -> list[Row]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    sample = [line.strip() for _, line in lines if not line.lstrip().startswith("#")][-200:]

    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in sample) > len(sample) / 2

    delimiter = next((each for each in ";\t|" if mostly(re.escape(each))), None)
    if delimiter is None:
        delimiter = " " if mostly(r"^[^,]*$|^[-+\d,e]*\d +[-+\d][-+\d,e ]*$") else ","
    rows = []
    for number, line in lines:
        line = " ".join(line.split()) if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            raise InputError(f"{path}, line {number}: this is not a row of a table.") from None
        if any(cells := [each.strip() for each in cells]):
            rows.append((number, cells))
    return rows


def holds_data(cells: list[str]) -> bool:
    """A row with one bad number is still data, so that it is reported and not skipped as a title."""
    numeric = [bool(NUMBER.fullmatch(each)) for each in cells if each]
    return not cells[0].startswith("#") and len(cells) > 1 and (numeric[0] or sum(numeric) > 1)


def named(cells: list[str], path: Path) -> dict[int, int]:
    """The columns of x, y and any z, each with its units in a metre. Empty if this is no header."""
    found: dict[str, tuple[int, int]] = {}
    for column, name in enumerate(cells):
        match = COLUMN.fullmatch(name.lower().lstrip("# "))
        if match and match[2] in METRES:
            if match[1] in found:
                raise InputError(f"{path} has two columns for {match[1]}. A path's file holds one path.")
            found[match[1]] = column, METRES[match[2]]
    return dict(found[axis] for axis in AXES if axis in found) if {"x", "y"} <= set(found) else {}


def cell(row: Row, column: int) -> str:
    return row[1][column] if column < len(row[1]) else ""


def number(row: Row, column: int, path: Path) -> float:
    text = cell(row, column)
    if not NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        found = f"'{text[:40]}'" if text else "empty"
        raise InputError(f"{path}, line {row[0]}: column {column + 1} is {found}, but must be a number.")
    return value
