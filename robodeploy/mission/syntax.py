"""TOML as people type it: the causes of syntax errors, and the line on which a value stands."""

from __future__ import annotations

import math
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from .contents import KEYS
from .faults import MOST_FAULTS, STOPPED, Fault
from .rules import LISTS, MOST_OBSTACLES, MOST_ROBOTS, TEAM_SIZE
from .values import UNREADABLE, Place, probably

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

TEXT = r"""\"\"\"(?s:\\.|[^\\])*?\"{3,5}|'''(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*"""
SPACES, INVISIBLE = "\xa0\u2002\u2003\u2007\u2009\u202f\u3000", "\u200b\u200e\u200f\u2060\ufeff"
HEADER = re.compile(r"^([ \t]*\[\[?[ \t]*)([A-Za-z_][\w. \t-]*?)([ \t]*\]\]?[ \t]*)$", re.M)
POINT = re.compile(r"\b(?:start|goal|center|size|at|x|y|z)[ \t]*=[ \t]*\[([-+\d, \t]{1,200})\]", re.I)
STATEMENT = re.compile(rf"[ \t]*[\w~.-][\w~. \t-]*=(?![^{{]*}})|{HEADER.pattern}")  # the first line of one
MISSION = re.compile(r"\[\s*(robot|formation|obstacle|controller)|^\s*(robots|start)\s*=", re.I | re.M)
HEADING = re.compile(r"[ \t]*(\[*)[ \t]*([A-Za-z_][\w.]*)[ \t]*(\]*)[ \t]*$")  # right or wrong
HOLE = "+0.0e+0000"  # a number that nobody writes, and that is read as UNREADABLE
EFFORT = 8 * 2**20  # characters that may be parsed again

TWICE = "This is given twice. Each robot needs its own [[robots]] line, each obstacle [[obstacles]]."
COMMAS = "If these are decimal commas, write 0.5 for 0,5. If not, put a space after every comma."
CAUSES = (  # tried in turn on the line that failed, with its strings and comment blanked
    (r"[\u2018-\u201f\xab\xbb]", 'These are typographic quotes. Use straight ones: "...".'),
    (r"[\u2010-\u2015\u2212]", "This is a typographic dash. Use a plain minus sign: -."),
    (r"^\s*```", "This is Markdown's fence round the code. Delete it, and the one at the end."),
    (r"[\"']", "A quote is not closed."),
    (r"\xb0|\d\s*deg", "Angles are plain numbers in radians, not degrees: 90 degrees is 1.5708."),
    (r"=.*(\bpi\b|\u03c0|\d\s*[*/]\s*\d)", "TOML has no arithmetic. Write the number: pi is 3.1416."),
    (r"\d\s*(?:[cm]?m|m?s|rad|%)(?![\w=])", "Write plain numbers, in metres, seconds and radians."),
    (r"=\s*[-+]?\d+,\d|\d,0\d|\d,\d+\s*;", "This looks like a decimal comma. Write 0.5 for 0,5."),
    (r"=\s*[-+]?\d{1,3}[ .]\d{3}\b", "Write numbers without separators between the thousands."),
    (r"(?<![\w.])\.\d|\d\.(?!\d)", "A decimal point needs a digit on each side: 0.5 and 1.0."),
    (r"(?<![\w.])0\d", "A number must not start with an extra zero."),
    (r"^\s*(//|;|%)", "Comments start with #."),
    (r"\[.*\d(\s*;\s*|\s+)[-+]?\d", "Separate the numbers of a list with commas."),
    (r"=\s*\(", "Lists take square brackets: [0.5, 0.0]."),
    (r"^\s*\w+\s*:|\{[^=]*:", "Write key = value, with an equals sign."),
    (r"=\s*$", "The value is missing."),
    (r"=\s*[^\W\d]", 'Text goes in quotes, as in name = "swap"; anything else must be a number.'),
    (r"=\s*[-+]?[\d.]+\s*,", "Lists take square brackets: [0.5, 0.0]."),
)


class Parsed(NamedTuple):
    content: dict[str, Any] | None  # None where the text is past mending
    faults: list[Fault]
    unknown: tuple[Place, ...] = ()


