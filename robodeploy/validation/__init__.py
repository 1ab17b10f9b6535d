"""Validation: the upload rules, then the script itself in the simulator."""

from .checking import validate
from .verdict import Validation

__all__ = ["Validation", "validate"]
