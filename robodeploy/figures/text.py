"""Users' words in a picture: never mathematics, markup or an empty box."""

from __future__ import annotations

import textwrap
import unicodedata
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font

FONT = "DejaVu Sans"


def literal(text: str, width: int = 60, lines: int = 1) -> dict[str, Any]:
    """Arguments for `Text.set` that show `text` as it is, in at most `lines` lines of `width` characters.

    A character that our font lacks comes from an installed font that has it, or else is spelt as an escape.
    """
    families = [FONT]
    shown = []
    for character in " ".join(text.split())[: width * lines + 1]:
        family = _family_with(character)
        shown.append(character if family else character.encode("unicode_escape").decode("ascii"))
        if family and family not in families:
            families.append(family)
    spelt = "".join(shown)
    if any(unicodedata.east_asian_width(character) in "WF" for character in spelt):
        width = width * 5 // 9
    rows = textwrap.wrap(spelt, width)
    if len(rows) > lines:
        rows[lines - 1 :] = [" ".join(rows[lines - 1 :])[: width - 1] + "…"]
    return {
        "text": "\n".join(rows),
        "fontfamily": [*families, "sans-serif"],
        "parse_math": False,
        "usetex": False,
    }


@cache
def _family_with(character: str) -> str | None:
    if not character.isprintable():
        return None
    if ord(character) in _characters(FONT):
        return FONT
    return next((family for family in _families() if ord(character) in _characters(family)), None)


@cache
def _families() -> list[str]:
    """The installed text fonts. Matplotlib's others are for mathematics, or draw a box for everything."""
    upright = (
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400
    )
    return sorted({name for name in upright if not name.startswith(("cm", "STIX", "Last Resort", "."))})


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        font = FT2Font(
            font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        )
        return frozenset(font.get_charmap() if font.scalable else ())
    except (OSError, RuntimeError, ValueError):
        return frozenset()


def legend(axes: Axes, width: int = 46) -> None:
    """A key between the title and the axes, where it hides no curve. Its labels may be users' words."""
    labels = axes.get_legend_handles_labels()[1]
    if not labels:
        return
    columns = len(labels) if sum(map(len, labels)) <= width else 2 if max(map(len, labels)) <= 24 else 1
    spacing = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1.1, "labelspacing": 0.25}
    key = axes.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderpad=0, borderaxespad=0.3, **spacing
    )
    for label in key.get_texts():
        label.set(**literal(label.get_text()))
    title = axes.get_title("left")
    # With a given y, matplotlib does not measure the ticks at each drawing to find a place for the title.
    axes.set_title(title, y=1.0, pad=7 + 10.5 * -(-len(labels) // columns)).set(**literal(title, width + 14))
