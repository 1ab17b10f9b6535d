"""The functions of Python, `math` and NumPy that kernels and dynamics can call on values."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .values import BINARY, FLOAT, INT, OTHERS, Value, as_bool, common, kind_of, llvm_math, operand, select

PI_PARTS = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)  # products with them are exact
TERMS = 12  # of a Taylor series, which on half a turn leaves less than the rounding


def _sin_or_cos(angle: Any, odd: int) -> Any:
    """The sine or cosine, by its series round the nearest multiple of pi. The two share what they can."""
    turns = llvm_math("rint", angle * (1 / math.pi))
    for part in PI_PARTS:
        angle = angle - turns * part
    sign = 1.0 - 2.0 * abs(turns - 2.0 * llvm_math("rint", 0.5 * turns))
    terms: list[Any] = [(-1) ** i / math.factorial(2 * i + odd) for i in range(TERMS)]
    power = angle * angle
    while len(terms) > 1:  # in pairs, so that few operations wait for each other
        pairs = [low + power * high for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, power = pairs + terms[2 * len(pairs) :], power * power
    return terms[0] * (sign * angle if odd else sign)


def _as_int(value: Any) -> Any:
    if value.kind != FLOAT:
        return Value(value.ir, INT, operand(value, INT), value.nonnegative)
    ir = value.ir
    ir.check(lambda: abs(value) < 2.0**63, "a float is NaN, or too large for an integer")
    cut = ir.compute(f"fptosi double {value.name} to i64")
    return Value(ir, INT, ir.compute(f"freeze i64 {cut}"))  # or out of range it is undefined


def _as_float(value: Value) -> Any:
    kind = common(FLOAT, value.kind)
    return Value(value.ir, kind, operand(value, kind))


def _extreme(beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def better(best: Any, other: Any) -> Any:
        return select(beats(other, best), other, best)

    return lambda *numbers: functools.reduce(better, numbers)


def _rounding(name: str) -> Callable[[Value], Any]:
    return lambda value: value if kind_of(value) == INT else _as_int(llvm_math(name, value))


_SHARED: dict[str, Callable[..., Any]] = {  # `math` and NumPy have these by one name
    "sin": lambda x: _sin_or_cos(x, 1),
    "cos": lambda x: _sin_or_cos(x, 0),
    "tan": lambda x: _sin_or_cos(x, 1) / _sin_or_cos(x, 0),
    "isnan": lambda x: x != x,
    "hypot": lambda x, y: llvm_math("sqrt", x**2.0 + y**2.0),
    **{
        name: functools.partial(llvm_math, name)
        for name in ("sqrt", "fabs", "copysign", "exp", "log", "log2", "log10", "sinh", "cosh", "tanh")
    },
}
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(module, name): function for name, function in _SHARED.items() for module in (math, np)},
    **{
        getattr(np, f"arc{name}"): functools.partial(llvm_math, f"a{name}")
        for name in ("sin", "cos", "tan", "tan2")
    },
    **{getattr(np, name): functools.partial(llvm_math, name) for name in ("rint", "floor", "ceil")},
    np.add: BINARY["add"],
    np.subtract: BINARY["sub"],
    np.multiply: BINARY["mul"],
    np.divide: BINARY["truediv"],
    np.power: BINARY["pow"],
    np.less: OTHERS["lt"],
    np.less_equal: OTHERS["le"],
    np.greater: OTHERS["gt"],
    np.greater_equal: OTHERS["ge"],
    np.negative: operator.neg,
    np.absolute: abs,
    np.square: lambda x: x * x,
    np.sign: lambda x: select(x > 0, 1, select(x < 0, -1, x)),
    np.minimum: lambda a, b: select((a < b) | (a != a), a, b),
    np.maximum: lambda a, b: select((a > b) | (a != a), a, b),
    np.where: select,
    math.atan2: functools.partial(llvm_math, "atan2"),
    math.floor: _rounding("floor"),
    math.ceil: _rounding("ceil"),
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    abs: abs,
    int: _as_int,
    float: _as_float,
    bool: as_bool,
}


def _numpy_function(_: Value, function: Any, __: Any, operands: Any, options: Any) -> Any:
    return NotImplemented if options or function not in FUNCTIONS else FUNCTIONS[function](*operands)


def _numpy_ufunc(value: Value, function: Any, method: str, *operands: Any, **options: Any) -> Any:
    return _numpy_function(value, function, (), operands, options or method != "__call__")


Value.__array_function__, Value.__array_ufunc__ = _numpy_function, _numpy_ufunc  # type: ignore[attr-defined]
