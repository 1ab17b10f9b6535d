"""Compiles the kernels, from their syntax trees to LLVM's assembly and on. docs/compiler.md has the rules."""

from .backend import clock
from .builder import CompileError
from .jit import CheckError, kernel
from .specialising import Kernels

__all__ = ["CheckError", "CompileError", "Kernels", "clock", "kernel"]
