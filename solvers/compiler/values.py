"""Numbers that are known only when a kernel runs. Arithmetic on them writes its instructions.

They mix with Python's own numbers, and behave as NumPy's bool, int64 and float64 do. A *wide* number holds a
float for each of BLOCK agents, and comparing such gives a *mask*. Both are LLVM's vectors, so each processor
gets the widest instructions that it has.
"""

from __future__ import annotations

import functools
import operator
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.shape import BLOCK
from .builder import Builder

BOOL, INT, FLOAT, MASK, VECTOR = "i1", "i64", "double", f"<{BLOCK} x i1>", f"<{BLOCK} x double>"
FAST = "contract nsz arcp"  # infinities and NaNs keep their meaning
KINDS = {bool: BOOL, int: INT, float: FLOAT}
CASTS = {(BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, FLOAT): "sitofp", (MASK, VECTOR): "uitofp"}


class Value:
    """Its operators are set below, and NumPy's functions in `functions`."""

    def __init__(self, ir: Builder, kind: str, name: str, nonnegative: bool = False) -> None:
        self.ir, self.kind, self.name = ir, kind, name
        self.nonnegative = nonnegative  # known not to be negative, which saves an index its wrapping

    def __bool__(self) -> bool:
        raise TypeError("this bool is not known before the kernel runs")


def plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def kind_of(value: Any) -> str | None:
    """None for what is no number."""
    return value.kind if type(value) is Value else KINDS.get(type(plain(value)))


def common(*kinds: str | None) -> str:
    if None in kinds:
        raise TypeError("a number is needed")
    if VECTOR in kinds or MASK in kinds:
        return MASK if set(kinds) <= {MASK, BOOL} else VECTOR
    return FLOAT if FLOAT in kinds else INT if INT in kinds else BOOL


def nonnegative(value: Any) -> bool:
    return bool(value.nonnegative or value.kind == BOOL if type(value) is Value else value >= 0)


def operand(value: Any, kind: str) -> str:
    """A number as an operand of some kind, which is no narrower than its own."""
    single = {VECTOR: FLOAT, MASK: BOOL}.get(kind)
    if type(value) is not Value:
        if single:
            return f"splat ({single} {operand(value, single)})"
        if common(kind_of(value), kind) == kind and (kind == FLOAT or -(2**63) <= value < 2**63):
            return f"0x{struct.pack('>d', value).hex()}" if kind == FLOAT else str(int(value))
        raise TypeError(f"{value} does not fit into {kind}")
    if value.kind == kind:
        return value.name
    ir = value.ir
    if (value.kind, kind) in CASTS:
        return ir.compute(f"{CASTS[value.kind, kind]} {value.kind} {value.name} to {kind}")
    if not single:
        raise TypeError(f"a number of the kind {value.kind} does not fit into {kind}")
    first = ir.compute(f"insertelement {kind} poison, {single} {operand(value, single)}, i32 0")
    return ir.compute(f"shufflevector {kind} {first}, {kind} poison, <{BLOCK} x i32> zeroinitializer")


def builder_of(*values: Any) -> Builder:
    return next(value.ir for value in values if type(value) is Value)


def apply(instruction: str, kind: str, a: Any, b: Any, result: str | None = None) -> Any:
    ir = builder_of(a, b)
    name = ir.compute(f"{instruction} {kind} {operand(a, kind)}, {operand(b, kind)}")
    return Value(ir, result or kind, name)


def llvm_math(function: str, *operands: Any) -> Any:
    """One of LLVM's functions of floats, which for most is the C library's."""
    ir, kind = builder_of(*operands), common(FLOAT, *map(kind_of, operands))
    head = f"{kind} @llvm.{function}.{f'v{BLOCK}' * (kind == VECTOR)}f64"
    ir.declared[f"declare {head}({', '.join([kind] * len(operands))})"] = None
    listed = ", ".join(f"{kind} {operand(each, kind)}" for each in operands)
    return Value(ir, kind, ir.compute(f"call {head}({listed})"))


def as_bool(value: Any) -> Any:
    return value if kind_of(value) in (BOOL, MASK) else value != 0 if type(value) is Value else bool(value)


def select(test: Any, a: Any, b: Any) -> Any:
    if type(test := as_bool(test)) is not Value:
        return a if test else b
    kind = common(kind_of(a), kind_of(b), test.kind)
    name = test.ir.compute(
        f"select {test.kind} {test.name}, {kind} {operand(a, kind)}, {kind} {operand(b, kind)}"
    )
    return Value(test.ir, kind, name, kind == INT and nonnegative(a) and nonnegative(b))


def are_bools(*values: Any) -> bool:
    return all(kind_of(value) in (BOOL, MASK) for value in values)


