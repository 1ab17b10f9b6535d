"""CSV in which every string is text."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..files import printable
from ..solvers.models import Array

MOST_ROWS = 100_000  # of a file over time, which holds every so many steps of more

Rows = Iterable[Sequence[Any]]


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    if isinstance(value, str):
        # A spreadsheet would take such text for a formula; the apostrophe says that it is text.
        formula = value.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20")) or value.startswith(
            ("\t", "\r")
        )
        return "'" * formula + printable(value)
    return int(value) if isinstance(value, bool) else value


def csv_text(rows: Rows) -> str:
    """All text is quoted, so that a spreadsheet that splits at semicolons finds no new cell inside it."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows([*map(_cell, row)] for row in rows)
    return buffer.getvalue()


def from_records(records: list[dict[str, Any]]) -> Rows:
    """A column for every key that any of them has."""
    header = list(dict.fromkeys(key for record in records for key in record))
    return [header, *([record.get(key) for key in header] for record in records)]


def number_rows(lead: Sequence[Any], numbers: Array) -> str:
    """A row for each of `numbers`, after the same first cells. Many times quicker than `csv_text`."""
    known = np.where(np.isfinite(numbers), numbers, np.nan) + 0.0
    body = (",%.7g" * numbers.shape[1] + "\r\n") * len(numbers) % tuple(known.ravel().tolist())
    first = csv_text([lead]).removesuffix("\r\n")
    return "".join(first + row for row in body.replace("nan", "").splitlines(keepends=True))
