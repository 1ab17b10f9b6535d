"""Arrays inside a kernel. Indexing one writes its instructions, with NumPy's rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from ..kernels.shape import BLOCK
from .builder import Builder
from .values import BOOL, FLOAT, INT, VECTOR, Value, kind_of, nonnegative, operand, select

OUTSIDE = "an index is out of bounds"
NEGATIVE = f"{OUTSIDE}, or negative in a model's kernel"


@dataclass(frozen=True, eq=False)
class View:
    ir: Builder
    data: str
    dtype: np.dtype[Any]
    shape: tuple[Any, ...]
    strides: tuple[Any, ...]  # in items
    wide: bool = False  # whether it has one more axis, which a wide number spans
    writeable: Any = True

    @classmethod
    def dense(cls, ir: Builder, data: str, dtype: Any, shape: Sequence[Any]) -> View:
        strides: list[Any] = [1]
        for length in shape[:0:-1]:
            strides.insert(0, strides[0] * length)
        return cls(ir, data, np.dtype(dtype), tuple(shape), tuple(strides))

    @classmethod
    def constant(cls, ir: Builder, array: np.ndarray) -> View:
        data, stored = f"@{ir.name()[1:]}", _stored(array.dtype)
        items = ", ".join(
            f"{stored} {operand(item, FLOAT if stored == FLOAT else INT)}" for item in array.ravel().tolist()
        )
        ir.declared[f"{data} = private constant [{array.size} x {stored}] [{items}]"] = None
        return replace(cls.dense(ir, data, array.dtype, array.shape), writeable=False)

    @property
    def size(self) -> Any:
        return math.prod(self.shape)

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError("an array is used one number at a time")

    __bool__ = __eq__ = __iter__ = _refuse

    def across(self) -> View:
        """With its last axis as the elements of wide numbers, or the reverse."""
        if self.wide:
            return replace(self, shape=(*self.shape, BLOCK), strides=(*self.strides, 1), wide=False)
        if self.dtype != float or type(self.strides[-1]) is Value or self.strides[-1] != 1:
            raise TypeError("the elements of a vector must be floats that lie side by side")
        self.ir.check(lambda: self.shape[-1] == BLOCK, f"the last axis has not {BLOCK} elements")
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
                first = self._checked(part, length)
            if type(first) is Value or first != 0:
                offset = operand(first * stride, INT)
                data = self.ir.compute(f"getelementptr {_stored(self.dtype)}, ptr {data}, i64 {offset}")
        rest = slice(len(parts), None)
        return replace(
            self, data=data, shape=(*shape, *self.shape[rest]), strides=(*strides, *self.strides[rest])
        )

    def _checked(self, index: Any, length: Any) -> Any:
        index = _wrapped(index, length, self.ir.wraps)
        self.ir.check(lambda: (index >= 0) & (index < length), OUTSIDE if self.ir.wraps else NEGATIVE)
        return index

    def __getitem__(self, index: Any) -> Any:
        view, ir, stored = self.at(index), self.ir, VECTOR if self.wide else _stored(self.dtype)
        if view.shape:
            return view
        name = ir.get(f"load {stored}, ptr {view.data}, align {self.dtype.itemsize}")
        if stored in (VECTOR, FLOAT, INT):
            return Value(ir, stored, name)
        if self.dtype == bool:
            return Value(ir, BOOL, ir.get(f"icmp ne i8 {name}, 0"))
        unsigned = self.dtype.kind == "u"
        return Value(ir, INT, ir.get(f"{'zext' if unsigned else 'sext'} {stored} {name} to i64"), unsigned)

    def __setitem__(self, index: Any, value: Any) -> None:
        view, ir, stored = self.at(index), self.ir, VECTOR if self.wide else _stored(self.dtype)
        if view.shape:
            raise TypeError("arrays are written one number at a time")
        if self.writeable is False:
            raise TypeError("a constant cannot be written")
        ir.check(lambda: self.writeable, "the array is read-only")
        if stored in (VECTOR, FLOAT, INT):
            name = operand(value, stored)
        elif self.dtype == bool:
            name = ir.compute(f"zext i1 {operand(value, BOOL)} to i8")
        else:
            fitting = np.iinfo(self.dtype)
            ir.check(
                lambda: (value >= fitting.min) & (value <= fitting.max), f"a number overflows {self.dtype}"
            )
            name = ir.compute(f"trunc i64 {operand(value, INT)} to {stored}")
        ir.emit(f"store {stored} {name}, ptr {view.data}, align {self.dtype.itemsize}")


def _stored(dtype: np.dtype[Any]) -> str:
    if not dtype.isnative or dtype == np.uint64 or (dtype.kind not in "biu" and dtype.char != "d"):
        raise TypeError(f"kernels take no arrays of {dtype}")
    return FLOAT if dtype.kind == "f" else f"i{8 * dtype.itemsize}"


def _wrapped(index: Any, length: Any, always: bool = True) -> Any:
    """A negative index counts from the end. Unless `always`, only a constant one does."""
    if kind_of(index) != INT:
        raise TypeError("an index must be an integer")
    if nonnegative(index) or (type(index) is Value and not always):
        return index
    return select(index < 0, index + length, index)


def _limit(index: Any, length: Any) -> Any:
    """Of a slice."""
    index = _wrapped(index, length)
    index = index if nonnegative(index) else select(index < 0, 0, index)
    return select(index > length, length, index)
