"""HTML in which every plain string is text."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from ..files import printable


class Markup(str):
    """A string that is HTML already."""


def joined(parts: Iterable[object]) -> Markup:
    """None is left out."""
    texts = (
        part if isinstance(part, Markup) else html.escape(printable(str(part)))
        for part in parts
        if part is not None
    )
    return Markup("".join(texts))


def tag(element: str, /, *content: object, **attributes: object) -> Markup:
    """`class_` stands for class, and `data_x` for data-x."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{joined([value])}"' for key, value in attributes.items()
    )
    closing = "" if element in ("img", "input", "meta") else f"</{element}>"
    return Markup(f"<{element}{pairs}>{joined(content)}{closing}")


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    """The first column names the rows. A wide table scrolls by itself."""
    head = tag("thead", tag("tr", *(tag("th", cell, scope="col") for cell in header)))
    body = (tag("tr", tag("th", row[0], scope="row"), *(tag("td", cell) for cell in row[1:])) for row in rows)
    return tag("div", tag("table", head, tag("tbody", *body)), class_="scroll", tabindex=0)


def section(name: str, heading: str, *content: object) -> Markup:
    return tag("section", tag("h2", heading), *content, id=name)
