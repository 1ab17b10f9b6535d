"""Results on the terminal. Users' text is never read as markup or as control codes."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, TextIO

CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
COLOURS = {"error:": "bold red", "warning:": "bold yellow"}


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Result(NamedTuple):
    """`data` is for --json and has `ok`. `blocks` are the lines and tables for people."""

    data: dict[str, Any]
    blocks: Sequence[str | Table] = ()
    judges: bool = True
    """Whether the exit status follows `ok`."""


def prepare(*streams: TextIO) -> None:
    """Let a terminal that lacks a character show its code instead of failing."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    return CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def say(stream: TextIO, line: str) -> None:
    label = line.partition(" ")[0]
    if label in COLOURS and stream.isatty():
        from rich.console import Console
        from rich.text import Text

        styled = Text.assemble((label, COLOURS[label]), printable(line[len(label) :]))
        Console(file=stream).print(styled, soft_wrap=True)
    else:
        print(printable(line), file=stream, flush=True)


def display(result: Result) -> None:
    for block in result.blocks:
        if isinstance(block, str):
            say(sys.stdout, block)
        else:
            tabulate(block)


def tabulate(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in table.header:
        grid.add_column(Text(printable(heading)), overflow="fold")
    for row in table.rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as capture:
        console.print(grid)
    lines = [printable(table.title)] * bool(table.title) + capture.get().splitlines()
    print(*(line.rstrip() for line in lines), sep="\n", end="\n\n")
