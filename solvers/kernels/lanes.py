"""Numba's type for one number of each of LANES agents, which a vector register holds.

It is written as LLVM's vectors, so each processor gets the widest instructions that it has. Every operation
treats the lanes apart: an agent's result does not depend on the lane that it is in, nor on its company.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from .shape import LANES
from .tracing import Value, results_of

VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class Wide(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class Mask(types.Type):
    """What comparing wide numbers gives."""


WIDE, MASK = Wide("wide"), Mask("mask")


@register_model(Wide)
@register_model(Mask)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR if kind == WIDE else ir.VectorType(ir.IntType(1), LANES))


@lower_cast(types.Number, Wide)
def _spread(context: Any, builder: Any, kind: Any, _: Any, code: Any) -> Any:
    number, zero = context.cast(builder, code, kind, types.float64), ir.Constant(ir.IntType(32), 0)
    first = builder.insert_element(ir.Constant(VECTOR, None), number, zero)
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(zero.type, LANES), None))


def _emitting(function: Callable[..., Value]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        number = WIDE if {WIDE, MASK} & set(signature.args) else types.float64
        codes = [
            context.cast(builder, code, kind, number) if isinstance(kind, types.Number) else code
            for kind, code in zip(signature.args, codes, strict=True)
        ]
        return function(*(Value(builder, code) for code in codes)).code

    return emit


def _register(function: Any, operands: int, operand: Any, result: Any) -> None:
    def typed(*kinds: Any) -> Any:
        fits = all(kind == operand or (operand == WIDE and isinstance(kind, types.Number)) for kind in kinds)
        return result if fits and operand in kinds else None

    type_callable(function)(lambda _: (lambda a: typed(a)) if operands == 1 else lambda a, b: typed(a, b))
    own = type(operand)
    for kinds in [(own,)] if operands == 1 else [(own, own), (own, types.Number), (types.Number, own)]:
        lower_builtin(function, *kinds)(_emitting(function))


for _name in ("add", "sub", "mul", "truediv", "iadd", "isub", "imul", "itruediv"):
    _register(getattr(operator, _name), 2, WIDE, WIDE)
for _name in ("lt", "le", "gt", "ge", "eq"):
    _register(getattr(operator, _name), 2, WIDE, MASK)
_register(operator.neg, 1, WIDE, WIDE)
_register(abs, 1, WIDE, WIDE)
_register(operator.and_, 2, MASK, MASK)
_register(operator.or_, 2, MASK, MASK)
_register(operator.invert, 1, MASK, MASK)


def primitive(function: Callable[..., Any]) -> Any:
    """Straight-line arithmetic on up to three numbers, plain or wide, emitted in place."""

    def typed(*kinds: Any) -> Any:
        return (WIDE if {WIDE, MASK} & set(kinds) else types.float64)(*kinds), _emitting(function)

    typers = lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)
    return intrinsic(typers[function.__code__.co_argcount - 1])


def traced(function: Callable[..., None], sizes: list[int], shapes: list[tuple[int, ...]]) -> Any:
    """A model's function on wide arrays: two inputs of these sizes, and outputs of these shapes."""

    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> None:
        data = [
            context.make_array(kind)(context, builder, code).data
            for kind, code in zip(signature.args, codes, strict=True)
        ]
        inputs = [
            [Value(builder, builder.load(cgutils.gep(builder, first, c), align=8)) for c in range(size)]
            for first, size in zip(data, sizes, strict=False)
        ]
        for first, output in zip(data[2:], results_of(function, inputs, shapes), strict=True):
            for c, code in enumerate(output):
                builder.store(code, cgutils.gep(builder, first, c), align=8)

    def typed(*kinds: Any) -> Any:
        return (types.void(*kinds), emit) if all(kind.layout == "C" for kind in kinds) else None

    return intrinsic(
        (lambda _, x, u, a: typed(x, u, a), lambda _, x, u, a, b: typed(x, u, a, b))[len(shapes) - 1]
    )


def _array(number: Any, dimensions: int) -> Any:
    return types.Array(number, dimensions, "C", aligned=number != WIDE)


def _view(context: Any, builder: Any, kind: Any, data: Any, lengths: list[Any]) -> Any:
    array, number = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(number))]
    for length in lengths[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.bitcast(data, number.as_pointer())
    context.populate_array(
        array, data=data, shape=lengths, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def stack_of(number: Any) -> Any:
    """What `shape.stack` stands for, with one type of number."""

    @intrinsic
    def stack(_: Any, rows: Any, columns: Any) -> Any:
        if not isinstance(rows, types.IntegerLiteral) or not isinstance(columns, types.IntegerLiteral):
            raise numba.errors.RequireLiteralValue("the size of a stack array must be a constant")
        sizes = (rows.literal_value, columns.literal_value)

        def emit(context: Any, builder: Any, signature: Any, _: Any) -> Any:
            data = cgutils.alloca_once(builder, context.get_data_type(number), size=sizes[0] * sizes[1])
            lengths = [context.get_constant(types.intp, size) for size in sizes]
            return _view(context, builder, signature.return_type, data, lengths)

        return _array(number, 2)(rows, columns), emit

    return stack


@intrinsic
def across(_: Any, array: Any) -> Any:
    """An array whose last axis is the lanes, as one of wide numbers; or the reverse."""
    wide = array.dtype == WIDE

    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        given = context.make_array(array)(context, builder, codes[0])
        lengths = cgutils.unpack_tuple(builder, given.shape)
        lengths = [*lengths, context.get_constant(types.intp, LANES)] if wide else lengths[:-1]
        return _view(context, builder, signature.return_type, given.data, lengths)

    kind = _array(types.float64, array.ndim + 1) if wide else _array(WIDE, array.ndim - 1)
    return (kind(array), emit) if array.layout == "C" else None


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """A whole number with a bit for each lane in which a comparison holds."""

    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        packed = builder.bitcast(codes[0], ir.IntType(LANES)) if mask == MASK else codes[0]
        return builder.zext(packed, ir.IntType(64))

    return types.int64(mask), emit


def number_of(kind: Any) -> Any:
    """What `shape.number` stands for."""
    return intrinsic(lambda _, value: (kind(kind), lambda _context, _builder, _signature, codes: codes[0]))
