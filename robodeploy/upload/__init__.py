"""Packaging: staging, the testbed's limits, and the one main.py that is uploaded."""

from .form import Form
from .packaging import Upload, check_directory, package
from .programs import program_for

__all__ = ["Form", "Upload", "check_directory", "package", "program_for"]
