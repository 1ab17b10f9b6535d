"""How a kernel gets its arguments and gives its results: as rows of 8-byte words.

An array's word is the address of its Python object, from which the kernel reads NumPy's `PyArrayObject`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .builder import Builder, CompileError
from .values import BOOL, FLOAT, INT, KINDS, Value, kind_of, plain
from .views import View

DATA, SHAPE, STRIDES, FLAGS = (object.__basicsize__ + 8 * field for field in (0, 2, 3, 6))
CONTIGUOUS, ALIGNED, WRITEABLE = 0x1, 0x100, 0x400  # of those flags
FORMATS = {BOOL: "?7x", INT: "q", FLOAT: "d"}  # for `struct`


def flatten(arguments: tuple[Any, ...], kinds: list[Any], words: list[Any]) -> None:
    """Lists all that the machine code depends on, and all that it reads."""
    for each in arguments:
        kind = type(each)
        if isinstance(each, np.ndarray):
            kinds += each.dtype, each.ndim, each.flags.num & (CONTIGUOUS | ALIGNED)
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
    return "".join(FORMATS[kind_of(word) or INT] for word in words)


def unpack(ir: Builder, given: Any, places: Iterator[int] | None = None) -> Any:
    """Arguments like these, as the kernel sees them."""
    places = places or itertools.count()
    if isinstance(given, tuple):
        return getattr(type(given), "_make", tuple)([unpack(ir, each, places) for each in given])
    word = _word(ir, "%arguments", next(places), given)
    if given is None:
        return None
    if not isinstance(given, np.ndarray):
        return word[0]
    if not given.flags.aligned:
        raise CompileError("kernels take no unaligned arrays, such as the fields of a packed record")
    array = ir.get(f"load ptr, ptr {word.data}")
    *fields, flags = (
        ir.get(f"getelementptr i8, ptr {array}, i64 {at}") for at in (DATA, SHAPE, STRIDES, FLAGS)
    )
    data, *tables = (ir.get(f"load ptr, ptr {field}") for field in fields)
    lengths, strides = (View.dense(ir, table, np.int64, [given.ndim]) for table in tables)
    shape = tuple(Value(ir, INT, lengths[axis].name, nonnegative=True) for axis in range(given.ndim))
    view = View.dense(ir, data, given.dtype, shape)
    if not given.flags.c_contiguous:
        view = replace(view, strides=tuple(strides[axis] // given.itemsize for axis in range(given.ndim)))
    return replace(view, writeable=View.dense(ir, flags, np.intc, [1])[0] & WRITEABLE != 0)


def pack(ir: Builder, result: Any) -> str:
    """Writes None, a number or a tuple of several, and returns its format."""
    results = () if result is None else result if isinstance(result, tuple) else (result,)
    for place, each in enumerate(results):
        _word(ir, "%results", place, each)[0] = each
    return format_of(list(results))


def _word(ir: Builder, row: str, place: int, like: Any) -> View:
    dtype = {BOOL: bool, FLOAT: float}.get(kind_of(like) or INT, np.int64)
    return View.dense(ir, ir.get(f"getelementptr i64, ptr {row}, i64 {place}"), dtype, [1])
