"""Plain functions as kernels: compiled on first use for the kinds of their arguments, and cached on disk."""

from __future__ import annotations

import ctypes
import functools
import inspect
import os
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np

from ..kernels.differences import differences
from ..models import Model
from . import cache, machine
from .calling import flatten, format_of, pack, unpack
from .code import Code
from .dynamics import Dynamics, dynamics_of
from .intrinsics import intrinsics
from .translation import Native, Translation

F = TypeVar("F", bound=Callable[..., Any])

_loaded: dict[tuple[Any, ...], tuple[Callable[[bytes, Any], None], struct.Struct, struct.Struct]] = {}


@dataclass(eq=False)
class Kernel:
    function: Any
    tag: str  # stands for the next three
    constants: dict[str, Any]
    dynamics: dict[str, Dynamics]
    wide: bool

    def __call__(self, *arguments: Any) -> Any:
        return self.given()(*arguments)

    def given(self, *first: Any) -> Callable[..., Any]:
        """With its first arguments, which are then looked through only once."""
        first_kinds = [self.function, self.tag]
        first_words = [each.address for each in self.dynamics.values()]
        flatten(first, first_kinds, first_words)

        def call(*rest: Any) -> Any:
            kinds, words = first_kinds.copy(), first_words.copy()
            flatten(rest, kinds, words)
            key = tuple(kinds)
            run, given, taken = _loaded.get(key) or self._load(key, first + rest, words)
            if not taken.size:
                return run(given.pack(*words), None)
            run(given.pack(*words), room := ctypes.create_string_buffer(taken.size))
            results = taken.unpack(room)
            return results if len(results) > 1 else results[0]

        return call

    def assembly(self, name: str, arguments: tuple[Any, ...]) -> tuple[str, str]:
        """For arguments like these; and the format of its results."""
        code = Code(wraps=not self.dynamics)
        addresses, arguments = unpack(code, ((0,) * len(self.dynamics), arguments))
        bound = self.constants | intrinsics(code, self.wide)
        for (part, dynamics), address in zip(self.dynamics.items(), addresses, strict=True):
            bound[part] = Native(functools.partial(dynamics.write, address))
        results = pack(code, Translation(code, bound).call(self.function, arguments))
        code.block.end = "ret void"
        return code.text(f"void @{name}(ptr noalias %arguments, ptr noalias %results)"), results

    def _load(self, key: tuple[Any, ...], arguments: tuple[Any, ...], words: list[Any]) -> Any:
        with machine.stopped_clock():
            if key not in _loaded:
                own = self.function.__code__
                records = [kind for kind in key if isinstance(kind, type) and hasattr(kind, "_fields")]
                methods = [
                    each for kind in records for each in vars(kind).values() if inspect.isfunction(each)
                ]
                files = {own.co_filename, *(each.__code__.co_filename for each in methods)}
                sources = (
                    cache.OWN_DIGEST,
                    [cache.source(file) for file in sorted(files) if os.path.isfile(file)],
                )
                made_of = sources, own.co_firstlineno, key[1:], machine.processor(), object.__basicsize__
                name = f"{own.co_name}_{cache.digest(made_of)}"
                if not (stored := cache.read(name)):
                    machine.announce(own.co_name.strip("_").replace("_", " "), "on this first run only")
                    assembly, results = self.assembly(name, arguments)
                    cache.write(name, stored := f"{results}\n".encode() + machine.assemble(assembly))
                taken, _, code = stored.partition(b"\n")
                _loaded[key] = machine.load(code, name), struct.Struct(format_of(words)), struct.Struct(taken)
        return _loaded[key]


def kernel(function: F) -> F:
    """One that suits every model."""
    return cast(F, Kernel(function, "", {}, {}, False))


class Kernels:
    """Makes kernels with the names of `kernels.shape` bound for a model as it is now.

    For speed, only a constant index of theirs may be negative.
    """

    def __init__(self, model: Model) -> None:
        n, m = len(model.states), len(model.controls)
        self.dynamics = {"rates": dynamics_of(model.rates, ((n,), (m,), (n,)))}
        sloped = np.ones((n, n + m), dtype=bool)
        if model.jacobians:
            self.dynamics["jacobians"] = dynamics_of(model.jacobians, ((n,), (m,), (n, n), (n, m)))
            sloped = np.hstack(self.dynamics["jacobians"].filled)
        sizes = {
            **{"NX": n, "NU": m, "NW": n + m, "NP": model.dimensions},
            "HEADING": -1 if model.heading is None else model.heading,
            "WRAPS": tuple(state in model.angles for state in range(n)),
        }
        self.constants = sizes | {"SLOPED": sloped, "jacobians": differences}
        self.tag = cache.digest(sizes, [each.tag for each in self.dynamics.values()])

    def __call__(
        self, function: F, *, wide: bool = False, group: bool = False, second_order: bool = False
    ) -> F:
        constants = self.constants | {"GROUP": group, "SECOND_ORDER": second_order}
        tag = f"{self.tag}{wide:d}{group:d}{second_order:d}"
        return cast(F, Kernel(function, tag, constants, self.dynamics, wide))
