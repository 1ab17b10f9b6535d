"""The named arrays in NumPy's and MATLAB's files, without pickles and within a limit of size."""

from __future__ import annotations

import io
import struct
import warnings
import zipfile
import zlib

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from .source import MOST_BYTES

COMPRESSED = 15  # the type of a zipped element in a .mat file


def read_variables(data: bytes, path: str) -> dict[str, Array]:
    """The arrays of real numbers, by name. A MATLAB struct gives its fields, and a cell array is stacked."""
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(f"{path} is in MATLAB's format 7.3. Save it again with save(..., '-v7').")
    try:
        if unpacked_size(data) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {MOST_BYTES >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if data.startswith(b"MATLAB") or path.lower().endswith(".mat"):
                from scipy.io import loadmat

                found = loadmat(io.BytesIO(data), simplify_cells=True)
            else:
                loaded = np.load(io.BytesIO(data), allow_pickle=False)
                found = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # these readers raise all kinds
        reason = "it holds pickled objects" if "pickle" in str(error) else str(error)[:200]
        raise InputError(f"{path} cannot be read: {reason}. Save a plain array of numbers.") from None
    for fields in [value for value in found.values() if isinstance(value, dict)]:
        found = fields | found
    variables = {}
    for name, value in found.items():
        if isinstance(value, np.ndarray) and value.dtype == object and value.size:
            value = stacked(list(value.flat))
        if (
            isinstance(value, np.ndarray | float | int)
            and np.asarray(value).dtype.kind in "iuf"
            and np.size(value)
        ):
            variables[name] = np.array(value, float)
    return variables


def stacked(cells: list[object]) -> Array | None:
    """Matrices of different lengths, each padded with NaN."""
    matrices = [each for each in cells if isinstance(each, np.ndarray) and each.dtype.kind in "iuf"]
    if len(matrices) < len(cells) or any(each.ndim != 2 for each in matrices):
        return None
    shape = np.max([each.shape for each in matrices], axis=0)
    if 8 * len(matrices) * shape.prod() > MOST_BYTES:
        return None
    pads = ([(0, more) for more in shape - each.shape] for each in matrices)
    return np.array(
        [np.pad(each * 1.0, pad, constant_values=np.nan) for each, pad in zip(matrices, pads, strict=True)]
    )


def unpacked_size(data: bytes) -> int:
    if data.startswith(b"PK"):
        return sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
    total, at = 0, 128
    while data[126:128] in (b"IM", b"MI") and at + 8 <= len(data) and total <= MOST_BYTES:
        kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, at)
        element, at = data[at + 8 : at + 8 + size], at + 8 + size
        total += len(zlib.decompressobj().decompress(element, MOST_BYTES + 1)) if kind == COMPRESSED else size
    return total
