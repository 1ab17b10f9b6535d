"""One self-contained page about a plan and its runs, with its numbers as CSV files."""

from .writing import write_report

__all__ = ["write_report"]
