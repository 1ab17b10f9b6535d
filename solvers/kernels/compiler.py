"""Compiles plain functions with Numba, once for each robot model, and caches them on disk."""

from __future__ import annotations

import functools
import gc
import hashlib
import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeGuard, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numba.core.compiler_lock import global_compiler_lock

from ..models import Model
from . import dynamics, lanes, shape
from .pipeline import INNER, OUTER
from .tracing import trial

F = TypeVar("F", bound=Callable[..., Any])

TOOLS = "atomics", "dynamics", "lanes", "pipeline", "shortcuts", "tracing"


class _Watch(event.Listener):
    """Adds up the time that Numba spends loading and compiling, and spares it the garbage collector."""

    seconds = 0.0
    depth = 0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.began, self.collecting = time.perf_counter(), gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.began
            if self.collecting:
                gc.enable()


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
_bound: dict[str, tuple[dict[str, Any], dict[Any, Any]]] = {}  # the constants, and the inner functions
_watch = _Watch()
event.register("numba:compiler_lock", _watch)
event.register("numba:compile", _Notice())


def clock() -> float:
    """Seconds on a clock that stands still while kernels are loaded or compiled."""
    return time.perf_counter() - _watch.seconds


_PLAIN = {
    "stack": lanes.stack_of(types.float64),
    "whole_stack": lanes.stack_of(types.int64),
    "across": lanes.across,
    "bits": lanes.bits,
}
_NUMBERS = {
    wide: {"wide_stack": lanes.stack_of(kind), "number": lanes.number_of(kind)}
    for wide, kind in ((False, types.float64), (True, lanes.WIDE))
}


def kernel(function: F) -> F:
    """A function that suits every model, and all the plain functions that it calls, compiled on first use."""
    return cast(F, _specialised(function, "", lambda: _PLAIN))


class Kernels:
    """Likewise, with the names of `shape` bound for a model as it is now."""

    def __init__(self, model: Model) -> None:
        n, m = len(model.states), len(model.controls)
        self.model = model
        self.sizes = {
            **{"NX": n, "NU": m, "NW": n + m, "NX1": n + 1, "NW1": n + m + 1, "NP": model.dimensions},
            "HEADING": -1 if model.heading is None else model.heading,
            "WRAPS": tuple(state in model.angles for state in range(n)),
        }
        digest = hashlib.sha256()
        _fingerprint([*self.sizes.values(), model.rates, model.jacobians], digest, set())
        self.tag = digest.hexdigest()[:12]

    def __call__(
        self, function: F, *, wide: bool = False, group: bool = False, second_order: bool = False
    ) -> F:
        def constants() -> dict[str, Any]:
            modes = {"GROUP": group, "SECOND_ORDER": second_order, **_NUMBERS[wide]}
            return {**self.sizes, **_PLAIN, **modes, **self._dynamics(wide)}

        return cast(F, _specialised(function, f"{self.tag}{wide:d}{group:d}{second_order:d}", constants))

    def _dynamics(self, wide: bool) -> dict[str, Any]:
        n, m = len(self.model.states), len(self.model.controls)
        found: dict[str, Any] = {"jacobians": dynamics.differences, "SLOPED": np.ones((n, n + m), dtype=bool)}
        parts: tuple[Any, ...] = (
            ("rates", [(n,)], dynamics.rates_by_lane),
            ("jacobians", [(n, n), (n, m)], dynamics.jacobians_by_lane),
        )
        for name, shapes, by_lane in parts:
            if own := getattr(self.model, name):
                filled = trial(own, [n, m], shapes)
                found[name] = (
                    own if not wide else lanes.traced(own, [n, m], shapes) if filled else by_lane(own)
                )
                if filled and name == "jacobians":
                    found["SLOPED"] = np.hstack(filled) | np.eye(n, n + m, dtype=bool)
        return found


@functools.cache
def _source_digest(function: FunctionType) -> bytes:
    digest = hashlib.sha256(_own_digest())
    _fingerprint([function], digest, set())
    return digest.digest()


@functools.cache
def _own_digest() -> bytes:
    """Of the code that kernels are made with, but do not name."""
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in TOOLS)
    return hashlib.sha256(b"".join(sources) + repr(list(INNER)).encode()).digest()


def _specialised(function: Any, tag: str, constants: Callable[[], dict[str, Any]]) -> Any:
    if (function, tag) not in _loaded:
        with global_compiler_lock:  # the first dispatcher imports much of Numba, which counts as loading
            if tag not in _bound:
                _bound[tag] = constants(), {}
            # Numba notices changes to a function's own file only. The name covers all that it reads.
            bound = _bind(function, *_bound[tag], tag)
            bound.__qualname__ += f"_{_source_digest(function).hex()[:12]}"
            _loaded.setdefault((function, tag), _cached(bound, **OUTER))
    return _loaded[function, tag]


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


def _bind(function: FunctionType, constants: dict[str, Any], done: dict[Any, Any], tag: str) -> Any:
    """A copy of a function that sees the constants, and compiled copies of the functions that it calls."""

    def bound(value: Any) -> Any:
        if _plain(value) and value not in done:
            if hasattr(value, "primitive"):
                done[value] = lanes.primitive(value)
            else:
                done[value] = numba.njit(**INNER)(_bind(value, constants, done, tag))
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
