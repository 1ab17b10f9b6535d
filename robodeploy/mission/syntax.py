"""TOML as people type it: the causes of syntax errors, and the line on which a value stands."""

from __future__ import annotations

import re
import sys
from collections import Counter
from typing import Any

from ..errors import InputError
from .rules import MOST_OBSTACLES, MOST_ROBOTS
from .values import Place

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

TEXT = r"""\"\"\"(?s:\\.|[^\\])*?\"{3,5}|'''(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*"""
SPACES, INVISIBLE = "\xa0\u2002\u2003\u2007\u2009\u202f\u3000", "\u200b\u200e\u200f\u2060\ufeff"
HEADER = re.compile(r"^([ \t]*\[\[?[ \t]*)([A-Za-z_][\w. \t-]*?)([ \t]*\]\]?[ \t]*)$", re.M)
POINT = re.compile(r"\b(?:start|goal|center|size|at|x|y|z)[ \t]*=[ \t]*\[([-+\d, \t]{1,200})\]", re.I)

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
    (r"^\s*[{<]", "A mission is a TOML file, not JSON or XML. `robodeploy new` writes an example."),
    (r"^\s*\w+\s*:|\{[^=]*:", "Write key = value, with an equals sign."),
    (r"=\s*$", "The value is missing."),
    (r"=\s*[^\W\d]", 'Text goes in quotes, as in name = "swap"; anything else must be a number.'),
    (r"=\s*[-+]?[\d.]+\s*,", "Lists take square brackets: [0.5, 0.0]."),
)


def parse(text: str, path: str) -> dict[str, Any]:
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
    text = fold_headers(text, code)
    if nested := re.search(r"(\.[ \t]*[\w-]+[ \t]*){20}", code):  # such keys take the parser quadratic time
        raise failure(text, path, text.count("\n", 0, nested.start()) + 1, "This key is nested too deeply.")
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise explain(str(error), text, code, path) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a list nested too deeply or a number far too long.") from None
    for match in POINT.finditer(code):
        if re.search(r"\d,\d", match[1]) and re.search(r",\s+[-+]?\d", match[1]):
            advice = "If these are decimal commas, write 0.5 for 0,5. If not, put a space after every comma."
            raise failure(text, path, text.count("\n", 0, match.start()) + 1, advice)
    return content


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


def explain(message: str, text: str, code: str, path: str) -> InputError:
    lines = code.split("\n")
    located = re.search(r"at line (\d+)", message)
    number = int(located[1]) if located else code.rstrip().count("\n") + 1
    line, reason = lines[number - 1][:1000], message.split(" (at ")[0][:200]
    if re.match("Cannot (overwrite|declare|redefine|mutate)|Duplicate", reason):
        advice = "This is given twice. Each robot needs its own [[robots]] line, each obstacle [[obstacles]]."
    elif re.search(r"Unescaped|hex value|Unicode scalar", reason):
        advice = "A backslash in double quotes must be doubled. Or use single quotes: '...'."
    else:
        advice = next((cure for sign, cure in CAUSES if re.search(sign, line)), "")
    before = "\n".join(lines[: number - 1]).rstrip()
    if not advice and before.count("[") > before.count("]") and ("=" in line or HEADER.match(line)):
        number, advice = before.count("\n") + 1, "A closing ] is missing."
    return failure(text, path, number, advice or f"This is not valid TOML: {reason}.")


def failure(text: str, path: str, number: int, advice: str) -> InputError:
    line = text.split("\n")[number - 1].strip()
    return InputError(f"{path}, line {number}: cannot read `{line[:100]}`. {advice}")


def line_of(text: str, place: Place) -> int | None:
    """The line that sets the value at `place` or, failing that, the table round it."""
    wanted = tuple(part.lower() if isinstance(part, str) else part for part in place)
    seen: Counter[str] = Counter()
    table: Place = ()
    best, depth = None, 0
    for number, line in enumerate(blank(text).lower().split("\n"), start=1):
        if header := HEADER.match(line):
            first, *rest = (part.strip() for part in header[2].split("."))
            seen[first] += "[[" in header[1] and not rest
            here = table = (first, seen[first] - 1, *rest) if seen[first] else (first, *rest)
        elif "=" in line:
            here = (*table, *(part.strip() for part in line.split("=")[0].split(".")))
        else:
            continue
        here = here[: len(wanted)]
        if len(here) > depth and wanted[: len(here)] == here:
            best, depth = number, len(here)
    return best
