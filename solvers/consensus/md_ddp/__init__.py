"""Merged distributed DDP, the paper's Section V. `algorithm` is its Algorithm 2: begin there."""

from .solver import MergedDDP

__all__ = ["MergedDDP"]
