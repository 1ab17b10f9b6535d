"""What the functions of `kernels.shape` stand for."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ..kernels.shape import BLOCK
from .builder import Builder
from .translation import Intrinsic
from .values import FLOAT, INT, MASK, VECTOR, Value, kind_of, operand
from .views import View

MOST_READS = 2**33  # of shared numbers in one call, which take some seconds


def stack(ir: Builder, kind: str, *shape: int) -> View:
    data = ir.reserve(kind, math.prod(shape))
    if kind == VECTOR:
        return View.dense(ir, data, float, (*shape, BLOCK)).across()
    return View.dense(ir, data, float if kind == FLOAT else np.int64, shape)


def bits(mask: Any) -> Any:
    if kind_of(mask) != MASK:
        return mask * (2**BLOCK - 1)
    packed = mask.ir.compute(f"bitcast {MASK} {mask.name} to i{BLOCK}")
    return Value(mask.ir, INT, mask.ir.compute(f"zext i{BLOCK} {packed} to i64"))


def _shared(numbers: View, index: Any) -> str:
    if numbers.dtype != np.int64 or (word := numbers.at(index)).shape:
        raise TypeError("an atomic operation takes one number of an int64 array")
    return word.data


def change(operation: str, numbers: View, index: Any, value: Any) -> Value:
    ir, operands = numbers.ir, f"ptr {_shared(numbers, index)}, i64 {operand(value, INT)}"
    ir.check(lambda: numbers.writeable, "the array is read-only")
    return Value(ir, INT, ir.get(f"atomicrmw {operation} {operands} acq_rel"))


def latest(numbers: View, index: Any) -> Value:
    ir = numbers.ir
    if ir.checked:  # or a thread would spin for ever on one that a check has stopped
        reads = View.dense(ir, "%reads", np.int64, [1])
        reads[0] += 1
        ir.check(lambda: reads[0] < MOST_READS, "the thread that this one waits for has stopped")
    return Value(ir, INT, ir.get(f"load atomic i64, ptr {_shared(numbers, index)} acquire, align 8"))


def intrinsics(ir: Builder, wide: bool) -> dict[str, Intrinsic]:
    ir.stack += ["%reads = alloca i64", "store i64 0, ptr %reads"]
    functions: dict[str, Any] = {
        "stack": functools.partial(stack, ir, FLOAT),
        "whole_stack": functools.partial(stack, ir, INT),
        "wide_stack": functools.partial(stack, ir, VECTOR if wide else FLOAT),
        "own_word": functools.cache(lambda: stack(ir, INT, 1)),
        "across": View.across,
        "bits": bits,
        "count_up": functools.partial(change, "add"),
        "raise_to": functools.partial(change, "max"),
        "latest": latest,
    }
    return {name: Intrinsic(function) for name, function in functions.items()}
