"""Arrays inside a kernel. Indexing one writes its instructions, with NumPy's rules but no check of bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from ..kernels.shape import LANES
from .code import Code
from .values import REAL, TRUTH, WHOLE, WIDE, Value, kind_of, natural, select, written


@dataclass(frozen=True, eq=False)
class View:
    code: Code
    data: str
    dtype: np.dtype[Any]
    shape: tuple[Any, ...]
    strides: tuple[Any, ...]  # in items
    wide: bool = False  # whether it has one more axis, of the lanes, which a number takes in whole

    @classmethod
    def dense(cls, code: Code, data: str, dtype: Any, shape: Sequence[Any]) -> View:
        strides: list[Any] = [1]
        for length in shape[:0:-1]:
            strides.insert(0, strides[0] * length)
        return cls(code, data, np.dtype(dtype), tuple(shape), tuple(strides))

    @classmethod
    def constant(cls, code: Code, array: np.ndarray) -> View:
        data, stored = f"@{code.name()[1:]}", _stored(array.dtype)
        items = ", ".join(
            f"{stored} {written(item, REAL if stored == REAL else WHOLE)}" for item in array.ravel().tolist()
        )
        code.declared[f"{data} = private constant [{array.size} x {stored}] [{items}]"] = None
        return cls.dense(code, data, array.dtype, array.shape)

    @property
    def size(self) -> Any:
        return math.prod(self.shape)

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError("an array is used one number at a time")

    __bool__ = __eq__ = __iter__ = _refuse

    def across(self) -> View:
        """With its last axis as the lanes, or the reverse."""
        if self.wide:
            return replace(self, shape=(*self.shape, LANES), strides=(*self.strides, 1), wide=False)
        if self.dtype != float or type(self.strides[-1]) is Value or self.strides[-1] != 1:
            raise TypeError("lanes must be real numbers that lie side by side")
        return replace(self, shape=self.shape[:-1], strides=self.strides[:-1], wide=True)

    def at(self, index: Any) -> View:
        """The view that an index selects, which for a single number has no axes."""
        parts = index if type(index) is tuple else (index,)
        if len(parts) > len(self.shape):
            raise TypeError(f"{len(parts)} indices for {len(self.shape)} axes")
        data, shape, strides = self.data, [], []
        for part, length, stride in zip(parts, self.shape, self.strides, strict=False):
            if isinstance(part, slice):
                first = 0 if part.start is None else _limit(part.start, length)
                end = length if part.stop is None else _limit(part.stop, length)
                shape.append(select(end > first, end - first, 0))
                strides.append(stride)
            else:
                first = _wrapped(part, length)
            if type(first) is Value or first != 0:
                offset = written(first * stride, WHOLE)
                data = self.code.compute(f"getelementptr {_stored(self.dtype)}, ptr {data}, i64 {offset}")
        rest = slice(len(parts), None)
        return View(
            self.code,
            data,
            self.dtype,
            (*shape, *self.shape[rest]),
            (*strides, *self.strides[rest]),
            self.wide,
        )

    def __getitem__(self, index: Any) -> Any:
        view, code, stored = self.at(index), self.code, WIDE if self.wide else _stored(self.dtype)
        if view.shape:
            return view
        name = code.get(f"load {stored}, ptr {view.data}, align {self.dtype.itemsize}")
        if stored in (WIDE, REAL, WHOLE):
            return Value(code, stored, name)
        if self.dtype == bool:
            return Value(code, TRUTH, code.get(f"icmp ne i8 {name}, 0"))
        unsigned = self.dtype.kind == "u"
        return Value(
            code, WHOLE, code.get(f"{'zext' if unsigned else 'sext'} {stored} {name} to i64"), unsigned
        )

    def __setitem__(self, index: Any, value: Any) -> None:
        view, code, stored = self.at(index), self.code, WIDE if self.wide else _stored(self.dtype)
        if view.shape:
            raise TypeError("arrays are written one number at a time")
        if stored in (WIDE, REAL, WHOLE):
            name = written(value, stored)
        elif self.dtype == bool:
            name = code.compute(f"zext i1 {written(value, TRUTH)} to i8")
        else:
            name = code.compute(f"trunc i64 {written(value, WHOLE)} to {stored}")
        code.do(f"store {stored} {name}, ptr {view.data}, align {self.dtype.itemsize}")


def _stored(dtype: np.dtype[Any]) -> str:
    if not dtype.isnative or (dtype.kind not in "biu" and dtype.char != "d"):
        raise TypeError(f"kernels take no arrays of {dtype}")
    return REAL if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def _wrapped(index: Any, length: Any) -> Any:
    if kind_of(index) not in (WHOLE, TRUTH):
        raise TypeError("an index must be a whole number")
    if natural(index) or (type(index) is Value and not index.code.wraps):
        return index
    return select(index < 0, index + length, index)


def _limit(index: Any, length: Any) -> Any:
    """Of a slice."""
    index = _wrapped(index, length)
    index = index if natural(index) else select(index < 0, 0, index)
    return select(index > length, length, index)