def parse(text: str, path: str) -> Parsed:
    """Reads on after a line that is not TOML, with UNREADABLE for its value."""
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        kind = "a plan or another archive" if text.startswith("PK") else "binary"
        raise InputError(f"{path} is {kind}, where a mission file (TOML text) is needed.")
    if not text.isascii():
        text = outside_strings(text, str.maketrans(SPACES, " " * len(SPACES), INVISIBLE))
    code = blank(text)
    for key, most in (("robots", MOST_ROBOTS), ("obstacles", MOST_OBSTACLES)):
        if (count := code.lower().count(f"[[{key}]]")) > most:
            raise InputError(f"{path} has {count:,} {key}, past the limit of {most:,}.")
    lines = Lines(fold_headers(text, code), code)
    if nested := re.search(r"(\.[ \t]*[\w-]+[ \t]*){20}", code):  # such keys take the parser quadratic time
        lines.note(text.count("\n", 0, nested.start()), "This key is nested too deeply.")
        return Parsed(None, lines.faults)
    # Another kind of file would give an error for each of its lines.
    rounds = min(MOST_FAULTS, 2 + EFFORT // (len(text) + 1)) if MISSION.search(code) else 1
    lines.mend_headings(rounds)
    try:
        for _ in range(rounds):
            try:
                content = lines.parse()
            except tomllib.TOMLDecodeError as error:
                lines.mend(*explain(str(error), lines.code))
                continue
            if not (commas := list(decimal_commas("\n".join(lines.code)))):
                return Parsed(content, lines.faults, (TEAM_SIZE,) * bool(lines.repeats))
            for index in commas[:MOST_FAULTS]:
                lines.mend(index, COMMAS)
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a list nested too deeply or a number far too long.") from None
    return Parsed(None, lines.faults + [STOPPED] * (len(lines.faults) > 1))


def decimal_commas(code: str) -> Iterator[int]:
    """The lines with a point such as [0,5, 1], which is TOML, but not what was meant."""
    for match in POINT.finditer(code):
        if re.search(r"\d,\d", match[1]) and re.search(r",\s+[-+]?\d", match[1]):
            yield code.count("\n", 0, match.start())


class Lines:
    """A file's lines, counted from 0, in which broken ones are replaced. `code` has them blanked."""

    def __init__(self, text: str, code: str) -> None:
        self.given, self.text, self.code = text.split("\n"), text.split("\n"), code.split("\n")
        self.faults: list[Fault] = []
        self.mended: set[int] = set()
        self.repeats: set[int] = set()  # the tables in which a key is given twice

    def parse(self) -> dict[str, Any]:
        return tomllib.loads(
            "\n".join(self.text), parse_float=lambda x: UNREADABLE if x == HOLE else float(x)
        )

    def note(self, index: int, advice: str) -> None:
        self.faults.append(
            Fault(f"cannot read `{self.given[index].strip()[:100]}`. {advice}", line=index + 1)
        )

    def mend_headings(self, most: int) -> None:
        """A broken or misspelt one would give its keys to another table, and renumber all after it."""
        headings = [(index, found) for index, line in enumerate(self.code) if (found := HEADING.match(line))]
        names = {found[2].lower() for _, found in headings}
        for index, found in headings:
            opening, name, closing = (part.lower() for part in found.groups())
            meant = name if "." in name else probably(name, KEYS) or name
            proper = f"[[{meant}]]" if meant.endswith(LISTS) else f"[{meant}]"
            matched = len(opening) == len(closing) <= 2 or not (opening or name in KEYS)
            if (not matched or (opening and meant != name and meant in names.intersection(LISTS))) and len(
                self.faults
            ) < most:
                self.note(index, f"Did you mean {proper}?")
                self.replace(index, index + 1, proper)

    def mend(self, index: int, advice: str) -> None:
        """Gives up the line, or if that has not helped, the whole assignment round it."""
        first, line, again = self.beginning(index, STATEMENT), self.code[index], index in self.mended
        in_list = not is_closed("\n".join(self.code[first:index]))
        row = next((i for i in range(index - 1, first - 1, -1) if self.code[i].strip()), index)
        if in_list and (above := self.code[row].rstrip())[-1] in "]}" and line.lstrip()[:1] in ("[", "{"):
            self.note(row, "A comma is missing at the end.")
            self.replace(row, row + 1, self.text[row][: len(above)] + ",")
            return
        self.mended.add(index)
        if advice == TWICE:  # once a table: a robot without its header repeats every key
            again = (table := self.beginning(index, HEADER)) in self.repeats or again
            self.repeats.add(table)
            self.replace(first, self.end(index), "")
        elif in_list and is_closed(line) and not again:
            self.replace(index, index + 1, f"{HOLE},")
        elif not in_list and (first < index or "=" not in line):
            self.replace(index, index + 1, "" if again else stray(line))
        else:
            holed = f"{self.text[first].partition('=')[0]}= {HOLE}"
            self.replace(first, self.end(index), "" if self.text[first] == holed else holed)
        if not again:
            self.note(index, advice)

    def beginning(self, index: int, pattern: re.Pattern[str]) -> int:
        return next((i for i in range(index, 0, -1) if pattern.match(self.code[i])), 0)

    def end(self, index: int) -> int:
        """Where the next assignment or table begins."""
        later = range(index + 1, len(self.code))
        return next((i for i in later if STATEMENT.match(self.code[i])), len(self.code))

    def replace(self, first: int, end: int, line: str) -> None:
        rest = [""] * (end - first - 1)
        self.text[first:end], self.code[first:end] = [line, *rest], [blank(line), *rest]


def is_closed(code: str) -> bool:
    return code.count("[") + code.count("{") == code.count("]") + code.count("}")


def stray(line: str) -> str:
    """What stands in for a line that is no assignment or heading, but may be meant as one."""
    if heading := re.match(r"\s*(\[\[?)\s*([A-Za-z_][\w.]*)", line):
        return f"{heading[1]}{heading[2].lower()}{']' * len(heading[1])}"
    key = re.match(r"\s*([A-Za-z_]\w*)\s*(:\s*\S|\s[-\d\[{~])", line)
    return f"{key[1]} = {HOLE}" if key else ""


def outside_strings(text: str, replacements: dict[int, Any]) -> str:
    pieces = re.split(f"({TEXT})", text)
    pieces[::2] = [piece.translate(replacements) for piece in pieces[::2]]
    return "".join(pieces)


def blank(text: str) -> str:
    """The text with its comments turned to spaces and its strings to tildes, so that nothing moves."""
    return re.sub(TEXT, lambda found: re.sub(".", " " if found[0][0] == "#" else "~", found[0]), text)


def fold_headers(text: str, code: str) -> str:
    """Lower the case of table headers, so that [[Robots]] and [[robots]] make one list, in order."""
    pieces, done = [], 0
    for header in HEADER.finditer(code):
        pieces += [text[done : header.start(2)], header[2].lower()]
        done = header.end(2)
    return "".join(pieces) + text[done:]


def explain(message: str, lines: list[str]) -> tuple[int, str]:
    """The line, counted from 0, and the advice for an error of the parser's."""
    at = re.search(r"at line (\d+)", message)
    index = int(at[1]) - 1 if at else "\n".join(lines).rstrip().count("\n")
    line, reason = lines[index][:1000], message.split(" (at ")[0][:200]
    before = "\n".join(lines[:index]).rstrip()
    if re.match("Cannot (overwrite|declare|redefine|mutate)|Duplicate", reason):
        return index, TWICE
    if re.search(r"Unescaped|hex value|Unicode scalar", reason):
        return index, "A backslash in double quotes must be doubled. Or use single quotes: '...'."
    if before.count("[") > before.count("]") and STATEMENT.match(line):
        return before.count("\n"), "A closing ] is missing."
    if not before and line.lstrip()[:1] in ("{", "<"):
        return index, "A mission is a TOML file, not JSON or XML. `robodeploy new` writes an example."
    advice = next((cure for sign, cure in CAUSES if re.search(sign, line)), "")
    return index, advice or f"This is not valid TOML: {reason}."


def located(faults: Iterable[Fault], text: str) -> list[Fault]:
    """With the lines of their first places, in the order of the file."""
    lines = lines_of(text)
    found = [replace(each, line=each.line or line_of((*each.places, ())[0], lines)) for each in faults]
    return sorted(found, key=lambda fault: fault.line or math.inf)


def line_of(place: Place, lines: dict[Place, int]) -> int | None:
    """The line that sets a value, under a misspelt key too, or failing that, the table round it."""
    here: Place = ()
    for part in place:
        if isinstance(part, str) and (*here, part := part.lower()) not in lines:
            keys = (str(each[-1]) for each in lines if each[:-1] == here)
            part = next((key for key in keys if probably(key, [str(part)])), part)
        if (*here, part) not in lines:
            break
        here = (*here, part)
    return lines.get(here)


def lines_of(text: str) -> dict[Place, int]:
    """The line on which each table and key begins, and each entry of a list that has a line to itself."""
    seen: Counter[str] = Counter()
    lines: dict[Place, int] = {}
    table: Place = ()
    key: Place = ()
    depth = row = 0
    for number, line in enumerate(blank(text).lower().split("\n"), start=1):
        if header := HEADER.match(line):
            first, *rest = (part.strip() for part in header[2].split("."))
            seen[first] += "[[" in header[1] and not rest
            here = table = (first, seen[first] - 1, *rest) if seen[first] else (first, *rest)
            depth = 0
        elif STATEMENT.match(line):
            here = key = (*table, *(part.strip() for part in line.split("=")[0].split(".")))
            depth, row = 0, -1
        else:
            here = ()
        for size in range(1, len(here) + 1):
            lines.setdefault(here[:size], number)
        for bracket in () if header else re.findall(r"[][{}]", line):
            depth += 1 if bracket in "[{" else -1
            if depth == 2 and bracket in "[{":
                row += 1
                lines.setdefault((*key, row), number)
    return lines
