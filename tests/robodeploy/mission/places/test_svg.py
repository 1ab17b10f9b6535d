import numpy as np
import pytest
import shapely

from robodeploy import InputError
from robodeploy.mission.places import read_outline

OPENING = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 99 99">'
)
BOX = shapely.box(10, -40, 50, -20).boundary
RING = shapely.Point(30, -30).buffer(10, quad_segs=64).boundary
RECT = '<rect x="10" y="20" width="40" height="20"/>'
DOT = '<circle cx="80" cy="80" r="5"/>'
UNIT = '<rect width="2" height="1"/>'
PLACED = 'x="10" y="20" width="40" height="20"'
VIEWPORTS = [
    f'<symbol id="a" viewBox="0 0 2 1">{UNIT}</symbol><use href="#a" {PLACED}/>',
    f'<symbol id="a" viewBox="0 0 2 1" width="40" height="20">{UNIT}</symbol><use href="#a" x="10" y="20"/>',
    f'<svg viewBox="0 0 2 1" x="10" width="40" height="60">{UNIT}</svg>',
    f'<svg viewBox="0 0 2 1" x="10" width="40" height="40" preserveAspectRatio="xMinYMax">{UNIT}</svg>',
    f'<svg viewBox="5 5 1 1" {PLACED} preserveAspectRatio="none"><path d="M5 5h1v1H5z"/></svg>',
    f'<svg viewBox="0 0 1 1" {PLACED} preserveAspectRatio="xMidYMid slice"><path d="M0 0h1v1H0z"/></svg>',
    f'<svg {PLACED}><rect width="100%" height="100%"/>{DOT}</svg>',
    f'<svg viewBox="0 0 1 1" x="10" y="20" width="20" height="20" overflow="visible">{UNIT}</svg>',
]
TALL = 'x="20" y="10" width="20" height="40"'
CSS_TRANSFORMS = [
    f'<g transform="scale(3)" style="transform: translate(10px, 20px) scale(20)">{UNIT}</g>',
    f"<style>g > rect {{ transform: translateX(10px) translateY(15pt) scale(2000%) }}</style><g>{UNIT}</g>",
    f'<rect {TALL} style="transform: rotate(0.25turn); transform-origin: 30px 30px"/>',
    f'<rect {TALL} style="transform: rotate(-90deg); transform-origin: center; transform-box: fill-box"/>',
    f'<g style="scale: 20; translate: 10px 20px">{UNIT}</g>',
    f'<g transform="scale(3)" style="transform: none">{RECT}</g>',
    f'<g style="transform: rotate(45)">{RECT}</g>',  # no CSS, for want of a unit
]
CLIPS = [
    f'<clipPath id="c"><rect {PLACED} fill="none"/></clipPath><circle r="90" clip-path="url(#c)"/>',
    '<clipPath id="c" clipPathUnits="objectBoundingBox"><rect width="0.5" height="1"/></clipPath>'
    '<rect x="10" y="20" width="80" height="20" clip-path="url(#c)"/>',
]
UNSEEN = [
    *(
        f"<g {attributes}>{DOT}</g>"
        for attributes in (
            'opacity="0.0"',
            'style="OPACITY: 0%"',
            'fill="transparent"',
            'fill="rgba(0, 0, 0, 0)"',
            'fill="#ff000000"',
            'fill-opacity="0"',
            'fill="none" stroke="red" stroke-width="0"',
            'fill="none" stroke="red" stroke-opacity="0"',
            'fill="currentColor" color="transparent"',
            'style="--a: none; fill: var(--a)"',
            'transform="translate(100)"',
            'transform="scale(0)"',
        )
    ),
    f'<linearGradient id="a"><stop stop-opacity="0"/></linearGradient><g fill="url(#a)">{DOT}</g>',
    f'<style>/* a */ g {{ fill: none !important }}</style><g style="fill: red">{DOT}</g>',
    '<line x2="90" y2="90"/>',
    f"<symbol>{DOT}</symbol>",
]


