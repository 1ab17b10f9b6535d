"""The judge of every plan. It reads the mission itself and shares no code with the solvers."""

from .checks import certify
from .verdict import Certificate, Violation

__all__ = ["Certificate", "Violation", "certify"]
