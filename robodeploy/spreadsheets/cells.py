"""A table's cells from text, as programs write it and as spreadsheets save it in any locale."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from .columns import ANGLES, LENGTHS, TIMES, layout_of

TYPED = str.maketrans(
    {**dict.fromkeys("\u2212\u2013", "-"), **dict.fromkeys("\xa0\u2009\u202f", " ")}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
NUMERIC = re.compile(r"'?[-+]?[.,]?\d[\d.,' \u2019]*([eE][-+]?\d+)?")
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
COMMENTS = ("#", "%", "//")
FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]")
MOMENT = re.compile(  # ISO 8601's date and time, or the time alone
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[Tt ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:[Zz]|([-+]\d\d):?(\d\d))?"
)
DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces", ",": "commas"}
COLOURS = re.compile(r"\x1b\[[\d;]*m")  # of a terminal
SAMPLE = 200  # lines that settle the delimiter


def grammar(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping}' \u2019]\d{{3}})+)"
    return re.compile(rf"'?[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?")


GRAMMARS = {".": grammar(".", ","), ",": grammar(",", ".")}


@dataclass
class Cells:
    """Rows of one width, without the columns that are empty throughout."""

    path: str
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    delimiter: str

    def __post_init__(self) -> None:
        marked = [cell for row in self.rows[:: len(self.rows) // 2000 + 1] for cell in row if "," in cell]
        self.decimal = "," if any(map(GRAMMARS[","].fullmatch, marked)) else "."
        if self.decimal == "," and all(map(GRAMMARS["."].fullmatch, marked)):  # each could be 1,234
            others = (cell for row in self.rows for cell in row if "." in cell and NUMERIC.fullmatch(cell))
            self.decimal = "," if all(map(GRAMMARS[","].fullmatch, others)) else "."

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def form(self) -> str:
        """How the text was taken apart, for people."""
        return (
            f"{self.width} columns between {DELIMITERS[self.delimiter]} from line {self.lines[0]} on, "
            f"{'under a' if self.header else 'without a'} header"
            f"{', with decimal commas' * (self.decimal == ',')}"
        )

    def where(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"

    def labels(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def is_text(self, column: int) -> bool:
        return not any(NUMERIC.fullmatch(row[column]) for row in self.rows)

    def numbers(self, column: int) -> Array:
        """NaN where a value is missing. A date and time gives seconds."""
        valid, found = GRAMMARS[self.decimal].fullmatch, np.full(len(self.rows), np.nan)
        plain = str.maketrans(dict.fromkeys(".,' \u2019") | {self.decimal: "."})
        for row, cell in enumerate(self.labels(column)):
            if valid(cell):
                found[row] = float(cell.translate(plain))
            elif (seconds := seconds_of(cell)) is not None:
                found[row] = seconds
            elif cell.lower() not in MISSING:
                wanted = f"a number{f' like 1{self.decimal}5' if NUMERIC.fullmatch(cell) else ''}"
                raise InputError(f"{self.where(row)}: column {column + 1} is {cell[:40]!r}, not {wanted}.")
        return found


def seconds_of(cell: str) -> float | None:
    """Since 1970, or without a date since midnight."""
    if not (found := MOMENT.fullmatch(cell)):
        return None
    *day, hours, minutes, seconds, zone, zone_minutes = found.groups()
    try:
        days = (date(*map(int, day)) - date(1970, 1, 1)).days if day[0] else 0
    except ValueError:
        return None
    ahead = 60 * int(zone) + int(zone[0] + zone_minutes) if zone else 0
    return 60 * (60 * (24 * days + int(hours)) + int(minutes) - ahead) + float(seconds.replace(",", "."))


def read_cells(text: str, path: str) -> Cells:
    """Titles, comments, empty rows, a repeated header and a closing remark are passed over."""
    delimiter, rows = split(COLOURS.sub("", text).translate(TYPED), path)
    data = [index for index, (_, cells) in enumerate(rows) if holds_numbers(cells)]
    if not data:
        raise InputError(f"{path} holds no table of numbers. It needs a row for each point: 0.5,-0.2.")
    width = Counter(filled(rows[index][1]) for index in data).most_common(1)[0][0]
    first = data[0]
    while first and is_spoilt(rows[first - 1][1], width):
        first -= 1
    above = [cells for _, cells in rows[:first]]
    header = header_of([*map(uncommented, above)], width)
    body = [
        (line, cells)
        for index, (line, cells) in enumerate(rows[first:], first)
        if not is_comment(cells) and cells not in above[-3:] and (index <= data[-1] or not is_remark(cells))
    ]
    if header is None and is_numbering(body[0][1], [cells for _, cells in body[1:50]]):
        raise InputError(
            f"{path}, line {body[0][0]} may be a row, or only number the columns. "
            "Write the columns' names, such as x,y, above it or in its place."
        )
    if header is None and is_torn([cell for _, cells in body[:SAMPLE] for cell in cells]):
        raise InputError(
            f"{path} seems to have decimal commas between commas. Separate the columns by semicolons."
        )
    if header and all(len(row) > len(header) and row[0] == str(i) for i, (_, row) in enumerate(body, 1)):
        header = ["", *header]  # R gives its row numbers no name
    width = len(header) if header else max(filled(cells) for _, cells in body[: max(len(body) // 2, 1)])
    for line, cells in body:
        if filled(cells) > width:
            raise InputError(
                f"{path}, line {line} has {filled(cells)} cells, where the table has {width} columns. "
                "With decimal commas, separate the columns by semicolons."
            )
    padded = [(cells + [""] * width)[:width] for _, cells in body]
    used = [i for i in range(width) if (header and header[i]) or any(cells[i] for cells in padded)]
    kept = padded if len(used) == width else [[cells[i] for i in used] for cells in padded]
    return Cells(path, header and [header[i] for i in used], kept, [line for line, _ in body], delimiter)


def split(text: str, path: str) -> tuple[str, list[tuple[int, list[str]]]]:
    """The delimiter, and each line's number and cells."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]
    sample = [line for _, line in lines[:: len(lines) // SAMPLE + 1]]

    def cut(line: str, delimiter: str) -> list[str]:
        line = " ".join(line.split()) if delimiter == " " else line
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]

    def fit(delimiter: str) -> int:
        """The rows of numbers that it gives. A comma that is left at a cell's edge was the delimiter."""
        rows = (cut(line[:10_000], delimiter) for line in sample)
        return sum(holds_numbers(row) and not any(cell.endswith(",") for cell in row) for row in rows)

    rows, number = [], 0
    try:
        delimiter = max(DELIMITERS, key=fit)  # of equals the first, so that 0,5;1,5 has decimal commas
        for number, line in lines:
            if any(cells := cut(line, delimiter)):
                rows.append((number, cells))
    except csv.Error:
        raise InputError(f"{path}{f', line {number}' * bool(number)} is not a table.") from None
    return delimiter, rows


def holds_numbers(cells: list[str]) -> bool:
    numeric = [bool(NUMERIC.fullmatch(cell)) for cell in cells if cell.lower() not in MISSING]
    return sum(numeric) > 1 and 2 * sum(numeric) >= min(len(numeric), 6) and not is_comment(cells)


def is_spoilt(cells: list[str], width: int) -> bool:
    """A row of data with a bad number, which must be reported and not passed over as a title."""
    numeric = sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)
    return len(cells) == width and 2 * numeric >= width and not is_comment(cells)


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENTS) and not FAILED_FORMULA.fullmatch(cells[0])


