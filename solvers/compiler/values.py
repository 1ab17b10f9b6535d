"""Numbers that are known only when a kernel runs. Arithmetic on them writes its instructions.

They mix with Python's own numbers, and follow Python's rules, except that whole numbers wrap at 64 bits and
that nothing raises. A *wide* number holds one for each of LANES agents, and comparing such gives a *mask*.
Both are LLVM's vectors, so each processor gets the widest instructions that it has.
"""

from __future__ import annotations

import functools
import operator
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.shape import LANES
from .code import Code

TRUTH, WHOLE, REAL, MASK, WIDE = "i1", "i64", "double", f"<{LANES} x i1>", f"<{LANES} x double>"
FAST = "contract nsz arcp"  # infinities and NaNs keep their meaning
KINDS = {bool: TRUTH, int: WHOLE, float: REAL}
CASTS = {(TRUTH, WHOLE): "zext", (TRUTH, REAL): "uitofp", (WHOLE, REAL): "sitofp", (MASK, WIDE): "uitofp"}


class Value:
    """Its operators are set below."""

    def __init__(self, code: Code, kind: str, name: str, natural: bool = False) -> None:
        self.code, self.kind, self.name = code, kind, name
        self.natural = natural  # known not to be negative, which saves an index its wrapping

    def __bool__(self) -> bool:
        raise TypeError("this truth is not known before the kernel runs")

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        return self.__array_function__(function, (), operands, options or method != "__call__")

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        from .functions import FUNCTIONS

        return NotImplemented if options or function not in FUNCTIONS else FUNCTIONS[function](*operands)


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def kind_of(value: Any) -> str | None:
    """None for what is no number."""
    return value.kind if type(value) is Value else KINDS.get(type(plain(value)))


def common(*kinds: str | None) -> str:
    if None in kinds:
        raise TypeError("a number is needed")
    if WIDE in kinds or MASK in kinds:
        return MASK if set(kinds) <= {MASK, TRUTH} else WIDE
    return REAL if REAL in kinds else WHOLE if WHOLE in kinds else TRUTH


def natural(value: Any) -> bool:
    return bool(value.natural or value.kind == TRUTH if type(value) is Value else value >= 0)


def written(value: Any, kind: str) -> str:
    """A number as an operand of some kind, which is no narrower than its own."""
    single = {WIDE: REAL, MASK: TRUTH}.get(kind)
    if type(value) is not Value:
        if single:
            return f"splat ({single} {written(value, single)})"
        if common(kind_of(value), kind) == kind:
            return f"0x{struct.pack('>d', value).hex()}" if kind == REAL else str(int(value))
        raise TypeError(f"{value} does not fit into {kind}")
    if value.kind == kind:
        return value.name
    code = value.code
    if (value.kind, kind) in CASTS:
        return code.compute(f"{CASTS[value.kind, kind]} {value.kind} {value.name} to {kind}")
    if not single:
        raise TypeError(f"a number of the kind {value.kind} does not fit into {kind}")
    first = code.compute(f"insertelement {kind} poison, {single} {written(value, single)}, i32 0")
    return code.compute(f"shufflevector {kind} {first}, {kind} poison, <{LANES} x i32> zeroinitializer")


def code_of(*values: Any) -> Code:
    return next(value.code for value in values if type(value) is Value)


def apply(instruction: str, kind: str, a: Any, b: Any, result: str | None = None) -> Any:
    code = code_of(a, b)
    name = code.compute(f"{instruction} {kind} {written(a, kind)}, {written(b, kind)}")
    return Value(code, result or kind, name)


def call(function: str, *operands: Any) -> Any:
    """One of LLVM's functions of real numbers, which for most is the C library's."""
    code, kind = code_of(*operands), common(REAL, *map(kind_of, operands))
    head = f"{kind} @llvm.{function}.{f'v{LANES}' * (kind == WIDE)}f64"
    code.declared[f"declare {head}({', '.join([kind] * len(operands))})"] = None
    listed = ", ".join(f"{kind} {written(each, kind)}" for each in operands)
    return Value(code, kind, code.compute(f"call {head}({listed})"))