@pytest.fixture
def read(tmp_path):
    def read(body, head="", encoding="utf-8"):
        (tmp_path / "a.svg").write_text(f"{head}{OPENING}{body}</svg>", encoding=encoding)
        return shapely.MultiLineString(read_outline(tmp_path / "a.svg"))

    return read


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (RECT, BOX),
        ('<path d="m10,20h40v20\nH1e1z"/>', BOX),
        ('<polygon points="10,20 50,20 50,40 10,40 "/>', BOX),
        ('<g transform="translate(10,20)"><rect transform="scale(2)" width="20" height="10px"/></g>', BOX),
        ('<rect transform="rotate(90 30 30)" x="20" y="10" width="20" height="40"/>', BOX),
        ('<rect transform="matrix(0,1,1,0,10,20) skewX(0)" width="20" height="40"/>', BOX),
        ('<defs><rect id="a" width="40" height="20"/></defs><use xlink:href="#a" x="10" y="20"/>', BOX),
        (f'<rect width="100%" height="100%" fill="white"/><clipPath><circle r="9"/></clipPath>{RECT}', BOX),
        (f'<style>.a,.b{{display:none;}}</style><circle class="a" r="5"/>{RECT}', BOX),
        (f'<g style="fill:none"><circle r="5"/></g><g display="none"><text>no</text></g>{RECT}', BOX),
        *((body, BOX) for body in VIEWPORTS + CSS_TRANSFORMS + CLIPS),
        *((body + RECT, BOX) for body in UNSEEN),
        (
            f'<switch><title/><g requiredExtensions="x"/><g systemLanguage="de"/>{RECT}{DOT}</switch>',
            BOX,
        ),
        (f'<style>#a{{display:inline}} rect{{display:none}}</style><rect id="a" {RECT[6:]}', BOX),
        (f"<style>@import url(b.css); @media print{{rect{{display:none}}}}</style>{RECT}", BOX),
        (f'<g visibility="hidden">{DOT}<g visibility="visible">{RECT}</g></g>', BOX),
        ('<style>circle{r:10px;cx:30px}</style><circle cy="30" r="2"/>', RING),
        ('<ellipse cx="30" cy="30" rx="10"/>', RING),
        ('<path d="M50 50H200" stroke="red"/>', shapely.LineString([(50, -50), (99, -50)])),
        ('<circle cx="30" cy="30" r="10"/>', RING),
        ('<ellipse transform="scale(1 2)" cx="30" cy="15" rx="10" ry="5"/>', RING),
        ('<rect x="20" y="20" width="20" height="20" rx="15"/>', RING),
        ('<path d="M20 30a10 10 0 1020 0 10 10 0 10-20 0"/>', RING),
        (
            '<path d="M0 0Q10 20 20 0"/>',
            shapely.LineString([(x, x * (x - 20) / 10) for x in np.linspace(0, 20)]),
        ),
    ],
)
def test_shapes_transforms_and_what_is_not_drawn(read, body, expected):
    assert shapely.hausdorff_distance(read(body), expected, densify=0.1) < 0.1


def test_the_page_may_stretch_the_drawing(tmp_path):
    opening = OPENING.replace(">", ' width="10cm" height="50mm" preserveAspectRatio="none">')
    (tmp_path / "a.svg").write_text(f"{opening}{RECT}</svg>")
    assert np.ptp(read_outline(tmp_path / "a.svg")[0], axis=0) == pytest.approx([40, 10])


def test_illustrators_preamble_in_utf_16(read):
    head = '<?xml version="1.0" encoding="utf-16"?><!DOCTYPE svg [<!ENTITY st0 "fill:red;">]>'
    assert read(RECT.replace("/>", ' style="&st0;"/>'), head, "utf-16").equals(BOX)


@pytest.mark.parametrize(
    ("body", "head", "complaint"),
    [
        ("<text>GT</text>", "", "Convert it to paths"),
        ("", "", "no visible path"),
        ("<g>", "", "not an SVG file"),
        ("<g>" * 99 + RECT + "</g>" * 99, "", "past the limits"),
        ('<g id="a"><use href="#a"/></g>', "", "past the limits"),
        ('<use href="other.svg#a"/>', "", "not in the file"),
        ('<path d="M0 0L5"/>', "", "<path> cannot be read"),
        ('<path d="M0 0L5 1e999"/>', "", "too large"),
        ('<circle r="2em"/>', "", "not a length"),
        ('<circle r="2" transform="spin(3)"/>', "", "spin"),
        (RECT, '<!DOCTYPE svg [<!ENTITY a "a"><!ENTITY b "&a;&a;">]>', "entities"),
        (RECT, '<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>', "entities"),
    ],
)
def test_refusals(read, body, head, complaint):
    with pytest.raises(InputError, match=complaint):
        read(body, head)
