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

from . import backend, cache
from .abi import flatten, format_of, pack, unpack
from .builder import Builder
from .dynamics import ModelFunction
from .intrinsics import intrinsics
from .translation import Intrinsic, Translator

F = TypeVar("F", bound=Callable[..., Any])

CHECKED = backend.setting("CHECKED") not in (None, "", "0")

_loaded: dict[tuple[Any, ...], tuple[Callable[[bytes, Any], bytes | None], struct.Struct, struct.Struct]] = {}


class CheckError(Exception):
    """What the checked mode has stopped a kernel for."""


@dataclass(eq=False)
class Kernel:
    function: Any
    tag: str  # stands for the next three
    constants: dict[str, Any]
    dynamics: dict[str, ModelFunction]
    wide: bool

    def __call__(self, *arguments: Any) -> Any:
        return self.given()(*arguments)

    def given(self, *first: Any) -> Callable[..., Any]:
        """With its first arguments, which are then looked through only once."""
        first_kinds = [self.function, self.tag, checked := CHECKED]
        first_words = [each.address for each in self.dynamics.values()]
        flatten(first, first_kinds, first_words)

        def call(*rest: Any) -> Any:
            kinds, words = first_kinds.copy(), first_words.copy()
            flatten(rest, kinds, words)
            key = tuple(kinds)
            run, given, taken = _loaded.get(key) or self._load(key, first + rest, words, checked)
            room = ctypes.create_string_buffer(taken.size) if taken.size else None
            if fault := run(given.pack(*words), room):
                raise CheckError(fault.decode())
            if room is None:
                return None
            results = taken.unpack(room)
            return results if len(results) > 1 else results[0]

        return call

    def assembly(self, name: str, arguments: tuple[Any, ...], checked: bool = False) -> tuple[str, str]:
        """For arguments like these; and the format of its results."""
        ir = Builder(wraps=not self.dynamics, checked=checked)
        addresses, arguments = unpack(ir, ((0,) * len(self.dynamics), arguments))
        bound = self.constants | intrinsics(ir, self.wide)
        for (part, dynamics), address in zip(self.dynamics.items(), addresses, strict=True):
            bound[part] = Intrinsic(functools.partial(dynamics.write, address))
        results = pack(ir, Translator(ir, bound).call(self.function, arguments))
        ir.block.end = "ret ptr null"
        return ir.text(f"ptr @{name}(ptr noalias %arguments, ptr noalias %results)"), results

    def _load(self, key: tuple[Any, ...], arguments: tuple[Any, ...], words: list[Any], checked: bool) -> Any:
        with backend.stopped_clock():
            if key not in _loaded:
                own, sources = self.function.__code__, _sources(key)
                made_of = sources, own.co_firstlineno, key[1:], backend.processor(), object.__basicsize__
                name = f"{own.co_name}_{cache.digest(made_of)}"
                if not (stored := cache.read(name)):
                    backend.announce(own.co_name.strip("_").replace("_", " "), "on this first run only")
                    assembly, results = self.assembly(name, arguments, checked)
                    cache.write(name, stored := f"{results}\n".encode() + backend.assemble(assembly))
                taken, _, binary = stored.partition(b"\n")
                run = backend.load(binary, name)
                _loaded[key] = run, struct.Struct(format_of(words)), struct.Struct(taken)
        return _loaded[key]


def _sources(key: tuple[Any, ...]) -> list[Any]:
    """Of solvers/, of the function, and of the methods of its arguments' records."""
    records = [kind for kind in key if isinstance(kind, type) and issubclass(kind, tuple)]
    members = [key[0], *(each for kind in records for base in kind.__mro__ for each in vars(base).values())]
    files = {each.__code__.co_filename for each in members if inspect.isfunction(each)}
    return [cache.OWN_DIGEST, *(cache.source(file) for file in sorted(files) if os.path.isfile(file))]


def kernel(function: F) -> F:
    """One that suits every model."""
    return cast(F, Kernel(function, "", {}, {}, False))