def truth(value: Any) -> Any:
    return value if kind_of(value) in (TRUTH, MASK) else value != 0 if type(value) is Value else bool(value)


def select(test: Any, a: Any, b: Any) -> Any:
    if type(test := truth(test)) is not Value:
        return a if test else b
    kind = common(kind_of(a), kind_of(b), test.kind)
    name = test.code.compute(
        f"select {test.kind} {test.name}, {kind} {written(a, kind)}, {kind} {written(b, kind)}"
    )
    return Value(test.code, kind, name, kind == WHOLE and natural(a) and natural(b))


def _arithmetic(name: str, neutral: int) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        if (kind := common(WHOLE, kind_of(a), kind_of(b))) != WHOLE:
            return apply(f"f{name} {FAST}", kind, a, b)
        if type(b) is int and b == neutral and a.kind == WHOLE:
            return a
        if type(a) is int and a == neutral and b.kind == WHOLE and name != "sub":
            return b
        result = apply(name, kind, a, b)
        modest = all(
            type(each) is Value or each < 2**16 for each in (a, b)
        )  # and not a hash, which overflows
        result.natural = name != "sub" and modest and natural(a) and natural(b)
        return result

    return compute


def _divided(a: Any, b: Any) -> Any:
    return apply(f"fdiv {FAST}", common(REAL, kind_of(a), kind_of(b)), a, b)


def _floored(a: Any, b: Any) -> Any:
    if common(WHOLE, kind_of(a), kind_of(b)) != WHOLE:
        return call("floor", _divided(a, b))
    b = select(b == 0, 1, b)
    cut, left = apply("sdiv", WHOLE, a, b), apply("srem", WHOLE, a, b)
    return cut if natural(a) and natural(b) else cut - ((left != 0) & ((left ^ b) < 0))


def _power(a: Any, b: Any) -> Any:
    if type(b) is not Value and b in range(1, 9):
        return functools.reduce(operator.mul, [a] * int(b), type(b)(1))
    return call("pow", a, b)


def _bitwise(instruction: str, least: str) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        if (kind := common(least, kind_of(a), kind_of(b))) in (REAL, WIDE):
            raise TypeError("a real number has no bits")
        return apply(instruction, kind, a, b)

    return compute


def _comparison(whole: str, real: str) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        kind = common(WHOLE, kind_of(a), kind_of(b))
        instruction = f"icmp {whole}" if kind == WHOLE else f"fcmp {real}"
        return apply(instruction, kind, a, b, MASK if kind == WIDE else TRUTH)

    return compute


def _negated(a: Any) -> Any:
    if a.kind not in (REAL, WIDE):
        return 0 - a
    return Value(a.code, a.kind, a.code.compute(f"fneg {a.kind} {a.name}"))


BINARY = {
    "add": _arithmetic("add", 0),
    "sub": _arithmetic("sub", 0),
    "mul": _arithmetic("mul", 1),
    "truediv": _divided,
    "floordiv": _floored,
    "mod": lambda a, b: a - b * _floored(a, b),
    "pow": _power,
    "lshift": _bitwise("shl", WHOLE),
    "rshift": _bitwise("ashr", WHOLE),
    **{name: _bitwise(name, TRUTH) for name in ("and", "or", "xor")},
}
OTHERS: dict[str, Callable[..., Any]] = {
    **{name: _comparison(f"s{name}", f"o{name}") for name in ("lt", "le", "gt", "ge")},
    "eq": _comparison("eq", "oeq"),
    "ne": _comparison("ne", "une"),
    "pos": lambda a: a,
    "neg": _negated,
    "abs": lambda a: call("fabs", a) if a.kind in (REAL, WIDE) else select(a < 0, -a, a),
    "invert": lambda a: a ^ (-1 if a.kind == WHOLE else True),
}
for _name, _function in (BINARY | OTHERS).items():
    setattr(Value, f"__{_name}__", _function)
for _name, _function in BINARY.items():
    setattr(Value, f"__r{_name}__", lambda b, a, function=_function: function(a, b))
