"""How a kernel gets its arguments and gives its results: as rows of 8-byte words.

An array's word is the address of its Python object, from which the kernel reads NumPy's `PyArrayObject`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .code import Code
from .values import KINDS, REAL, TRUTH, WHOLE, Value, kind_of, plain
from .views import View

DATA, SHAPE, STRIDES = (object.__basicsize__ + 8 * field for field in (0, 2, 3))
FORMATS = {TRUTH: "?7x", WHOLE: "q", REAL: "d"}  # for `struct`


def flatten(arguments: tuple[Any, ...], kinds: list[Any], words: list[Any]) -> None:
    """Lists all that the machine code depends on, and all that it reads."""
    for each in arguments:
        kind = type(each)
        if isinstance(each, np.ndarray):
            kinds += each.dtype, each.ndim, each.flags.c_contiguous
            words.append(id(each))
        elif kind in KINDS:
            kinds.append(kind)
            words.append(each)
        elif isinstance(each, tuple):
            kinds += kind, len(each)
            flatten(each, kinds, words)
        else:
            kinds.append(type(plain(each)))
            words.append(0 if each is None else plain(each))


def format_of(words: list[Any]) -> str:
    return "".join(FORMATS[kind_of(word) or WHOLE] for word in words)


def unpack(code: Code, given: Any, places: Iterator[int] | None = None) -> Any:
    """Arguments like these, as the kernel sees them."""
    places = places or itertools.count()
    if isinstance(given, tuple):
        return getattr(type(given), "_make", tuple)([unpack(code, each, places) for each in given])
    word = _word(code, "%arguments", next(places), given)
    if given is None:
        return None
    if not isinstance(given, np.ndarray):
        return word[0]
    array = code.get(f"load ptr, ptr {word.data}")
    data, *tables = (
        code.get(f"load ptr, ptr {code.get(f'getelementptr i8, ptr {array}, i64 {field}')}")
        for field in (DATA, SHAPE, STRIDES)
    )
    lengths, strides = (View.dense(code, table, np.int64, [given.ndim]) for table in tables)
    shape = tuple(Value(code, WHOLE, lengths[axis].name, natural=True) for axis in range(given.ndim))
    if given.flags.c_contiguous:
        return View.dense(code, data, given.dtype, shape)
    return View(
        code, data, given.dtype, shape, tuple(strides[a] // given.itemsize for a in range(given.ndim))
    )


def pack(code: Code, result: Any) -> str:
    """Writes None, a number or a tuple of several, and returns its format."""
    results = () if result is None else result if isinstance(result, tuple) else (result,)
    for place, each in enumerate(results):
        _word(code, "%results", place, each)[0] = each
    return format_of(list(results))


def _word(code: Code, row: str, place: int, like: Any) -> View:
    dtype = {TRUTH: bool, REAL: float}.get(kind_of(like) or WHOLE, np.int64)
    return View.dense(code, code.get(f"getelementptr i64, ptr {row}, i64 {place}"), dtype, [1])
