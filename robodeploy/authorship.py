"""Tells robodeploy's files from the user's by their content, so that copying or moving them changes nothing.

A main.py, a report and a picture carry a seal, which any edit breaks. A report's covers its CSV files too.
Files from before there were seals are known by their look.
"""

from __future__ import annotations

import hashlib
import io
import json
import re
import struct
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from .files import decode, read_bytes

REPORT = "report.html"
CONTENTS = "contents.txt"  # lists a study's CSV files and figures, and is sealed as a report is
STAMP = "# Written by robodeploy. Checksum of the lines below: "
SEAL = b"robodeploy-seal"
SEALED_PAGE = re.compile(rb"<!-- " + SEAL + rb" (\{[^\n]*\}) ([0-9a-f]{64}) -->")
FOOTER = re.compile(rb"<footer>Made by robodeploy \S+ The numbers are in ([\w.,\- ]+)\.</footer>")
VALIDATED = re.compile(rb"<title>[^<]*: (Ready to submit|Do not submit)|main\.py ran without an error")
PNG_END = 12  # bytes in the chunk that closes a PNG
TITLE_INK, TITLE_ROWS = (0x1F, 0x29, 0x33), 60  # the colour and the depth in pixels of a picture's title
SHEET_HEADS = (
    b'"item","value"\n"name",',
    b'"robot","step","time",',
    b'"mission","policy","scale","trials",',
    b'"policy","trial","success",',
    b'"trial","collision_margin",',
    b'"run","source","outcome",',
    b'"run","robot","lag",',
    b'"run","task","label",',
    b'"tick","seconds","phase","plan_step",',
)


@dataclass(frozen=True)
class Claims:
    """What a report of ours, edited or not, says of the files beside it."""

    judged: str | None
    """The checksum of the script that it judges: None where it judges none, empty where it does not tell."""
    sheets: Mapping[str, str | None]
    """Its CSV files, with their checksums where it tells them."""
    unedited: bool


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def stamp(body: str) -> str:
    """The first line of a main.py, or of an imported mission."""
    return f"{STAMP}{checksum(body.encode())[:16]}\n"


def is_unedited(text: str) -> bool:
    """Whether a stamped file is exactly as it was written, and so holds nothing of the user's own."""
    body = text.partition("\n")[2]
    return text == stamp(body) + body


def companion_line(name: str, content: bytes) -> str:
    """The line of a main.py that claims a file beside it."""
    return f"# Beside it: {name!a}, with the checksum {checksum(_unix(content))[:16]}"


def is_companion(path: Path) -> bool:
    """Whether this is an unchanged copy of a controller's file, beside the main.py that claims it."""
    main = path.with_name("main.py")
    if path == main or not (path.is_file() and main.is_file()):
        return False
    script = decode(read_bytes(main))
    claimed = f"\n# Beside it: {path.name!a}," in script and is_unedited(script)
    return claimed and companion_line(path.name, read_bytes(path)) in script.split("\n")


def is_part(folder: Path) -> bool:
    """Whether a split study wrote this upload-N. A user may give that name to an upload, to keep it."""
    main = folder / "main.py"
    part = main.is_file() and re.search(rb"uploads; this is upload (\d+)\r?\n", read_bytes(main))
    return bool(part and folder.name == f"upload-{int(part[1])}")


def sealed_page(page: bytes, judged: str | None, sheets: Mapping[str, bytes]) -> bytes:
    listed = {name: checksum(_unix(data)) for name, data in sheets.items()}
    claims = json.dumps({"judged": judged, "sheets": listed}).encode()
    return b"%s<!-- %s %s %s -->\n" % (page, SEAL, claims, checksum(_unix(page) + claims).encode())


def sealed_picture(png: bytes) -> bytes:
    chunk = b"tEXt%s\0%s" % (SEAL, checksum(png).encode())
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return png[:-PNG_END] + framed + png[-PNG_END:]


def claims_of(page: bytes) -> Claims | None:
    """None for a page that is not ours."""
    page = _unix(page)
    if seal := SEALED_PAGE.search(page):
        whole = seal[2].decode() == checksum(page[: seal.start()] + seal[1]) and page[seal.end() :] == b"\n"
        if whole:
            return Claims(**json.loads(seal[1]), unedited=True)
    if not (footer := FOOTER.search(page)):
        return None
    unedited = SEAL not in page and page.startswith(b"<!DOCTYPE html>\n") and page.endswith(b"</html>\n")
    return Claims(
        "" if VALIDATED.search(page) else None, dict.fromkeys(footer[1].decode().split(", ")), unedited
    )


def claims_in(folder: Path, name: str = REPORT) -> Claims | None:
    return claims_of(read_bytes(folder / name)) if (folder / name).is_file() else None


def is_ours(path: Path) -> bool:
    """Whether robodeploy wrote this file and nobody has changed it. An empty file holds nothing to lose."""
    if not path.is_file():
        return False
    if not path.stat().st_size or plan_identity(path) or is_companion(path):
        return True
    data = read_bytes(path)
    if path.suffix == ".py":
        return is_unedited(decode(data))
    if path.suffix in (".csv", ".pdf", ".svg"):
        lists = (claims_in(path.parent, name) for name in (REPORT, CONTENTS))
        known = {claims.sheets.get(path.name) for claims in lists if claims} - {None}
        return checksum(_unix(data)) in known if known else _unix(data).startswith(SHEET_HEADS)
    if path.suffix == ".png":
        return _is_our_picture(data)
    return path.suffix in (".html", ".txt") and (claims := claims_of(data)) is not None and claims.unedited


def plan_identity(source: Path | io.BytesIO) -> list[int] | None:
    """Equal for two plan files of the same motion and gains; None for anything but a plan file."""
    if isinstance(source, Path) and not source.is_file():
        return None
    try:
        with zipfile.ZipFile(source) as archive:
            archive.getinfo("meta.npy")
            return [archive.getinfo(f"{name}.npy").CRC for name in ("states", "controls", "gains")]
    except (OSError, KeyError, zipfile.BadZipFile):
        return None


def _is_our_picture(data: bytes) -> bool:
    if SEAL in data:
        start = data.rindex(SEAL) - len(b"....tEXt")
        return data == sealed_picture(data[:start] + data[-PNG_END:])
    from PIL import Image

    try:
        with Image.open(io.BytesIO(data), formats=["PNG"]) as image:
            title = image.crop((0, 0, image.width, TITLE_ROWS)).convert("RGB")
            colors = {color for _, color in title.getcolors(image.width * TITLE_ROWS) or ()}
            return str(image.info.get("Software")).startswith("Matplotlib") and TITLE_INK in colors
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return False


def _unix(text: bytes) -> bytes:
    """Version control may change a text's newlines, which is no edit."""
    return text.replace(b"\r\n", b"\n")
