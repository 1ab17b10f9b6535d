"""Python's own reports in a log, where they may be indented and mixed with the script's output."""

from __future__ import annotations

import builtins
import re
from dataclasses import dataclass
from pathlib import PureWindowsPath  # which splits at both kinds of slash

HEADER = re.compile(r"Traceback \(most recent call last\):?\s*$")
FRAME = re.compile(r'File "(.{1,500})", line (\d+)(?:, in .*)?\s*$')
RAISED = re.compile(r"((?:(?:[^\W\d]\w*|<locals>)\.)*([^\W\d]\w*))(?::.*)?")
UNFRAMED = re.compile(r"(?:Syntax|Indentation|Tab)Error: .*|\S*python[\d.]*: can't open file .*")
SURVIVED = re.compile(r"Exception (?:ignored|in thread|in Tkinter callback)")
LIBRARY = re.compile(r"-packages[/\\]|[/\\]lib[/\\]python|^<")
MARGIN = " \t\xa0|+"  # an exception group is drawn in a box
MOST_QUOTED = 300


@dataclass(frozen=True)
class Failure:
    quote: str
    """The exception's own line; empty where the log ends before it."""
    place: str
    """The innermost line of the user's files, if any is named."""
    fatal: bool
    """False where Python says that the script went on: in a thread, a callback or a finaliser."""
    last: bool
    """Nothing follows it in the log."""

    def __str__(self) -> str:
        return (self.quote or "an exception whose name the log has lost") + (
            self.place and f" ({self.place})"
        )


def failures(lines: list[str]) -> list[Failure]:
    """Every exception that these lines, none of them blank, report."""
    starts = [0, *(number for number, line in enumerate(lines) if number and HEADER.search(line))]
    found = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        block = lines[start:end]
        frames = [(number, frame) for number, line in enumerate(block) if (frame := FRAME.search(line))]
        headed = bool(block and HEADER.search(block[0]))
        quote = _raised(block[frames[-1][0] :] if frames else block, headed, bool(frames))
        if quote or headed:
            own = [frame for _, frame in frames if not LIBRARY.search(frame[1])]
            place = f"{PureWindowsPath(own[-1][1]).name}, line {own[-1][2]}" if own else ""
            fatal = not (start and SURVIVED.search(lines[start - 1]))
            found.append(Failure(quote[:MOST_QUOTED], place, fatal, lines[-1].strip(MARGIN) == quote))
    return found


def _raised(lines: list[str], headed: bool, framed: bool) -> str:
    """The exception among the lines from the last frame on. The script's own may come before and after it."""
    texts = [line.strip(MARGIN) for line in lines]
    if not headed and not framed:
        ending = texts[-1:] if texts[-1:] == ["KeyboardInterrupt"] else []
        return next(filter(UNFRAMED.fullmatch, texts), "".join(ending))
    source = framed and len(lines) > 1 and _indent(lines[1]) > _indent(lines[0])
    named = [(number, found) for number, text in enumerate(texts) if (found := RAISED.fullmatch(text))]
    likely = [found for _, found in named if _is_exception(found[2])]
    if headed:
        others = [found for number, found in named if not (source and number == 1)]
        likely += sorted(others, key=lambda found: not ("." in found[1] or found[2][0].isupper()))
    return likely[0][0] if likely else ""


def _is_exception(name: str) -> bool:
    builtin = getattr(builtins, name, None)
    if isinstance(builtin, type):
        return issubclass(builtin, BaseException) and builtin is not Warning
    return name != "Error" and name.endswith(("Error", "Exception"))


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(MARGIN))
