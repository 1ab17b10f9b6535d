"""LLVM, which turns a kernel's assembly into machine code and loads that."""

from __future__ import annotations

import ctypes
import functools
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

LIBM = "exp log log2 log10 pow fmod sinh cosh tanh asin acos atan atan2 floor ceil rint"

_lock = threading.RLock()
_stopped = 0.0  # seconds


def setting(name: str) -> str | None:
    """From the environment, where Numba's name for it also counts."""
    return os.environ.get(f"ROBODEPLOY_{name}", os.environ.get(f"NUMBA_{name}"))


def clock() -> float:
    """Seconds on a clock that stands still while kernels are loaded or compiled."""
    return time.perf_counter() - _stopped


@contextmanager
def stopped_clock() -> Iterator[None]:
    """For one thread at a time."""
    global _stopped
    with _lock:
        began = clock()
        try:
            yield
        finally:
            _stopped += clock() - began


def announce(what: str, when: str) -> None:
    logging.getLogger("solvers").info("Compiling the solver, %s: %s", when, what)


@functools.cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    if os.name == "nt":  # where LLVM would take them from whichever C library it finds first
        for name in LIBM.split():
            binding.add_symbol(name, ctypes.cast(ctypes.CDLL("ucrtbase")[name], ctypes.c_void_p).value)
    return binding


@functools.cache
def processor() -> tuple[str, str, str, str]:
    """All that machine code depends on besides its source: the system, the processor, its features, LLVM."""
    llvm, name = _llvm(), setting("CPU_NAME")
    if (features := setting("CPU_FEATURES")) is None and not name:
        with suppress(RuntimeError):  # where LLVM cannot tell, the name implies them
            features = llvm.get_host_cpu_features().flatten()
    name = name or llvm.get_host_cpu_name()
    return llvm.get_process_triple(), name, features or "", str(llvm.llvm_version_info)


def _target() -> Any:
    triple, name, features, _ = processor()
    placing = "static" if triple.startswith("x86") else "default"
    return _llvm().Target.from_triple(triple).create_target_machine(name, features, 2, placing, jit=True)


def optimised(assembly: str) -> tuple[Any, Any]:
    """LLVM's module, and the target that can print it."""
    llvm, target = _llvm(), _target()
    module = llvm.parse_assembly(assembly)
    module.triple, module.data_layout = processor()[0], str(target.target_data)
    module.verify()
    builder = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=2))
    builder.getModulePassManager().run(module, builder)
    return module, target


def assemble(assembly: str) -> bytes:
    module, target = optimised(assembly)
    return bytes(target.emit_object(module))


@functools.cache
def _engine() -> Any:
    return _llvm().create_mcjit_compiler(_llvm().parse_assembly(""), _target())


def load(code: bytes, name: str) -> Callable[[bytes, Any], bytes | None]:
    """A function of two pointers, which releases the GIL and returns the message of a failed check."""
    engine = _engine()
    engine.add_object_file(_llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(*[ctypes.c_char_p] * 3)(engine.get_function_address(name))
