"""Compiles plain functions with Numba, once for each robot model, and caches them on disk."""

from __future__ import annotations

import functools
import hashlib
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event, types
from numba.extending import intrinsic

from ..models import Model
from . import shape

F = TypeVar("F", bound=Callable[..., Any])

# Without reference counting a kernel cannot allocate, and passing it a tuple of arrays costs nothing.
# Infinities and NaNs keep their meaning: open bounds and failed line searches rely on them.
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract", "nsz", "arcp"}}
INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}


class _Watch(event.Listener):
    """Adds up the time that Numba spends loading and compiling."""

    seconds = 0.0
    depth = 0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.began = time.perf_counter()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.began


class _Notice(event.Listener):
    """Says what a first run is waiting for."""

    def on_start(self, happened: Any) -> None:
        dispatcher = happened.data["dispatcher"]
        function = dispatcher.py_func
        if function.__module__.startswith("solvers.") and dispatcher.stats.cache_path:
            name = function.__name__.strip("_").replace("_", " ")
            logging.getLogger("solvers").info("Compiling the solver, on this first run only: %s", name)

    def on_end(self, _: Any) -> None:
        pass


_watch = _Watch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _Notice())


def clock() -> float:
    """Seconds on a clock that stands still while kernels are loaded or compiled."""
    return time.perf_counter() - _watch.seconds


@intrinsic
def stack(_: Any, rows: Any, columns: Any) -> Any:
    """An uninitialised (rows, columns) array on the stack, which the optimiser can keep in registers."""
    if not isinstance(rows, types.IntegerLiteral) or not isinstance(columns, types.IntegerLiteral):
        raise numba.errors.RequireLiteralValue("the size of a stack array must be a constant")
    kind = types.Array(types.float64, 2, "C")
    sizes = (rows.literal_value, columns.literal_value)

    def build(context: Any, builder: Any, *_: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        data = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=sizes[0] * sizes[1])
        constant = functools.partial(context.get_constant, types.intp)
        lengths, strides = [constant(size) for size in sizes], [constant(8 * sizes[1]), constant(8)]
        context.populate_array(
            array, data=data, shape=lengths, strides=strides, itemsize=constant(8), meminfo=None
        )
        return array._getvalue()

    return kind(rows, columns), build


def compiled(function: F) -> F:
    """Compiles a function that suits every model, and may allocate, when it is first called."""
    return cast(F, _cached(function, nogil=True))


def kernel(function: F) -> F:
    """Likewise, with all the plain functions that it calls, for one that allocates nothing."""
    return cast(F, _specialised(function, ()))


@functools.cache
def _specialised(function: FunctionType, constants: tuple[tuple[str, Any], ...]) -> Any:
    digest = hashlib.sha256(repr((OPTIONS, INNER)).encode())
    copy = _bind(function, dict(constants), digest, {})
    # Numba notices changes to a function's own file only. The digest covers all that the function calls.
    copy.__qualname__ += "_" + digest.hexdigest()[:12]
    return _cached(copy, no_cfunc_wrapper=True, **OPTIONS)


def specialised(function: F, model: Model, *, group: bool = False, second_order: bool = False) -> F:
    """A kernel, and all the plain functions that it calls, with the names of `shape` bound for a model."""
    from .dynamics import differences

    n, m = len(model.states), len(model.controls)
    constants = {
        "N": n,
        "M": m,
        "W": n + m,
        "N1": n + 1,
        "W1": n + m + 1,
        "D": model.dimensions,
        "HEADING": -1 if model.heading is None else model.heading,
        "WRAPS": tuple(state in model.angles for state in range(n)),
        "GROUP": group,
        "SECOND_ORDER": second_order,
        "rates": model.rates,
        "jacobians": model.jacobians or differences,
    }
    return cast(F, _specialised(function, tuple(constants.items())))


def _cached(function: Any, **options: Any) -> Any:
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(**options)(function)


def _bind(function: FunctionType, constants: dict[str, Any], digest: Any, done: dict[Any, Any]) -> Any:
    scope = dict(function.__globals__)
    if function.__module__.startswith(shape.__package__):
        scope.update(constants)
    digest.update(pickle.dumps([cell.cell_contents for cell in function.__closure__ or ()]))
    for code in _codes(function.__code__):
        literals = [value for value in code.co_consts if not isinstance(value, CodeType)]
        digest.update(code.co_code + repr((code.co_names, literals)).encode())
        for name in code.co_names:
            value = scope.get(name)
            if isinstance(value, FunctionType) and not value.__module__.startswith(("numpy", "numba")):
                if value not in done:
                    copy = _bind(value, constants, digest, done)
                    copy.__qualname__ += "_" + digest.hexdigest()[:12]
                    done[value] = numba.njit(**OPTIONS, **INNER)(copy)
                scope[name] = done[value]
            elif isinstance(value, int | float | tuple | np.ndarray | np.number):
                digest.update(pickle.dumps(value))
    return FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
    )


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _codes(value)
