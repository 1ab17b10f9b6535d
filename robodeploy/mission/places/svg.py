"""The lines of an SVG file. It is data: nothing that it refers to outside itself is ever opened."""

from __future__ import annotations

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
import shapely

from ...errors import InputError
from ...files import PathLike, decode, read_bytes
from ...solvers.models import Array
from .pathdata import path_data, polylines
from .styles import Style, Styles, is_zero, link_of, tag_of
from .transforms import NUMBER, PIXELS, Box, fitted, length, numbers, shift, transform_of

MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS, MOST_POINTS, MOST_STROKES = 4 * 2**20, 64, 20_000, 200_000, 200
FINENESS = 0.001  # of the drawing's size; finer detail is dropped

GROUPS, VIEWPORTS = ("g", "a", "switch", "svg", "symbol"), ("svg", "symbol")
DRAWN = (*GROUPS[:-1], "use", "text", "foreignObject", "image")
SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
ENTITY = re.compile(r"""<!ENTITY\s+[\w.-]+\s+(?:"[^"&%<]{0,200}"|'[^'&%<]{0,200}')\s*>""")  # Illustrator's


def read_outline(path: PathLike) -> list[Array]:
    """The outlines of the visible paths and shapes, as polylines with y up."""
    text = re.sub(r"^\s*<\?xml.*?\?>", "", decode(read_bytes(path, MOST_BYTES)).rstrip("\0\x1a"), flags=re.S)
    if "<!ENTITY" in ENTITY.sub("", text) or text.count("&") > MOST_ELEMENTS:
        raise InputError(f"{path} declares XML entities, which are not read. Save it as plain SVG.")
    try:
        root = fromstring(text)
    except (ParseError, ValueError) as error:
        raise InputError(
            f"{path} is not an SVG file ({error}). Save it as plain, uncompressed SVG."
        ) from None
    if tag_of(root) != "svg":
        raise InputError(f"{path} is XML, but not SVG. Save it as plain SVG.")
    try:
        with np.errstate(all="ignore"):
            strokes = Reader(root).strokes()
    except (ValueError, ArithmeticError, IndexError, shapely.errors.GEOSException) as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: its CSS is nested too deeply. Save it as plain SVG.") from None
    size = np.ptp(np.vstack(strokes), axis=0).max()
    lines = shapely.simplify([shapely.LineString(each) for each in strokes], FINENESS * size)
    return [shapely.get_coordinates(line) * (1, -1) for line in lines]


class Stroke(NamedTuple):
    points: Array
    filled: bool
    seen: bool = True  # a straight line has nothing to fill, and so needs a stroke


