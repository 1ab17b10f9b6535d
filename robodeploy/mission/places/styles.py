"""CSS in an SVG file: the cascade, and what it leaves visible. A style sheet's imports are never opened."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2
from tinycss2.color4 import parse_color

from .transforms import is_css, numbers

MOST_RULES = 1000
INHERITED = ("fill", "stroke", "fill-opacity", "stroke-opacity", "stroke-width", "color", "visibility")
SCREEN = re.compile(r"\s*(only\s+)?(screen|all)?\s*", re.I)
Style = dict[str, str]


def tag_of(element: Element) -> str:
    return element.tag.removeprefix("{http://www.w3.org/2000/svg}")


def link_of(element: Element) -> str:
    return (element.get("href") or element.get("{http://www.w3.org/1999/xlink}href") or "").strip()


class Styles:
    def __init__(self, root: Element) -> None:
        self.named = {each.get("id"): each for each in reversed(list(root.iter()))}
        self.matcher = cssselect2.Matcher()
        sheets = [
            each for each in root.iter() if tag_of(each) == "style" and on_screen(each.get("media", ""))
        ]
        rules = [rule for each in sheets for rule in rules_of(tinycss2.parse_stylesheet(each.text or ""))]
        if len(rules) > MOST_RULES:
            raise ValueError(
                f"it has {len(rules):,} CSS rules, past the limit of {MOST_RULES:,}. Simplify it."
            )
        for rule in rules:
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except cssselect2.SelectorError:  # CSS drops a rule that it cannot parse
                continue
            for selector in selectors:
                self.matcher.add_selector(selector, declarations(rule.content))
        wrappers = cssselect2.ElementWrapper.from_xml_root(root).iter_subtree() if rules else ()
        self.wrappers = {each.etree_element: each for each in wrappers}

    def of(self, element: Element, parent: Style) -> Style:
        """Attributes, then rules by their specificity, then the element's own style, and last !important."""
        matches = self.matcher.match(self.wrappers[element]) if self.wrappers else []
        declared = [each for _, _, pseudo, found in matches if not pseudo for each in found]
        declared += declarations(element.get("style", ""))
        style = {name: value.strip() for name, value in element.attrib.items()}
        style |= {name: value for name, value, _ in sorted(declared, key=lambda each: each[2])}
        inherited = {name: value for name, value in parent.items() if name in INHERITED or name[:2] == "--"}
        own = {name: value for name, value in style.items() if value.lower() not in ("inherit", "unset")}
        style = inherited | {name: parent[name] for name in style if name in parent} | own
        for name, value in style.items():
            if variable := re.fullmatch(r"var\(\s*(--[\w-]+)\s*(?:,(.*))?\)", value, re.S):
                style[name] = style.get(variable[1], variable[2] or "").strip()
        return style

    def target(self, value: str) -> Element | None:
        """What url(#name) refers to."""
        found = re.match(r"""url\(\s*["']?#([^"')]+)""", value, re.I)
        return self.named.get(found[1].strip()) if found else None

    def paints(self, style: Style, what: str) -> bool:
        """Whether the "fill" or the "stroke" leaves a mark."""
        paint = style.get(what, "black" if what == "fill" else "none")
        if is_zero(style.get(f"{what}-opacity")) or (what == "stroke" and is_zero(style.get("stroke-width"))):
            return False
        if (server := self.target(paint)) is None:
            return shows(paint.partition(")")[2].strip() or paint if paint[:4] == "url(" else paint, style)
        server = server if len(server) else self.named.get(link_of(server)[1:], server)
        stops = [self.of(each, {}) for each in server if tag_of(each) == "stop"]
        return not stops or any(
            shows(stop.get("stop-color", "black"), style) and not is_zero(stop.get("stop-opacity"))
            for stop in stops
        )


def on_screen(media: str) -> bool:
    return any(map(SCREEN.fullmatch, media.split(",")))


def rules_of(nodes: list[Any]) -> Iterator[Any]:
    for node in nodes:
        if node.type == "qualified-rule":
            yield node
        elif node.type == "at-rule" and node.lower_at_keyword == "media" and node.content:
            yield from rules_of(
                tinycss2.parse_rule_list(node.content) * on_screen(tinycss2.serialize(node.prelude))
            )


def declarations(content: Any) -> list[tuple[str, str, bool]]:
    """Each name and value, and whether it is !important."""
    found = []
    for each in tinycss2.parse_blocks_contents(content, skip_comments=True) if content else ():
        if each.type == "declaration":
            name, value = (
                each.name if each.name[:2] == "--" else each.lower_name,
                tinycss2.serialize(each.value),
            )
            if name != "transform" or is_css(value):
                found.append((name, value.strip(), each.important))
    return found


def is_zero(value: str | None) -> bool:
    found = numbers(value or "")
    return len(found) == 1 and found[0] <= 0 and "(" not in (value or "")


def shows(paint: str, style: Style) -> bool:
    paint = style.get("color", "black") if paint.lower() == "currentcolor" else paint
    return paint.lower() != "none" and getattr(parse_color(paint), "alpha", 1) > 0
