"""One self-contained page about a plan and its runs, with its numbers as CSV files."""

from .study import study_report_files
from .writing import write_report

__all__ = ["study_report_files", "write_report"]
