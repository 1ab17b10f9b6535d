"""What main.py is told to draw on the floor, as `Program.floor`."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING, Any

import numpy as np

from ..mission import Mission
from ..mission.geometry import RoundedBox
from ..submit.program import Visit
from ..submit.robot import Floats

if TYPE_CHECKING:
    from PIL.Image import Image

FLOOR_PIXELS = (1600, 1000)
IMAGE_BYTES = 300_000
JPEG_QUALITY = 85


def rounded_boxes(mission: Mission) -> Floats:
    """`Program.obstacles`: the circles and the upright boxes."""
    solids = (shape.solid(0.0) for shape in mission._shapes.values())
    rows = [np.hstack(each) for each in solids if isinstance(each, RoundedBox)]
    return np.array(rows, dtype=float).reshape(-1, 5)


def floor_marks(mission: Mission, visits: tuple[Visit, ...]) -> dict[str, Any]:
    sketches = [(task.robot, task.sketch()) for task in mission._robot_tasks]
    # A formation is shown until its first robot leaves it.
    held, formations = iter(visit for visit in visits if visit.together), mission._team_tasks
    lasts = [min(next(held).last for _ in each.places) for each in formations]
    marks = {
        "polygons": [corners for each in mission.obstacles if (corners := each.corners) is not None],
        "waypoints": [(robot, *point.tolist()) for robot, each in sketches for point in each.rings],
        "paths": [(robot, line.tolist()) for robot, each in sketches for line in each.lines],
        "formations": [(last, each.places.tolist()) for last, each in zip(lasts, formations, strict=True)],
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
