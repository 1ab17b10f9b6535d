"""Turns straight-line Python into machine code for one number, or for one of each agent in a register.

A `Value` stands for such a number. Running a function on values emits its arithmetic, with no compiler pass
of Numba's in between. A function that branches on one, or calls what is not listed here, raises TypeError.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

FASTMATH = ("contract", "nsz", "arcp")  # infinities and NaNs keep their meaning
PI_PARTS = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)  # products with them are exact
TERMS = 12  # of a Taylor series, which on half a turn leaves less than the rounding


class Value:
    def __init__(self, builder: ir.IRBuilder, code: Any) -> None:
        self.builder, self.code = builder, code

    def like(self, other: Any, kind: Any = None) -> Any:
        """The code of another value or a constant, as wide as this one."""
        if isinstance(other, Value):
            return other.code
        if not isinstance(other, Real):
            raise TypeError(f"{other!r} is no number")
        if isinstance(kind := kind or self.code.type, ir.VectorType):
            return ir.Constant(ir.VectorType(ir.DoubleType(), kind.count), [float(other)] * kind.count)
        return ir.Constant(ir.DoubleType(), float(other))

    def apply(self, name: str, *operands: Any) -> Value:
        codes = [self.like(each) for each in operands]
        if name in ("and_", "or_", "not_", "select"):
            return Value(self.builder, getattr(self.builder, name)(*codes))
        if any(getattr(code.type, "element", code.type) != ir.DoubleType() for code in codes):
            raise TypeError("a comparison is no number")
        if name in ("<", "<=", ">", ">=", "=="):
            return Value(self.builder, self.builder.fcmp_ordered(name, *codes))
        if name.startswith("llvm."):
            kind = codes[0].type
            name += f".v{kind.count}f64" if isinstance(kind, ir.VectorType) else ".f64"
            function = cgutils.get_or_insert_function(
                self.builder.module, ir.FunctionType(kind, [kind]), name
            )
            return Value(self.builder, self.builder.call(function, codes))
        return Value(self.builder, getattr(self.builder, name)(*codes, flags=FASTMATH))

    def __bool__(self) -> bool:
        raise TypeError("the agents in a register cannot branch apart")

    def __neg__(self) -> Value:
        return self.apply("fneg", self)

    def __abs__(self) -> Value:
        return self.apply("llvm.fabs", self)

    def __invert__(self) -> Value:
        return self.apply("not_", self)

    def __pow__(self, power: Any) -> Any:
        if not isinstance(power, int) or power < 1:
            raise TypeError("only whole powers are traced")
        return functools.reduce(operator.mul, [self] * power)

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or function not in _FUNCTIONS:
            return NotImplemented
        return _FUNCTIONS[function](*(Value(self.builder, self.like(each)) for each in operands))

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        return self.apply("select", *operands) if function is np.where and not options else NotImplemented


def _binary(name: str, swapped: bool) -> Callable[[Value, Any], Value]:
    return lambda self, other: self.apply(name, *((other, self) if swapped else (self, other)))


for _method, _name in {
    "add": "fadd",
    "sub": "fsub",
    "mul": "fmul",
    "truediv": "fdiv",
    "and": "and_",
    "or": "or_",
}.items():
    setattr(Value, f"__{_method}__", _binary(_name, False))
    setattr(Value, f"__r{_method}__", _binary(_name, True))
for _method, _name in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    setattr(Value, f"__{_method}__", _binary(_name, False))


def _wave(angle: Any, odd: int) -> Any:
    """The sine or cosine, by its series round the nearest multiple of pi. The compiler shares the rest."""
    turns = np.rint(angle * (1 / math.pi))
    for part in PI_PARTS:
        angle = angle - turns * part
    sign = 1.0 - 2.0 * abs(turns - 2.0 * np.rint(0.5 * turns))
    terms: list[Any] = [(-1) ** i / math.factorial(2 * i + odd) for i in range(TERMS)]
    power = angle * angle
    while len(terms) > 1:  # in pairs, so that few operations wait for each other
        pairs = [low + power * high for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, power = pairs + terms[2 * len(pairs) :], power * power
    return terms[0] * (sign * angle if odd else sign)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.absolute: abs,
    np.sqrt: lambda x: x.apply("llvm.sqrt", x),
    np.rint: lambda x: x.apply("llvm.rint", x),
    np.minimum: lambda a, b: np.where(a < b, a, b),
    np.maximum: lambda a, b: np.where(a > b, a, b),
    np.sin: lambda x: _wave(x, 1),
    np.cos: lambda x: _wave(x, 0),
    np.tan: lambda x: _wave(x, 1) / _wave(x, 0),
}


def results_of(
    function: Callable[..., None], inputs: list[list[Value]], shapes: list[tuple[int, ...]]
) -> list[Any]:
    """Runs a model's function. Returns the code of each entry of its outputs, which start as zeros."""
    arrays = [np.empty(len(values), dtype=object) for values in inputs]
    for array, values in zip(arrays, inputs, strict=True):
        array[:] = values
    outputs = [np.zeros(shape, dtype=object) for shape in shapes]
    function(*arrays, *outputs)
    return [[inputs[0][0].like(each) for each in output.flat] for output in outputs]


def trial(function: Callable[..., None], sizes: list[int], shapes: list[tuple[int, ...]]) -> list[Any] | None:
    """Which entries of each output can be other than zero, or None if the function cannot be traced."""
    scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [ir.DoubleType()]), "trial")
    value = Value(ir.IRBuilder(scratch.append_basic_block()), scratch.args[0])
    try:
        results = results_of(function, [[value] * size for size in sizes], shapes)
    except Exception:  # whatever it is, Numba will compile it or say why not
        return None
    return [
        np.reshape([getattr(code, "constant", None) != 0 for code in codes], shape)
        for codes, shape in zip(results, shapes, strict=True)
    ]
