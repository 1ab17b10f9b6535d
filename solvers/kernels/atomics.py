"""Whole numbers that threads share inside a kernel."""

from __future__ import annotations

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic


def _pointer(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
    return cgutils.gep(
        builder, context.make_array(signature.args[0])(context, builder, codes[0]).data, codes[1]
    )


@intrinsic
def count_up(_: Any, numbers: Any, index: Any) -> Any:
    """Adds one, and returns the number as it was. Whoever reads the sum sees all that this thread wrote."""

    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        one = context.get_constant(types.int64, 1)
        return builder.atomic_rmw("add", _pointer(context, builder, signature, codes), one, "acq_rel")

    return types.int64(numbers, types.intp), emit


@intrinsic
def latest(_: Any, numbers: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        return builder.load_atomic(_pointer(context, builder, signature, codes), "acquire", 8)

    return types.int64(numbers, types.intp), emit
