"""Compiles plain functions with Numba, once for each robot model, and caches them on disk."""

from __future__ import annotations

import functools
import hashlib
import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeGuard, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from ..models import Model
from . import shape

F = TypeVar("F", bound=Callable[..., Any])

# Without reference counting a kernel cannot allocate, and passing it a tuple of arrays costs nothing.
# Infinities and NaNs keep their meaning: open bounds and failed line searches rely on them.
FASTMATH = {"contract", "nsz", "arcp"}
OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": FASTMATH}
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
        if function.__module__ == shape.__name__ and dispatcher.stats.cache_path:
            name = function.__name__.strip("_").replace("_", " ")
            logging.getLogger("solvers").info("Compiling the solver, on this first run only: %s", name)

    def on_end(self, _: Any) -> None:
        pass


_loaded: dict[tuple[Any, str], Any] = {}
_watch = _Watch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _Notice())


def clock() -> float:
    """Seconds on a clock that stands still while kernels are loaded or compiled."""
    return time.perf_counter() - _watch.seconds


def _stack_of(number: Any) -> Any:
    """What `shape.stack` stands for, with one type of number."""

    @intrinsic
    def stack(_: Any, rows: Any, columns: Any) -> Any:
        if not isinstance(rows, types.IntegerLiteral) or not isinstance(columns, types.IntegerLiteral):
            raise numba.errors.RequireLiteralValue("the size of a stack array must be a constant")
        kind = types.Array(number, 2, "C")
        sizes = (rows.literal_value, columns.literal_value)

        def build(context: Any, builder: Any, *_: Any) -> Any:
            array = context.make_array(kind)(context, builder)
            data = cgutils.alloca_once(builder, context.get_data_type(number), size=sizes[0] * sizes[1])
            constant = functools.partial(context.get_constant, types.intp)
            lengths, strides = [constant(size) for size in sizes], [constant(8 * sizes[1]), constant(8)]
            context.populate_array(
                array, data=data, shape=lengths, strides=strides, itemsize=constant(8), meminfo=None
            )
            return array._getvalue()

        return kind(rows, columns), build

    return stack


_STACKS = {"stack": _stack_of(types.float64), "whole_stack": _stack_of(types.int64)}


def kernel(function: F) -> F:
    """A function that suits every model, and all the plain functions that it calls, compiled on first use."""
    return cast(F, _specialised(function, _STACKS))


@functools.cache
def _source_digest(function: FunctionType) -> bytes:
    digest = hashlib.sha256(repr((sorted(FASTMATH), INNER)).encode())
    _fingerprint([function], digest, set())
    return digest.digest()


def _specialised(function: Any, constants: dict[str, Any]) -> Any:
    # Numba notices changes to a function's own file only. The tag covers all that the function reads.
    digest = hashlib.sha256(_source_digest(function))
    _fingerprint(constants.values(), digest, set())
    tag = digest.hexdigest()[:12]
    with global_compiler_lock:  # the first dispatcher imports much of Numba, which counts as loading
        if (function, tag) not in _loaded:
            bound = _bind(function, constants, tag, {})
            _loaded[function, tag] = _cached(bound, no_cfunc_wrapper=True, **OPTIONS)
        return _loaded[function, tag]


def specialised(function: F, model: Model, *, group: bool = False, second_order: bool = False) -> F:
    """Likewise, with the names of `shape` bound for a model."""
    from .dynamics import differences

    n, m = len(model.states), len(model.controls)
    constants = {
        "NX": n,
        "NU": m,
        "NW": n + m,
        "NX1": n + 1,
        "NW1": n + m + 1,
        "NP": model.dimensions,
        "HEADING": -1 if model.heading is None else model.heading,
        "WRAPS": tuple(state in model.angles for state in range(n)),
        "GROUP": group,
        "SECOND_ORDER": second_order,
        "rates": model.rates,
        "jacobians": model.jacobians or differences,
        **_STACKS,
    }
    return cast(F, _specialised(function, constants))


def _cached(function: Any, **options: Any) -> Any:
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(**options)(function)


def _reads(function: FunctionType, constants: dict[str, Any]) -> dict[str, Any]:
    """The global names that a function uses, with their values. A user's model keeps its own NX and NU."""
    ours = constants if str(function.__module__).startswith(shape.__package__.rpartition(".")[0]) else {}
    names = [name for code in _codes(function.__code__) for name in code.co_names]
    return {
        name: ours.get(name, function.__globals__[name]) for name in names if name in function.__globals__
    }


def _cells(function: FunctionType) -> list[Any]:
    return [cell.cell_contents for cell in function.__closure__ or ()]


def _plain(value: Any) -> TypeGuard[FunctionType]:
    return isinstance(value, FunctionType) and not str(value.__module__).startswith(("numpy", "numba"))


def _fingerprint(values: Iterable[Any], digest: Any, seen: set[Any]) -> None:
    for value in values:
        value = getattr(value, "py_func", value)
        if isinstance(value, int | float | tuple | np.ndarray | np.number):
            digest.update(pickle.dumps(value))
        elif isinstance(value, type):
            digest.update(repr(getattr(value, "_fields", ())).encode())
        elif _plain(value) and value not in seen:
            seen.add(value)
            for code in _codes(value.__code__):
                literals = [each for each in code.co_consts if not isinstance(each, CodeType)]
                digest.update(code.co_code + repr((code.co_names, literals)).encode())
            read = [*_reads(value, {}).values(), *_cells(value), value.__defaults__]
            for module in [each for each in read if isinstance(each, ModuleType)]:  # as in `parameters.MASS`
                read += [vars(module)[name] for name in value.__code__.co_names if name in vars(module)]
            _fingerprint(read, digest, seen)


def _bind(function: FunctionType, constants: dict[str, Any], tag: str, done: dict[Any, Any]) -> Any:
    """A copy of a function that sees the constants, and compiled copies of the functions that it calls."""

    def bound(value: Any) -> Any:
        if _plain(value) and value not in done:
            done[value] = numba.njit(**OPTIONS, **INNER)(_bind(value, constants, tag, done))
        return done[value] if _plain(value) else value

    scope = {name: bound(value) for name, value in _reads(function, constants).items()}
    # Loading a cached kernel imports the module that each copy names. A user's may be gone by then.
    scope["__name__"] = shape.__name__
    cells = tuple(CellType(bound(value)) for value in _cells(function))
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
    copy.__qualname__ = f"{function.__name__}_{tag}"
    return copy


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for value in code.co_consts:
        if isinstance(value, CodeType):
            yield from _codes(value)