def _arithmetic(name: str, neutral: int, of_bools: Any = None) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        if are_bools(a, b):
            if not of_bools:
                raise TypeError("NumPy does not subtract bools")
            return of_bools(a, b)
        if (kind := common(INT, kind_of(a), kind_of(b))) != INT:
            return apply(f"f{name} {FAST}", kind, a, b)
        if type(b) is int and b == neutral and a.kind == INT:
            return a
        if type(a) is int and a == neutral and b.kind == INT and name != "sub":
            return b
        result = apply(name, kind, a, b)
        modest = all(type(each) is Value or each < 2**16 for each in (a, b))  # unlike a hash, which overflows
        result.nonnegative = name != "sub" and modest and nonnegative(a) and nonnegative(b)
        return result

    return compute


def _divided(a: Any, b: Any) -> Any:
    return apply(f"fdiv {FAST}", common(FLOAT, kind_of(a), kind_of(b)), a, b)


def _divmod(a: Any, b: Any) -> tuple[Any, Any]:
    """LLVM rounds a quotient towards zero, and Python down."""
    if (kind := common(INT, kind_of(a), kind_of(b))) == INT:
        builder_of(a, b).check(lambda: b != 0, "an integer is divided by zero")
        if (traps := (b == 0) | (b == -1)) is not False:
            a, b = select(traps, a * b, a), select(traps, 1, b)
        quotient, rest = apply("sdiv", kind, a, b), apply("srem", kind, a, b)
        if nonnegative(a) and nonnegative(b):
            return quotient, rest
    else:
        rest = apply("frem", kind, a, b)
        quotient = select(b == 0, a / b, llvm_math("rint", (a - rest) / b))
    too_high = (rest != 0) & ((rest < 0) ^ (b < 0))
    return quotient - too_high, select(too_high, rest + b, rest)


def _power(a: Any, b: Any) -> Any:
    if type(b) is not Value and b in range(1, 9):
        return functools.reduce(operator.mul, [a] * int(b), type(b)(1))
    if common(INT, kind_of(a), kind_of(b)) == INT:
        raise TypeError("an integer has only the constant powers 1 to 8: shift it, or make it a float")
    return llvm_math("pow", a, b)


def _bitwise(instruction: str, least: str) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        if (kind := common(least, kind_of(a), kind_of(b))) in (FLOAT, VECTOR):
            raise TypeError("a float has no bits")
        return apply(instruction, kind, a, b)

    return compute


def _shift(instruction: str, beyond: Callable[[Any], Any]) -> Callable[[Any, Any], Any]:
    """LLVM leaves a shift by 64 or more undefined."""
    shifted = _bitwise(instruction, INT)
    return lambda a, b: (
        shifted(a, b) if (fits := (b >= 0) & (b < 64)) is True else select(fits, shifted(a, b), beyond(a))
    )


def _comparison(of_ints: str, of_floats: str) -> Callable[[Any, Any], Any]:
    def compute(a: Any, b: Any) -> Any:
        kind = common(INT, kind_of(a), kind_of(b))
        instruction = f"icmp {of_ints}" if kind == INT else f"fcmp {of_floats}"
        return apply(instruction, kind, a, b, MASK if kind == VECTOR else BOOL)

    return compute


def _negated(a: Any) -> Any:
    if a.kind not in (FLOAT, VECTOR):
        return (False if are_bools(a) else 0) - a
    return Value(a.ir, a.kind, a.ir.compute(f"fneg {a.kind} {a.name}"))


BINARY = {
    "add": _arithmetic("add", 0, operator.or_),
    "sub": _arithmetic("sub", 0),
    "mul": _arithmetic("mul", 1, operator.and_),
    "truediv": _divided,
    "floordiv": lambda a, b: _divmod(a, b)[0],
    "mod": lambda a, b: _divmod(a, b)[1],
    "pow": _power,
    "lshift": _shift("shl", lambda a: 0),
    "rshift": _shift("ashr", lambda a: a >> 63),
    **{name: _bitwise(name, BOOL) for name in ("and", "or", "xor")},
}
OTHERS: dict[str, Callable[..., Any]] = {
    **{name: _comparison(f"s{name}", f"o{name}") for name in ("lt", "le", "gt", "ge")},
    "eq": _comparison("eq", "oeq"),
    "ne": _comparison("ne", "une"),
    "pos": lambda a: a,
    "neg": _negated,
    "abs": lambda a: (
        llvm_math("fabs", a) if a.kind in (FLOAT, VECTOR) else a if are_bools(a) else select(a < 0, -a, a)
    ),
    "invert": lambda a: a ^ (-1 if a.kind == INT else True),
}
for _name, _function in (BINARY | OTHERS).items():
    setattr(Value, f"__{_name}__", _function)
for _name, _function in BINARY.items():
    setattr(Value, f"__r{_name}__", lambda b, a, function=_function: function(a, b))
