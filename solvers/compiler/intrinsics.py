"""What the functions of `kernels.shape` stand for."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ..kernels.shape import LANES
from .code import Code
from .translation import Native
from .values import MASK, REAL, WHOLE, WIDE, Value, kind_of, written
from .views import View


def stack(code: Code, kind: str, *shape: int) -> View:
    data = code.reserve(kind, math.prod(shape))
    if kind == WIDE:
        return View.dense(code, data, float, (*shape, LANES)).across()
    return View.dense(code, data, float if kind == REAL else np.int64, shape)


def bits(mask: Any) -> Any:
    if kind_of(mask) != MASK:
        return mask * (2**LANES - 1)
    packed = mask.code.compute(f"bitcast {MASK} {mask.name} to i{LANES}")
    return Value(mask.code, WHOLE, mask.code.compute(f"zext i{LANES} {packed} to i64"))


def change(operation: str, numbers: View, index: Any, value: Any) -> Value:
    code, operands = numbers.code, f"ptr {numbers.at(index).data}, i64 {written(value, WHOLE)}"
    return Value(code, WHOLE, code.get(f"atomicrmw {operation} {operands} acq_rel"))


def latest(numbers: View, index: Any) -> Value:
    code = numbers.code
    return Value(code, WHOLE, code.get(f"load atomic i64, ptr {numbers.at(index).data} acquire, align 8"))


def intrinsics(code: Code, wide: bool) -> dict[str, Native]:
    functions: dict[str, Any] = {
        "stack": functools.partial(stack, code, REAL),
        "whole_stack": functools.partial(stack, code, WHOLE),
        "wide_stack": functools.partial(stack, code, WIDE if wide else REAL),
        "own_word": functools.cache(lambda: stack(code, WHOLE, 1)),
        "across": View.across,
        "bits": bits,
        "count_up": functools.partial(change, "add"),
        "raise_to": functools.partial(change, "max"),
        "latest": latest,
    }
    return {name: Native(function) for name, function in functions.items()}
