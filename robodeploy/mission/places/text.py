"""Words in robots: the team is shared among the characters so that all are dotted alike."""

from __future__ import annotations

import functools
import unicodedata
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...solvers.models import Array
from ..values import shown
from .dots import Dots, Drawing
from .font import GLYPHS, HEIGHT, PATTERNS, SPACE
from .pathdata import polylines
from .room import EASY, TIGHT, FormationRoom, closest


class Lettering(NamedTuple):
    width: float  # of the characters, beside the font's
    gap: float  # between them, in steps between dots: the eye joins whatever is nearest


# Tried in turn, until one has a place for every robot.
STYLES = (
    Lettering(1, 2.1),
    Lettering(1, 1.7),
    Lettering(0.85, 1.5),
    Lettering(1.2, 1.8),
    Lettering(0.75, 1.3),
    Lettering(1.4, 1.8),
)
LEAST_GAP = 0.9  # the shortest step that a gap is measured in, in the font's units
SLACK = 0.95  # keeps the size that a refusal names on the safe side


@functools.lru_cache(256)
def drawing(character: str, width: float) -> Drawing:
    strokes = [stroke * (width, 1) for stroke in polylines(GLYPHS[character][1])]
    return Drawing(strokes, reach=0.1, apart=0.5, most=100)


def of_text(text: str, room: FormationRoom) -> Array:
    """A place for every robot, or for as many as the characters have room for. Lower case gives capitals."""
    lines, what = lines_of(text), f"The text {shown(text)}"
    characters = [each for line in lines for each in line if each != " "]
    fewest = sum(GLYPHS[each][0] for each in characters)
    if room.robots < fewest:
        shares = ", ".join(f"{GLYPHS[each][0]} for {each}" for each in list(dict.fromkeys(characters))[:8])
        raise InputError(
            f"{what} needs {fewest} robots to be legible ({shares}), and there are {room.robots}. "
            "Use more robots, or spell it in parts, a formation for each."
        )
    least, tries = TIGHT * room.unit, []
    for style in STYLES:
        tries.append(fitted(lines, characters, style, room))
        if len(tries[-1]) == room.robots:
            break
    points = max(tries, key=len)
    if not len(points):
        sparest = [arrange(lines, share(characters, each.width, fewest, 0), each) for each in STYLES]
        needs = [np.ptp(each, axis=0) * least / closest(each) / SLACK for each in sparest]
        raise room.cramped(what, max(needs, key=room.scale), "Spell it in parts, a formation for each")
    if room.size is None and len(points) > 1:
        points = points * min(1, EASY * room.unit / closest(points))
    return room.put(points, what)


def lines_of(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text).upper().replace("\ufe0f", "").replace("❤", "♥")
    lines = [" ".join(line.split()) for line in plain.splitlines() if line.strip()]
    if not lines:
        raise InputError('The text is empty. Give the characters to spell, as in text = "GT".')
    if unknown := [each for each in "".join(lines) if each not in GLYPHS and each != " "]:
        signs = " ".join(each for each in GLYPHS if not each.isalnum())
        raise InputError(
            f"The text has {unknown[0]!r}, and robots can spell A to Z, 0 to 9 and {signs} only. "
            "Draw anything else as an SVG outline."
        )
    return lines


def fitted(lines: list[str], characters: list[str], style: Lettering, room: FormationRoom) -> Array:
    """The most dots that fill the room's box and keep their distance; none if too few do."""
    least, apart = TIGHT * room.unit, 0.0
    while layouts := share(characters, style.width, room.robots, apart):
        points = arrange(lines, layouts, style)
        scale = room.scale(np.ptp(points, axis=0))
        if closest(points) * scale >= least:
            return points * scale
        # Fewer dots also want wider gaps between the characters, so this may take several rounds.
        apart = max(1.02 * apart, least / max(scale, 1e-9))
        if apart > HEIGHT:
            break
    return np.zeros((0, 2))


def share(characters: list[str], width: float, robots: int, apart: float) -> list[Dots]:
    """A layout for each character: as many dots in all as the robots allow, and then the most even."""
    length = sum(drawing(each, width).length for each in characters) or 1
    choices = {}
    for each in set(characters):
        figure, fewest = drawing(each, width), GLYPHS[each][0]
        most = min(robots, fewest + 4 + round(1.2 * robots * figure.length / length))
        layouts = figure.layouts(most, apart)
        for dots in (np.array(pattern) * (width, 1) for pattern in PATTERNS.get(each, ())):
            if closest(dots) >= apart:
                layouts[len(dots)] = Dots(dots, figure.length**2 / (len(dots) - 1))  # as if perfectly even
        choices[each] = [layout for count, layout in layouts.items() if count >= fewest]
    best: dict[int, tuple[float, list[Dots]]] = {0: (0.0, [])}  # by the number of dots so far
    for each in characters:
        before, best = best, {}
        for used, (flaw, chosen) in before.items():
            for layout in choices[each]:
                total = used + len(layout.dots)
                if total <= robots and (total not in best or flaw + layout.flaw < best[total][0]):
                    best[total] = (flaw + layout.flaw, [*chosen, layout])
    return best[max(best)][1] if best else []


def arrange(lines: list[str], layouts: list[Dots], style: Lettering) -> Array:
    """The characters' dots side by side, line under line, round the origin."""
    length = sum(drawing(each, style.width).length for each in "".join(lines).replace(" ", ""))
    gap = style.gap * max(LEAST_GAP, length / sum(len(each.dots) for each in layouts))
    rows, remaining = [], iter(layouts)
    for number, line in enumerate(lines):
        row, cursor = [], 0.0
        for character in line:
            if character == " ":
                cursor += SPACE
            else:
                dots = next(remaining).dots
                row.append(dots - (dots[:, 0].min() - cursor, number * (HEIGHT + gap)))
                cursor = row[-1][:, 0].max()
            cursor += gap
        rows.append(np.vstack(row) - ((cursor - gap) / 2, 0))
    points = np.vstack(rows)
    return points - (points.min(axis=0) + points.max(axis=0)) / 2
