"""Packaging: staging, the testbed's limits, and the one main.py that is uploaded."""

from .form import Form
from .packaging import Upload

__all__ = ["Form", "Upload"]
