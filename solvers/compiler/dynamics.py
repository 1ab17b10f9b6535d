"""A model's `rates` or `jacobians` inside kernels.

The function is run on values, which writes its arithmetic in place for a whole block at once. One that
branches on a value, or calls what `functions` does not list, is compiled by Numba and called agent by agent.
"""

from __future__ import annotations

from collections.abc import Callable
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from ..kernels.shape import BLOCK
from .backend import announce, stopped_clock
from .builder import Builder, CompileError
from .intrinsics import stack
from .values import FLOAT, VECTOR, Value, operand
from .views import View

Dimensions = tuple[int, ...]


class ModelFunction:
    def __init__(self, function: Callable[..., None], shapes: tuple[Dimensions, ...], traced: bool) -> None:
        """`shapes` are those of x, u and the outputs."""
        self.function, self.shapes, self.cfunc = function, shapes, None
        if traced:
            ir = Builder()
            outputs = self._outputs([[Value(ir, VECTOR, ir.name()) for _ in range(n)] for (n,) in shapes[:2]])
            self.tag = ir.text(str([operand(each, VECTOR) for output in outputs for each in output.flat]))
        else:
            outputs = [np.ones(shape) for shape in shapes[2:]]
            self.tag, self.cfunc = "cfunc", _compiled(function, shapes)
        self.sparsity = [
            np.reshape([type(each) is Value or each != 0 for each in output.flat], output.shape)
            for output in outputs
        ]
        """Which entries of each output can be other than zero."""

    @property
    def address(self) -> int:
        return int(self.cfunc.address) if self.cfunc else 0

    def write(self, address: Value, *arrays: View) -> None:
        """A call, in a kernel that is given `address` as it runs."""
        if not self.cfunc:
            inputs = [
                [array[c] for c in range(size)]
                for array, (size,) in zip(arrays, self.shapes[:2], strict=False)
            ]
            for array, output in zip(arrays[2:], self._outputs(inputs), strict=True):
                _copy(output, array, output.shape)
            return
        ir, wide = address.ir, arrays[0].wide
        singles = [stack(ir, FLOAT, *shape) for shape in self.shapes]
        function = ir.get(f"inttoptr i64 {address.name} to ptr")
        pointers = ", ".join(f"ptr {each.data}" for each in (*singles, singles[-1])[:4])
        for element in range(BLOCK if wide else 1):
            ours = [
                array.across().at((*[slice(None)] * len(array.shape), element)) if wide else array
                for array in arrays
            ]
            for array, single in zip(ours[:2], singles, strict=False):
                _copy(array, single, single.shape)
            ir.emit(f"call void {function}({pointers})")
            for array, single in zip(ours[2:], singles[2:], strict=True):
                _copy(single, array, single.shape)

    def _outputs(self, inputs: list[list[Value]]) -> list[Any]:
        arrays = [np.zeros(shape, dtype=object) for shape in self.shapes]
        arrays[0][:], arrays[1][:] = inputs
        try:
            self.function(*arrays)
        except Exception as error:  # the user's code, on stand-ins
            raise CompileError(f"it cannot be traced: {error}") from error
        return arrays[2:]


def _copy(source: View | np.ndarray, target: View, shape: Dimensions) -> None:
    for index in np.ndindex(shape):
        target[index] = source[index]


def _compiled(function: Callable[..., None], shapes: tuple[Dimensions, ...]) -> Any:
    """As a C function of four pointers."""
    announce(getattr(function, "__name__", "dynamics"), "for dynamics that cannot be traced")
    with stopped_clock():
        import numba
        from numba.core import errors

        own, (n, m, first), last = _jitted(function, {}), shapes[:3], shapes[-1]

        def rates(x: Any, u: Any, out: Any, _: Any) -> None:
            numba.carray(out, first).fill(0.0)
            own(numba.carray(x, n), numba.carray(u, m), numba.carray(out, first))

        def jacobians(x: Any, u: Any, a: Any, b: Any) -> None:
            numba.carray(a, first).fill(0.0)
            numba.carray(b, last).fill(0.0)
            own(numba.carray(x, n), numba.carray(u, m), numba.carray(a, first), numba.carray(b, last))

        signature = numba.void(*[numba.types.CPointer(numba.float64)] * 4)
        try:
            return numba.cfunc(signature)(rates if len(shapes) == 3 else jacobians)
        except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
            raise CompileError(str(error)) from error


def _jitted(value: Any, done: dict[Any, Any]) -> Any:
    """For Numba, a copy of a plain function that calls such copies. Anything else stays as it is."""
    import numba

    if not isinstance(value, FunctionType) or str(value.__module__).startswith(("numpy", "numba")):
        return value
    if value not in done:
        scope = {"__name__": __name__}
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        done[value] = numba.njit(error_model="numpy")(copy)
        read = _names(value.__code__) & value.__globals__.keys()
        scope.update({name: _jitted(value.__globals__[name], done) for name in read})
        for cell, own in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _jitted(own.cell_contents, done)
    return done[value]


def _names(body: CodeType) -> set[str]:
    return set(body.co_names).union(*(_names(each) for each in body.co_consts if isinstance(each, CodeType)))
