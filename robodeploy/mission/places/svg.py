"""The lines of an SVG file. It is data: nothing that it refers to outside itself is ever opened."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
import shapely

from ...errors import InputError
from ...files import PathLike, decode, read_bytes
from ...solvers.models import Array
from .pathdata import polylines

MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS, MOST_POINTS, MOST_STROKES = 4 * 2**20, 64, 20_000, 200_000, 200
FINENESS = 0.001  # of the drawing's size; finer detail is dropped

SVG = "{http://www.w3.org/2000/svg}"
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
GROUPS = ("svg", "g", "a", "switch")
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
    except (ValueError, ArithmeticError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None
    size = np.ptp(np.vstack(strokes), axis=0).max()
    lines = shapely.simplify([shapely.LineString(each) for each in strokes], FINENESS * size)
    return [shapely.get_coordinates(line) * (1, -1) for line in lines]


def tag_of(element: Element) -> str:
    return element.tag.removeprefix(SVG)


class Reader:
    def __init__(self, root: Element) -> None:
        self.root, self.elements, self.points = root, 0, 0
        self.named = {each.get("id"): each for each in root.iter()}
        sheet = " ".join(each.text or "" for each in root.iter() if tag_of(each) == "style")
        self.rules = [rule.split("{")[-2:] for rule in sheet.split("}")[:1000] if "{" in rule]
        view = numbers(root.get("viewBox", ""))
        sides = (re.match(NUMBER, root.get(side, "")) for side in ("width", "height"))
        self.page = view if len(view) == 4 else [0, 0, *(float(each[0]) if each else 100 for each in sides)]

    def strokes(self) -> list[Array]:
        strokes = list(self.walk(self.root, np.eye(3), {}, 0))
        if len(strokes) > MOST_STROKES:
            raise ValueError(f"it has {len(strokes)} lines, past the limit of {MOST_STROKES}. Simplify it.")
        if not strokes:
            raise ValueError("it has no visible path or shape. Convert text and images to paths.")
        if not all((np.abs(each) < 1e12).all() for each in strokes):
            raise ValueError("it has a coordinate that is far too large.")
        left, top, width, height = self.page
        page = shapely.box(left, top, left + width, top + height).buffer(-0.01 * min(width, height))
        drawn = [each for each in strokes if not (len(each) == 5 and shapely.Polygon(each).covers(page))]
        return drawn or strokes  # a rectangle behind the whole page is a background

    def walk(self, element: Element, matrix: Array, inherited: dict[str, str], depth: int) -> Iterator[Array]:
        self.elements += 1
        if depth > MOST_DEPTH or self.elements > MOST_ELEMENTS or self.points > MOST_POINTS:
            raise ValueError(
                f"it is past the limits of {MOST_DEPTH} levels, {MOST_ELEMENTS:,} elements and "
                f"{MOST_POINTS:,} points. Simplify it."
            )
        tag, style = tag_of(element), inherited | self.style(element)
        if style.get("display") == "none" or style.get("opacity") == "0":
            return
        matrix = matrix @ transform(element.get("transform", ""))
        if tag == "use" or (tag == "svg" and depth):
            matrix = matrix @ transform(f"translate({self.length(element, 'x')} {self.length(element, 'y')})")
        if tag == "text" and "".join(element.itertext()).strip():
            raise ValueError("it has text that is still text. Convert it to paths, or use the key `text`.")
        if tag == "use":
            link = element.get("href") or element.get("{http://www.w3.org/1999/xlink}href") or ""
            if not link.startswith("#") or link[1:] not in self.named:
                raise ValueError(f"it uses {link[:60]!r}, which is not in the file. Unlink the clone.")
            used = self.named[link[1:]]
            children = list(used) if tag_of(used) == "symbol" else [used]
        else:
            children = list(element) if tag in GROUPS else []
        for child in children:
            yield from self.walk(child, matrix, style, depth + 1)
        painted = style.get("fill") != "none" or style.get("stroke", "none") != "none"
        if painted and style.get("visibility") not in ("hidden", "collapse"):
            try:
                strokes = polylines(self.path_data(element))
            except (ValueError, ArithmeticError, IndexError) as error:
                raise ValueError(f"a <{tag}> cannot be read: {str(error)[:100]}") from None
            self.points += sum(map(len, strokes))
            yield from (each @ matrix[:2, :2].T + matrix[:2, 2] for each in strokes)

    def style(self, element: Element) -> dict[str, str]:
        """Its attributes, then the rules for its classes, then its own style."""
        classes = {f".{name}" for name in element.get("class", "").split()}
        texts = [text for names, text in self.rules if classes & set(names.replace(",", " ").split())]
        pairs = [
            each.partition(":") for text in (*texts, element.get("style", "")) for each in text.split(";")
        ]
        return element.attrib | {key.strip(): value.strip() for key, _, value in pairs}

    def length(self, element: Element, name: str) -> float:
        found = re.fullmatch(rf"\s*({NUMBER})\s*([a-z]*|%)\s*", element.get(name, "0"))
        if not found or found[2] not in (*PIXELS, "%"):
            raise ValueError(f"{name}={element.get(name, '')[:40]!r} is not a length.")
        side = self.page[3 if "y" in name or name == "height" else 2]
        return float(found[1]) * (side / 100 if found[2] == "%" else PIXELS[found[2]])

    def path_data(self, element: Element) -> str:
        def get(names: str) -> list[float]:
            return [self.length(element, name) for name in names.split()]

        match tag_of(element):
            case "path":
                return element.get("d", "")
            case "polyline" | "polygon" as tag if element.get("points", "").strip():
                return f"M{element.get('points')}{'Z' * (tag == 'polygon')}"
            case "line":
                return "M{} {} L{} {}".format(*get("x1 y1 x2 y2"))
            case "circle" | "ellipse" as tag:
                x, y, a, b = get("cx cy r r" if tag == "circle" else "cx cy rx ry")
                return f"M{x} {y - b} A{a} {b} 0 0 0 {x} {y + b} A{a} {b} 0 0 0 {x} {y - b}" * (a * b > 0)
            case "rect":
                x, y, width, height, a, b = get("x y width height rx ry")
                a, b = min(a or b, width / 2), min(b or a, height / 2)
                if min(a, b) <= 0:
                    return f"M{x} {y} h{width} v{height} h{-width} Z" * (min(width, height) > 0)
                arc, across, down = f"a{a} {b} 0 0 1", width - 2 * a, height - 2 * b
                return (
                    f"M{x + a} {y} h{across} {arc} {a} {b} v{down} {arc} {-a} {b} "
                    f"h{-across} {arc} {-a} {-b} v{-down} {arc} {a} {-b} Z"
                )
        return ""


def numbers(text: str) -> list[float]:
    return [float(each) for each in re.findall(NUMBER, text)]


def transform(text: str) -> Array:
    """The 3 x 3 matrix of a `transform` attribute."""
    matrix = np.eye(3)
    for step in text.split(")")[:-1]:
        name, _, arguments = step.partition("(")
        match name.strip(", \t\n"), numbers(arguments):
            case "matrix", [a, b, c, d, e, f]:
                rows = [a, c, e], [b, d, f]
            case "translate", [x, *y] if len(y) < 2:
                rows = [1, 0, x], [0, 1, sum(y)]
            case "scale", [x, *y] if len(y) < 2:
                rows = [x, 0, 0], [0, y[0] if y else x, 0]
            case "rotate", [degrees, *pivot] if len(pivot) in (0, 2):
                cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
                u, v = pivot or (0, 0)
                rows = [cos, -sin, u - cos * u + sin * v], [sin, cos, v - sin * u - cos * v]
            case "skewX", [degrees]:
                rows = [1, math.tan(math.radians(degrees)), 0], [0, 1, 0]
            case "skewY", [degrees]:
                rows = [1, 0, 0], [math.tan(math.radians(degrees)), 1, 0]
            case _:
                raise ValueError(f"the transform {step.strip()[:60]}) cannot be read.")
        matrix = matrix @ [*rows, [0, 0, 1]]
    return matrix
