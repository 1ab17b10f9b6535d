"""A table, whether of text or of an array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..solvers.models import Array


class Tabular(Protocol):
    path: str
    header: list[str] | None

    @property
    def lines(self) -> Sequence[int]: ...
    @property
    def width(self) -> int: ...
    @property
    def form(self) -> str: ...
    def where(self, row: int) -> str: ...
    def labels(self, column: int) -> list[str]: ...
    def is_text(self, column: int) -> bool: ...
    def numbers(self, column: int) -> Array: ...


@dataclass
class Matrix:
    """An array (rows, columns) as a table."""

    path: str
    values: Array
    header: list[str] | None = None
    form: str = ""  # its shape and axes, for people
    flag: str = ""  # the --columns that would confirm its header, if that names less than every column

    @property
    def lines(self) -> Sequence[int]:
        return range(1, len(self.values) + 1)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def where(self, row: int) -> str:
        return f"{self.path}, sample {row + 1}"

    def labels(self, column: int) -> list[str]:
        return [f"{value:g}" for value in self.values[:, column]]

    def is_text(self, column: int) -> bool:
        return False

    def numbers(self, column: int) -> Array:
        return self.values[:, column]


def numbers_in(table: Tabular, columns: Sequence[int]) -> Array:
    """(rows, columns), with NaN throughout a column that holds other things."""
    found = np.full((len(table.lines), len(columns)), np.nan)
    for index, column in enumerate(columns):
        try:
            found[:, index] = table.numbers(column)
        except InputError:
            continue
    return found


def numbers_of(table: Tabular) -> Array:
    return numbers_in(table, range(table.width))
