"""Compiles the kernels, from their syntax trees to LLVM's assembly and on. docs/kernels.md has the rules."""

from .kernels import Kernels, kernel
from .machine import clock
from .translation import CompileError

__all__ = ["CompileError", "Kernels", "clock", "kernel"]