def is_remark(cells: list[str]) -> bool:
    return sum(map(bool, cells)) == 1 and not any(map(NUMERIC.fullmatch, cells))


def is_numbering(cells: list[str], below: list[list[str]]) -> bool:
    """The header that pandas gives columns without names."""
    numbers = cells[not cells[0] :]
    fractions = below and all(not cell.isdigit() for row in below for cell in row[-len(numbers) :])
    return bool(fractions) and numbers == [*map(str, range(len(numbers)))]


def is_torn(cells: list[str]) -> bool:
    """Whole numbers only, with halves such as those of -0,5 and 0,05."""
    whole = all(re.fullmatch(r"-?\d*", cell) for cell in cells)
    return whole and any(re.fullmatch(r"-0|0\d+", cell) for cell in cells)


def filled(cells: list[str]) -> int:
    return max(index for index, cell in enumerate(cells, 1) if cell)


def uncommented(cells: list[str]) -> list[str]:
    """NumPy and MATLAB write the header as a comment."""
    return cells[1:] if cells[0] in COMMENTS else [cells[0].lstrip("#%/ "), *cells[1:]]


def header_of(above: list[list[str]], width: int) -> list[str] | None:
    """The last likely row above the data, joined with the one before if it only gives the units."""
    rows = [
        cells for cells in above if sum(map(bool, cells)) > 1 and (len(cells) >= width or layout_of(cells))
    ]
    units = {"", "-", "%", "#", "1", "v", "a", "w", "n", "kg", "hz", *LENGTHS, *TIMES, *ANGLES}
    if len(rows) > 1 and all(cell.casefold().strip("([])").partition("/")[0] in units for cell in rows[-1]):
        return [
            f"{name} {unit}".strip().removesuffix(" -")
            for name, unit in zip(rows[-2], rows[-1], strict=False)
        ]
    return rows[-1] if rows else None
