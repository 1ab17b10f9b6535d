"""New copies for MD-DDP, once the neighbours have been chosen afresh."""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.shape import LANES, NP
from ..models import Array, Indices
from .averaging import Table, Votes, index_offers
from .contacts import Contacts, Search, find_contacts
from .projection import Own
from .sites import Copies


class Earlier(NamedTuple):
    """The copies that were held until now, perhaps on another time grid."""

    starts: Table
    members: Table
    duals: Array
    steps: Indices  # (K+1,), its step for each of ours


def inherit(first: int, last: int, own: Own, copies: Copies, subjects: Table, old: Earlier) -> None:
    """Sets up new copies for some blocks. Each takes the dual of the old one, if there was one."""
    length, old_length, contacts = len(old.steps), old.steps[-1] + 1, copies.contacts
    for b in range(first, last):
        for k in range(length):
            own.held[b, k] = 0
    for i in range(first * LANES, min(last * LANES, (len(contacts.starts) - 1) // length)):
        b, lane = i // LANES, i % LANES
        for k in range(length):
            begin, end = contacts.starts[i * length + k], contacts.starts[i * length + k + 1]
            if begin == end:
                continue
            own.held[b, k] |= 1 << lane
            slot = i * old_length + old.steps[k]
            old_begin, old_end = (old.starts[slot], old.starts[slot + 1]) if len(old.duals) else (0, 0)
            for c in range(NP if old_begin == old_end or old_length != length else 0):
                copies.agreed[i, k, c] = own.safe[b, k, 0, c, lane]
            for row in range(begin, end):
                subjects[row], match = copies.places[contacts.members[row]] * length + k, -1
                for old_row in range(old_begin, old_end):
                    if old.members[old_row] == contacts.members[row]:
                        match = old_row
                for c in range(NP):
                    copies.duals[row, c] = old.duals[match, c] if match >= 0 else 0.0


class Renewal(NamedTuple):
    """What a team on one process needs to renew its copies in place, by the four functions below in turn.

    The offers and their index are not needed at that point, so the old copies go there meanwhile.
    """

    search: Search
    steps: Indices  # (K+1,), from zero on


def count_copies(
    first: int, last: int, copies: Copies, votes: Votes, renewal: Renewal, found: Indices
) -> None:
    """Sets one block's old copies aside. `votes.starts` gets the new ones', from the block's first on."""
    contacts, starts = copies.contacts, votes.starts
    begin, end = first * len(renewal.steps), last * len(renewal.steps)
    for row in range(contacts.starts[begin], contacts.starts[end]):
        votes.listed[row] = contacts.members[row]
        for c in range(NP):
            copies.offers[row, c] = copies.duals[row, c]
    for slot in range(begin, end):
        starts[slot + 1] = 0
    find_contacts(first, last, renewal.search, found, Contacts(starts, contacts.members[:0], contacts.linked))
    for slot in range(begin + 1, end):
        starts[slot + 1] += starts[slot]


def place_copies(copies: Copies, votes: Votes) -> bool:
    """Moves the ends of the blocks' rows. False, with the copies as they were, if there is no room."""
    starts, count = copies.contacts.starts, 0
    slots, block = len(starts) - 1, LANES * copies.paths.shape[1]
    blocks = (slots + block - 1) // block
    for b in range(blocks):
        count += votes.starts[min((b + 1) * block, slots)]
    if count > len(copies.contacts.members):
        return False
    count = 0
    for b in range(blocks):
        end = min((b + 1) * block, slots)
        count += votes.starts[end]
        starts[end], votes.starts[end] = count, starts[end]
    return True


def list_copies(
    first: int, last: int, own: Own, copies: Copies, votes: Votes, renewal: Renewal, found: Indices
) -> None:
    """For one block."""
    starts, length = copies.contacts.starts, len(renewal.steps)
    for slot in range(first * length + 1, last * length):
        starts[slot], votes.starts[slot] = starts[first * length] + votes.starts[slot], starts[slot]
    find_contacts(first, last, renewal.search, found, copies.contacts)
    old = Earlier(votes.starts, votes.listed, copies.offers, renewal.steps)
    inherit(first // LANES, first // LANES + 1, own, copies, votes.subjects, old)
    for i in range(first, last):
        votes.rows[i + 1] = starts[(i + 1) * length]


def index_copies(copies: Copies, votes: Votes) -> None:
    index_offers(votes.subjects[: copies.contacts.starts[-1]], votes.rows[:0], votes.starts, votes.listed)
