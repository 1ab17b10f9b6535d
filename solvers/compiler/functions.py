"""The functions of Python, `math` and NumPy that kernels and dynamics can call on values."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .values import BINARY, OTHERS, REAL, WHOLE, Value, call, common, kind_of, select, truth, written

PI_PARTS = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)  # products with them are exact
TERMS = 12  # of a Taylor series, which on half a turn leaves less than the rounding


def _wave(angle: Any, odd: int) -> Any:
    """The sine or cosine, by its series round the nearest multiple of pi. The two share what they can."""
    turns = call("rint", angle * (1 / math.pi))
    for part in PI_PARTS:
        angle = angle - turns * part
    sign = 1.0 - 2.0 * abs(turns - 2.0 * call("rint", 0.5 * turns))
    terms: list[Any] = [(-1) ** i / math.factorial(2 * i + odd) for i in range(TERMS)]
    power = angle * angle
    while len(terms) > 1:  # in pairs, so that few operations wait for each other
        pairs = [low + power * high for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, power = pairs + terms[2 * len(pairs) :], power * power
    return terms[0] * (sign * angle if odd else sign)


def whole(value: Value) -> Any:
    if value.kind != REAL:
        return Value(value.code, WHOLE, written(value, WHOLE), value.natural)
    code = value.code  # out of range it is some number, and not a licence for the optimiser
    return Value(
        code, WHOLE, code.compute(f"freeze i64 {code.compute(f'fptosi double {value.name} to i64')}")
    )


def _real(value: Value) -> Any:
    kind = common(REAL, value.kind)
    return Value(value.code, kind, written(value, kind))


def _extreme(beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def better(best: Any, other: Any) -> Any:
        return select(beats(other, best), other, best)

    return lambda *numbers: functools.reduce(better, numbers)


def _rounding(name: str) -> Callable[[Value], Any]:
    return lambda value: value if kind_of(value) == WHOLE else whole(call(name, value))


_SHARED: dict[str, Callable[..., Any]] = {  # `math` and NumPy have these by one name
    "sin": lambda x: _wave(x, 1),
    "cos": lambda x: _wave(x, 0),
    "tan": lambda x: _wave(x, 1) / _wave(x, 0),
    "isnan": lambda x: x != x,
    "hypot": lambda x, y: call("sqrt", x * x + y * y),
    **{
        name: functools.partial(call, name)
        for name in ("sqrt", "fabs", "copysign", "exp", "log", "log2", "log10", "sinh", "cosh", "tanh")
    },
}
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(module, name): function for name, function in _SHARED.items() for module in (math, np)},
    **{
        getattr(np, f"arc{name}"): functools.partial(call, f"a{name}")
        for name in ("sin", "cos", "tan", "tan2")
    },
    **{getattr(np, name): functools.partial(call, name) for name in ("rint", "floor", "ceil")},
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
    np.sign: lambda x: _real(x > 0) - (x < 0),
    np.minimum: lambda a, b: select(a < b, a, b),
    np.maximum: lambda a, b: select(a > b, a, b),
    np.where: select,
    math.atan2: functools.partial(call, "atan2"),
    math.floor: _rounding("floor"),
    math.ceil: _rounding("ceil"),
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    abs: abs,
    int: whole,
    float: _real,
    bool: truth,
}
