"""Smooth series of whole numbers as short text."""

from __future__ import annotations

import base64
import zlib

import numpy as np

from .robot import Integers


def pack_series(series: Integers) -> str:
    """Differences along the last axis, with the sign in the lowest bit, one byte plane after another."""
    change = np.diff(series, axis=-1, prepend=0).astype("<i4")
    folded = ((change << 1) ^ (change >> 31)).astype("<i4", order="C")
    planes = folded.view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode("ascii")


def unpack_series(text: str, shape: tuple[int, ...]) -> Integers:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1)
    folded = planes.T.copy().view("<u4").reshape(shape).astype(np.int64)
    return np.cumsum((folded >> 1) ^ -(folded & 1), axis=-1)
