"""Compiles the kernels to LLVM's assembly and machine code. docs/internals/compiler.md has the rules."""

from .backend import clock
from .builder import CompileError
from .jit import CheckError, kernel
from .specialising import Kernels

__all__ = ["CheckError", "CompileError", "Kernels", "clock", "kernel"]
