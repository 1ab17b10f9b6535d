"""What main.py is told to draw on the floor, as `Program.floor`."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np

from ..mission import Mission
from ..submit.program import Visit
from ..submit.robot import Floats

if TYPE_CHECKING:
    from PIL.Image import Image

FLOOR_PIXELS = (1600, 1000)
IMAGE_BYTES = 300_000
JPEG_QUALITY = 85


def rounded_boxes(mission: Mission) -> Floats:
    """`Program.obstacles`: the circles and the upright boxes."""
    rows = [
        (*each.center, *np.divide(each.size or (0, 0), 2), each.radius or 0.0)
        for each in mission.obstacles
        if each.center is not None and each.angle is None
    ]
    return np.array(rows, dtype=float).reshape(-1, 5)


def floor_marks(mission: Mission, visits: tuple[Visit, ...]) -> dict[str, Any]:
    tours = [(robot, each) for robot, own in enumerate(mission.robots) for each in own.waypoints]
    # A formation is shown until its first robot leaves it.
    places = iter(visit for visit in visits if visit.together)
    lasts = [min(next(places).last for _ in each.places or ()) for each in mission.formations]
    marks = {
        "polygons": [each.corners for each in mission.obstacles if each.corners is not None],
        "waypoints": [(robot, *each.at[:2]) for robot, each in tours if each.at],
        "paths": [(robot, each.path) for robot, each in tours if each.path],
        "formations": [(last, each.places) for last, each in zip(lasts, mission.formations, strict=True)],
        "trails": mission.floor.get("trails"),
        "image": mission.floor_image and base64.b64encode(shrunk(mission.floor_image)).decode("ascii"),
    }
    return {key: value for key, value in marks.items() if value}


def projected(content: bytes) -> Image:
    """The image as the floor shows it: upright, and on white."""
    from PIL import Image, ImageOps

    given = ImageOps.exif_transpose(Image.open(io.BytesIO(content)))
    if given.mode.startswith("I"):  # 16 bits of grey, which a conversion would clip
        given = Image.fromarray((np.asarray(given) >> 8).astype(np.uint8))
    white = Image.new("RGBA", given.size, "white")
    return Image.alpha_composite(white, given.convert("RGBA")).convert("RGB")


def shrunk(content: bytes) -> bytes:
    """With no more pixels than the floor has, and small enough for main.py."""
    image = projected(content)
    image = image.resize((min(image.width, FLOOR_PIXELS[0]), min(image.height, FLOOR_PIXELS[1])))
    while True:
        for kind in ("PNG", "JPEG"):
            image.save(file := io.BytesIO(), kind, quality=JPEG_QUALITY)
            if file.tell() <= IMAGE_BYTES:
                return file.getvalue()
        image = image.reduce(2)
