"""Who is near whom at each step, in time linear in the number of agents."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array, Indices
from .consensus import Table
from .shape import NP
from .vectors import larger, smaller


class Contacts(NamedTuple):
    """The copies that each agent holds at each step: itself, its declared neighbours, then those nearby."""

    starts: Table  # (agents * (K+1) + 1,), the first copy of each agent and step
    members: Table  # (C,), whom a copy is of, numbered as in the problem


class Radii(NamedTuple):
    """Agents are near each other within one of these."""

    at_steps: float  # zero finds nobody
    between: float  # along the lines for which a step answers


def are_near(path: Array, other: Array, k: int, radii: Radii, farthest: float) -> bool:
    squared = 0.0
    for c in range(NP):
        squared += (path[k, c] - other[k, c]) ** 2
    if squared < radii.at_steps**2 or squared >= farthest**2 or k == 0:
        return squared < radii.at_steps**2
    before, after, ahead = 0.0, 0.0, k + 1 if k + 1 < len(path) else k
    for c in range(NP):
        before += (path[k - 1, c] - path[k, c] - other[k - 1, c] + other[k, c]) ** 2
        after += (path[ahead, c] - path[k, c] - other[ahead, c] + other[k, c]) ** 2
    return np.sqrt(squared) - share_of(k) * np.sqrt(larger(before, after)) < radii.between


def share_of(k: int) -> float:
    """Of the lines beside it, for which step k answers at most."""
    return 1.0 if k == 1 else 0.5


def stir(paths: Array, k: int) -> float:
    """More than any two agents can close in on each other along the lines for which step k answers."""
    most = 0.0
    for beside in range(k - 1 if k else 1, k + 2 if k + 1 < paths.shape[1] else k, 2):
        squared = 0.0
        for c in range(NP):
            low, high = np.inf, -np.inf
            for j in range(len(paths)):
                move = paths[j, beside, c] - paths[j, k, c]
                low, high = smaller(low, move), larger(high, move)
            squared += (high - low) ** 2
        most = larger(most, squared)
    return 1.001 * share_of(k) * np.sqrt(most)


def cell_key(position: Array, size: float, corner: int) -> int:
    """The grid cell of a position (corner -1), or one of the 2^NP cells within half a cell of it."""
    key = 0
    for c in range(NP):
        shift = 0.0 if corner < 0 else ((corner >> c) & 1) - 0.5
        key = key * 1000003 + int(np.floor(position[c] / size + shift))
    return key


def find_contacts(
    first: int,
    last: int,
    paths: Array,
    names: Indices,
    declared_starts: Indices,
    declared: Indices,
    radii: Radii,
    table: Indices,
    contacts: Contacts,
) -> None:
    """For steps `first` to `last`: counts the copies into `starts`, or lists them once `members` has room.

    `paths` (known, K+1, >= NP) holds our own agents first, and `names` their numbers in the problem. `table`
    (3, a power of two >= 2 * known) is scratch: a hash grid's buckets, chains and keys.
    """
    length, mask = paths.shape[1], table.shape[1] - 1
    listing = len(contacts.members) > 0
    for k in range(first, last):
        for bucket in range(mask + 1):
            table[0, bucket] = -1
        radius = larger(radii.at_steps, radii.between + stir(paths, k)) if radii.at_steps > 0.0 else 0.0
        for j in range(len(paths) if radius > 0.0 else 0):
            key = cell_key(paths[j, k], 2 * radius, -1)
            table[1, j], table[2, j] = table[0, key & mask], key
            table[0, key & mask] = j
        for i in range(len(declared_starts) - 1):
            begin = contacts.starts[i * length + k] if listing else 0
            own = declared[declared_starts[i] : declared_starts[i + 1]]
            count = len(own)
            if listing:
                for entry in range(count):
                    contacts.members[begin + entry] = own[entry]
            for corner in range(2**NP if radius > 0.0 else 0):
                key = cell_key(paths[i, k], 2 * radius, corner)
                j = table[0, key & mask]
                while j >= 0:
                    near = table[2, j] == key and are_near(paths[i], paths[j], k, radii, radius)
                    for entry in range(len(own) if near else 0):
                        near = near and own[entry] != names[j]
                    if near:
                        if listing:  # in order of name, so that the order is the same on any number of ranks
                            entry = begin + count
                            while entry > begin + len(own) and contacts.members[entry - 1] > names[j]:
                                contacts.members[entry] = contacts.members[entry - 1]
                                entry -= 1
                            contacts.members[entry] = names[j]
                        count += 1
                    j = table[1, j]
            if not listing:
                contacts.starts[i * length + k + 1] = count


def inherit(
    first: int,
    last: int,
    contacts: Contacts,
    places: Indices,
    subjects: Table,
    duals: Array,
    old: Contacts,
    old_steps: Indices,
    old_duals: Array,
) -> None:
    """Points each copy at its subject, and gives it the dual of the old copy at `old_steps[k]`, if any."""
    length, old_length = len(old_steps), old_steps[-1] + 1
    for i in range(first, last):
        for k in range(length):
            slot = i * old_length + old_steps[k]
            for row in range(contacts.starts[i * length + k], contacts.starts[i * length + k + 1]):
                subjects[row] = places[contacts.members[row]] * length + k
                if len(old_duals):
                    for old_row in range(old.starts[slot], old.starts[slot + 1]):
                        if old.members[old_row] == contacts.members[row]:
                            for c in range(NP):
                                duals[row, c] = old_duals[old_row, c]
