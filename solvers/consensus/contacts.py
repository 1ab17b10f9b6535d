"""Who is near whom at each step, in time linear in the number of agents.

The steps come in *spans*. A hash grid over each span's bounding boxes finds the pairs worth a closer look.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.shape import NP
from ..kernels.vectors import larger, root, smaller
from ..models import Array, Indices
from .copies import Table

LONGEST_SPAN = 32


class Contacts(NamedTuple):
    """The copies that each agent holds at each step after the start.

    They are itself, its declared neighbours and then those nearby; or none, where it has no neighbour.
    """

    starts: Table  # (agents * (K+1) + 1,), the first copy of each agent and step
    members: Table  # (C,), whom a copy is of, numbered as in the problem
    linked: NDArray[np.bool_]  # (C,)


class Radii(NamedTuple):
    at_steps: float  # within which agents are near each other; zero finds nobody
    between: float  # likewise along the lines for which a step answers
    taut: float  # beyond which declared neighbours count though they are not near


class Declared(NamedTuple):
    starts: Indices  # (own agents + 1,), into the next two
    places: Indices  # of the neighbours among the known agents
    linked: NDArray[np.bool_]


class Spans(NamedTuple):
    """Span s has `steps` steps from `1 + s * steps` on. Its boxes cover the steps beside it too."""

    steps: int
    boxes: Array  # (spans, known, 2 * NP + 1): low, high, and the longest stride
    cells: Array  # (spans, NP), the sides of the grid's cells
    heads: Table  # (spans, a power of two), the first agent in each bucket
    chains: Table  # (spans, known), the next one


class ContactSearch(NamedTuple):
    paths: Array  # (known, K+1, NP), our own agents first
    names: Indices  # their numbers in the problem
    declared: Declared
    radii: Radii
    spans: Spans


def bound_spans(first: int, last: int, paths: Array, radius: float, spans: Spans) -> None:
    """Fills in spans `first` to `last`, from the `paths` (known, K+1, NP)."""
    for s in range(first, last):
        begin, end, cell = s * spans.steps, min((s + 1) * spans.steps + 2, paths.shape[1]), spans.cells[s]
        for c in range(NP):
            cell[c] = 1e-6
        for j in range(len(paths)):
            box, stride = spans.boxes[s, j], 0.0
            for c in range(NP):
                low, high, most = paths[j, begin, c], paths[j, begin, c], 0.0
                for k in range(begin + 1, end):
                    low, high = smaller(paths[j, k, c], low), larger(paths[j, k, c], high)
                    most = larger(abs(paths[j, k, c] - paths[j, k - 1, c]), most)
                box[c], box[NP + c], stride = low, high, stride + most * most
                cell[c] = larger(2.001 * (high - low + radius), cell[c])
            box[2 * NP] = root(stride)
        for bucket in range(spans.heads.shape[1]):
            spans.heads[s, bucket] = -1
        for j in range(len(paths)):
            bucket = bucket_of(spans, s, j, -1)
            spans.chains[s, j], spans.heads[s, bucket] = spans.heads[s, bucket], j


def bucket_of(spans: Spans, s: int, j: int, corner: int) -> int:
    """Of the cell of a box's low end (corner -1), or of one of the 2^NP cells within half a cell of it."""
    key = 0
    for c in range(NP):
        shift = 0.0 if corner < 0 else ((corner >> c) & 1) - 0.5
        key = key * 92821 + int(np.floor(spans.boxes[s, j, c] / spans.cells[s, c] + shift))
    return key & (spans.heads.shape[1] - 1)


def overlap(boxes: Array, i: int, j: int, radius: float) -> bool:
    gap = -np.inf
    for c in range(NP):
        gap = larger(gap, larger(boxes[i, c] - boxes[j, NP + c], boxes[j, c] - boxes[i, NP + c]))
    return gap < radius


def near_steps(
    path: Array, other: Array, begin: int, end: int, stride: float, radii: Radii, taut: float
) -> int:
    """A bit for each step from `begin` on at which two agents are near each other, or farther than `taut`."""
    found, farthest = 0, radii.between + (1.0 if begin == 1 else 0.5) * stride
    for k in range(begin, end):
        squared = 0.0
        for c in range(NP):
            squared += (path[k, c] - other[k, c]) ** 2
        near = squared < radii.at_steps**2 or squared >= taut**2
        if not near and squared < farthest**2:
            before, after, ahead = 0.0, 0.0, k + 1 if k + 1 < len(path) else k
            for c in range(NP):
                before += (path[k - 1, c] - path[k, c] - other[k - 1, c] + other[k, c]) ** 2
                after += (path[ahead, c] - path[k, c] - other[ahead, c] + other[k, c]) ** 2
            near = root(squared) - (1.0 if k == 1 else 0.5) * root(larger(before, after)) < radii.between
        found |= near << (k - begin)
    return found


def candidates(
    spans: Spans, s: int, i: int, names: Indices, radius: float, found: Indices, count: int
) -> int:
    """Adds to the first `count` agents those whose box is near agent i's, in order of name on any rank."""
    declared = count
    for corner in range(2**NP if radius > 0.0 else 0):
        j = spans.heads[s, bucket_of(spans, s, i, corner)]
        while j >= 0:
            new = j != i and overlap(spans.boxes[s], i, j, radius)
            for entry in range(count if new else 0):
                new = new and found[entry] != j
            if new:
                entry, count = count, count + 1
                while entry > declared and names[found[entry - 1]] > names[j]:
                    found[entry], entry = found[entry - 1], entry - 1
                found[entry] = j
            j = spans.chains[s, j]
    return count


def find_contacts(first: int, last: int, search: ContactSearch, scratch: Indices, contacts: Contacts) -> None:
    """For agents `first` to `last`: counts the copies into `starts`, or lists them once `members` has room.

    `scratch` is (2, known).
    """
    paths, names, declared, radii, spans = search
    length, listing, found, steps = paths.shape[1], len(contacts.members) > 0, scratch[0], scratch[1]
    for i in range(first, last):
        starts, own = contacts.starts[i * length :], declared.starts[i]
        told = declared.starts[i + 1] - own
        for s in range(len(spans.boxes)):
            begin, end, anyone = 1 + s * spans.steps, min(1 + (s + 1) * spans.steps, length), 0
            if listing and starts[begin] == starts[end]:
                continue
            for entry in range(told):
                found[entry] = declared.places[own + entry]
            count = candidates(spans, s, i, names, radii.at_steps, found, told)
            for entry in range(count):
                j, taut = found[entry], radii.taut if entry < told else np.inf
                stride = spans.boxes[s, i, 2 * NP] + spans.boxes[s, j, 2 * NP]
                steps[entry] = near_steps(paths[i], paths[j], begin, end, stride, radii, taut)
                anyone |= steps[entry]
            for k in range(begin, end if anyone else begin):
                if anyone >> (k - begin) & 1:
                    row = starts[k] if listing else 0
                    for entry in range(-1, count):
                        if entry < 0 or steps[entry] >> (k - begin) & 1:
                            if listing:
                                contacts.members[row] = names[found[entry] if entry >= 0 else i]
                                contacts.linked[row] = 0 <= entry < told and declared.linked[own + entry]
                            row += 1
                    if not listing:
                        starts[k + 1] = row