class Reader:
    def __init__(self, root: Element) -> None:
        self.root, self.styles, self.elements, self.points = root, Styles(root), 0, 0

    def strokes(self) -> list[Array]:
        """In the units of the root's viewBox."""
        style, view = self.styles.of(self.root, {}), numbers(self.root.get("viewBox", ""))
        sides = [style.get(side, "") for side in ("width", "height")]
        size = [length(each, 0) for each in sides if re.fullmatch(rf"{NUMBER}({'|'.join(PIXELS)})", each)]
        size = size if len(size) == 2 and min(size) > 0 else []
        view = view if len(view) == 4 and min(view[2:]) > 0 else []
        page = view or [0, 0, *(size or (100, 100))]
        shown = self.walk(self.root, {}, page, 0)
        if not all((np.abs(each.points) < 1e12).all() for each in shown):
            raise ValueError("it has a coordinate that is far too large.")
        matrix = fitted(page, [0, 0, *(size or page[2:])], style.get("preserveAspectRatio", ""))
        if (view or size) and style.get("overflow") not in ("visible", "auto"):
            window = moved(
                [Stroke(corners([0, 0, *(size or page[2:])]), True)], np.linalg.inv(matrix).astype(float)
            )
            shown = clipped(shown, region(window))
        shown = [each for each in shown if each.seen] or shown  # bare lines alone can only be meant
        if len(shown) > MOST_STROKES:
            raise ValueError(f"it has {len(shown)} lines, past the limit of {MOST_STROKES}. Simplify it.")
        if not shown:
            raise ValueError("it has no visible path or shape on its page. Convert text and images to paths.")
        inner = shapely.Polygon(corners(page)).buffer(-0.01 * min(page[2:]))
        strokes = [each.points for each in shown]
        drawn = [each for each in strokes if not (len(each) == 5 and shapely.Polygon(each).covers(inner))]
        # A rectangle behind the whole page is a background.
        return [each * (1, matrix[1, 1] / matrix[0, 0]) for each in drawn or strokes]

    def walk(self, element: Element, parent: Style, view: Box, depth: int) -> list[Stroke]:
        """What an element draws, in its parent's coordinates."""
        self.elements += 1
        if depth > MOST_DEPTH or self.elements > MOST_ELEMENTS or self.points > MOST_POINTS:
            raise ValueError(
                f"it is past the limits of {MOST_DEPTH} levels, {MOST_ELEMENTS:,} elements and "
                f"{MOST_POINTS:,} points. Simplify it."
            )
        tag, style = tag_of(element), self.styles.of(element, parent)
        hidden = tag != "symbol" and style.get("display", "").lower() == "none"
        if hidden or is_zero(style.get("opacity")) or not applies(element):
            return []
        if tag == "use":
            strokes = self.used(element, style, view, depth)
        elif tag in VIEWPORTS and depth:
            strokes = self.viewport(element, style, parent, view, depth)
        elif tag in GROUPS:
            strokes = self.children(element, style, view, depth)
        else:
            strokes = self.shape(element, style, view)
        if not strokes:
            return []
        every = np.vstack([each.points for each in strokes])
        bounds = [*every.min(axis=0), *np.ptp(every, axis=0)]
        if (clip := self.styles.target(style.get("clip-path", ""))) is not None:
            strokes = clipped(strokes, self.clip_region(clip, bounds, view, depth))
        return moved(strokes, transform_of(style, view, bounds))

    def children(self, element: Element, style: Style, view: Box, depth: int) -> list[Stroke]:
        drawn = [each for each in element if tag_of(each) in (*DRAWN, *SHAPES)]
        if tag_of(element) == "switch":
            drawn = list(filter(applies, drawn))[:1]
        return [stroke for each in drawn for stroke in self.walk(each, style, view, depth + 1)]

    def used(self, element: Element, style: Style, view: Box, depth: int) -> list[Stroke]:
        link = link_of(element)
        if not link.startswith("#") or link[1:] not in self.styles.named:
            raise ValueError(f"it uses {link[:60]!r}, which is not in the file. Unlink the clone.")
        sizes = {f"use-{side}": style[side] for side in ("width", "height") if side in style}
        strokes = self.walk(self.styles.named[link[1:]], style | sizes, view, depth + 1)
        return moved(
            strokes, shift(length(style.get("x", "0"), view[2]), length(style.get("y", "0"), view[3]))
        )

    def viewport(self, element: Element, style: Style, parent: Style, view: Box, depth: int) -> list[Stroke]:
        """A nested svg or a symbol, whose size the `use` that shows it may set."""
        sides = [parent.get(f"use-{side}", style.get(side, "auto")) for side in ("width", "height")]
        texts = [style.get("x", "0"), style.get("y", "0"), *(each.replace("auto", "100%") for each in sides)]
        port = [length(text, whole) for text, whole in zip(texts, [*view[2:]] * 2, strict=True)]
        inner = numbers(element.get("viewBox", ""))
        inner = inner if len(inner) == 4 else [0, 0, *port[2:]]
        if min(*port[2:], *inner[2:]) <= 0:
            return []
        matrix = fitted(inner, port, style.get("preserveAspectRatio", ""))
        strokes = moved(self.children(element, style, inner, depth), matrix)
        if style.get("overflow") in ("visible", "auto"):
            return strokes
        return clipped(strokes, shapely.Polygon(corners(port)))

    def clip_region(self, clip: Element, bounds: Box, view: Box, depth: int) -> shapely.Geometry:
        style = self.styles.of(clip, {})
        shapes = self.children(clip, {"--clipping": "yes"}, view, depth)
        if style.get("clipPathUnits") == "objectBoundingBox":
            shapes = moved(shapes, fitted([0, 0, 1, 1], bounds, "none"))
        return region(moved(shapes, transform_of(style, view, bounds)))

    def shape(self, element: Element, style: Style, view: Box) -> list[Stroke]:
        tag = tag_of(element)
        filled = "--clipping" in style or self.styles.paints(style, "fill")  # a clip's paint does not matter
        stroked = self.styles.paints(style, "stroke")
        if not (filled or stroked) or style.get("visibility", "").lower() in ("hidden", "collapse"):
            return []
        if tag in ("text", "foreignObject") and "".join(element.itertext()).strip():
            raise ValueError("it has text that is still text. Convert it to paths, or use the key `text`.")
        try:
            lines = polylines(path_data(tag, style, view))
        except (ValueError, ArithmeticError, IndexError) as error:
            raise ValueError(f"a <{tag}> cannot be read: {str(error)[:100]}") from None
        if not all((np.abs(each) < 1e12).all() for each in lines):
            raise ValueError("it has a coordinate that is far too large.")
        self.points += sum(map(len, lines))
        return [Stroke(each, filled, seen=stroked or len(each) > 2) for each in lines]


def applies(element: Element) -> bool:
    """Its conditions, for a reader of English that has no extensions."""
    languages = element.get("systemLanguage", "en").lower().split(",")
    english = any(each.strip().partition("-")[0] == "en" for each in languages)
    return english and "requiredExtensions" not in element.attrib


def corners(box: Box) -> Array:
    return np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * box[2:] + box[:2]


def moved(strokes: list[Stroke], matrix: Array) -> list[Stroke]:
    """What a transform flattens is not drawn."""
    if not np.linalg.det(matrix):
        return []
    return [each._replace(points=each.points @ matrix[:2, :2].T + matrix[:2, 2]) for each in strokes]


def region(strokes: list[Stroke]) -> shapely.Geometry:
    polygons = [shapely.Polygon(each.points) for each in strokes if len(each.points) > 2]
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def clipped(strokes: list[Stroke], window: shapely.Geometry) -> list[Stroke]:
    """A filled shape gets a new edge where it is cut. A line only ends there."""
    roomy, kept = window.buffer(FINENESS * np.sqrt(window.area)), []
    for stroke in strokes:
        if roomy.covers(line := shapely.LineString(stroke.points)):
            kept.append(stroke)
            continue
        if stroke.filled and (area := region([stroke])).area:
            parts = shapely.get_rings(shapely.get_parts(area.intersection(window)))
        else:
            parts = shapely.get_parts(shapely.line_merge(line.intersection(window), directed=True))
        kept += [stroke._replace(points=shapely.get_coordinates(each)) for each in parts if each.length]
    return kept
