"""What is projected under the robots. The image is held as a data: URI, so that it is part of the mission."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Mapping
from typing import Any

from ..files import read_bytes
from . import values
from .attachments import attached, is_name
from .values import FieldError, FrozenTable

MOST_BYTES = 4 * 2**20  # as text, it still fits in a mission file
MOST_PIXELS = 25_000_000
PLACE = ("floor", "image")


def read_floor(given: Any) -> FrozenTable:
    entries = values.table({} if given is None else given, ("floor",), ("image", "trails"))
    if "trails" in entries:
        entries["trails"] = values.flag(entries["trails"], ("floor", "trails"))
    if "image" in entries:
        data = content(entries["image"])
        entries["image"] = f"data:image/{image_format(data)};base64,{base64.b64encode(data).decode()}"
    return FrozenTable(entries)


def image_of(floor: Mapping[str, Any]) -> bytes | None:
    return content(floor["image"]) if "image" in floor else None


def content(image: Any) -> bytes:
    if isinstance(image, bytes):
        return image
    if not is_name(image):
        raise FieldError(PLACE, f"is {values.shown(image)}, but must be the name of a PNG or JPEG file.")
    if not str(image).startswith("data:"):
        return attached(image, PLACE, read_bytes)
    try:
        return base64.b64decode(image.partition(",")[2], validate=True)
    except ValueError:
        raise FieldError(PLACE, "is a damaged data: URI. Give the name of the image's file.") from None


def image_format(data: bytes) -> str:
    from PIL import Image

    cure = "Scale it down: 1600 x 1000 pixels fill the floor."
    if len(data) > MOST_BYTES:
        raise FieldError(PLACE, f"is larger than the limit of {MOST_BYTES >> 20} MB. {cure}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
            if small := image.width * image.height <= MOST_PIXELS:
                image.load()
    except Image.DecompressionBombError:
        small = False
    except (OSError, ValueError, SyntaxError):
        raise FieldError(PLACE, "is not a PNG or JPEG image, or is cut short. Save it as one.") from None
    if not small:
        raise FieldError(PLACE, f"has more than the limit of {MOST_PIXELS:,} pixels. {cure}")
    return "png" if image.format == "PNG" else "jpeg"
