"""A model's `rates` or `jacobians` inside kernels.

The function is run on values, which writes its arithmetic in place for all lanes at once. One that branches
on a value, or calls what `functions` does not list, is compiled by Numba and called for lane after lane.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from .. import models
from ..kernels.shape import LANES
from .code import Code
from .intrinsics import stack
from .machine import announce, stopped_clock
from .translation import CompileError
from .values import REAL, WIDE, Value, written
from .views import View

Shape = tuple[int, ...]


class Dynamics:
    def __init__(self, function: Callable[..., None], shapes: tuple[Shape, ...]) -> None:
        """`shapes` are those of x, u and the outputs."""
        self.function, self.shapes, self.foreign = function, shapes, None
        code = Code()
        inputs = [[Value(code, WIDE, code.name()) for _ in range(size)] for (size,) in shapes[:2]]
        try:
            outputs = self._outputs(inputs)
            self.tag = code.text(str([written(each, WIDE) for output in outputs for each in output.flat]))
        except Exception:  # whatever it is, Numba will compile it or say why not
            outputs = [np.ones(shape) for shape in shapes[2:]]
            self.tag, self.foreign = "foreign", _compiled(function, shapes)
        self.filled = [
            np.reshape([type(each) is Value or each != 0 for each in output.flat], output.shape)
            for output in outputs
        ]
        """Which entries of each output can be other than zero."""

    @property
    def address(self) -> int:
        return int(self.foreign.address) if self.foreign else 0

    def write(self, address: Value, *arrays: View) -> None:
        """A call, in a kernel that is given `address` as it runs."""
        if not self.foreign:
            inputs = [
                [array[c] for c in range(size)]
                for array, (size,) in zip(arrays, self.shapes[:2], strict=False)
            ]
            for array, output in zip(arrays[2:], self._outputs(inputs), strict=True):
                _copy(output, array, output.shape)
            return
        code, wide = address.code, arrays[0].wide
        singles = [stack(code, REAL, *shape) for shape in self.shapes]
        function = code.get(f"inttoptr i64 {address.name} to ptr")
        pointers = ", ".join(f"ptr {each.data}" for each in (*singles, singles[-1])[:4])
        for lane in range(LANES if wide else 1):
            ours = [
                array.across().at((*[slice(None)] * len(array.shape), lane)) if wide else array
                for array in arrays
            ]
            for array, single in zip(ours[:2], singles, strict=False):
                _copy(array, single, single.shape)
            code.do(f"call void {function}({pointers})")
            for array, single in zip(ours[2:], singles[2:], strict=True):
                _copy(single, array, single.shape)

    def _outputs(self, inputs: list[list[Value]]) -> list[Any]:
        arrays = [np.zeros(shape, dtype=object) for shape in self.shapes]
        arrays[0][:], arrays[1][:] = inputs
        self.function(*arrays)
        return arrays[2:]


_unchanging = functools.cache(Dynamics)


def dynamics_of(function: Callable[..., None], shapes: tuple[Shape, ...]) -> Dynamics:
    """A user's function may read numbers that have changed since the last plan."""
    ours = str(getattr(function, "__module__", "")).startswith(f"{models.__name__}.")
    return (_unchanging if ours else Dynamics)(function, shapes)


def _copy(source: View | np.ndarray, target: View, shape: Shape) -> None:
    for index in np.ndindex(shape):
        target[index] = source[index]


def _compiled(function: Callable[..., None], shapes: tuple[Shape, ...]) -> Any:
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


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))
