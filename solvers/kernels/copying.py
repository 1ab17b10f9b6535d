"""New copies for MD-DDP, once the neighbours have been chosen afresh."""

from __future__ import annotations

from typing import NamedTuple

from ..models import Array, Indices
from .consensus import Table, Votes, index_offers
from .contacts import Contacts, Search, bound_spans, find_contacts
from .projection import Own
from .shape import LANES, NP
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


class Spare(NamedTuple):
    """What a small team on one process needs to renew its copies in place. Others have no `steps`."""

    search: Search
    scratch: Indices  # for `find_contacts`
    steps: Indices  # (K+1,), from zero on


def renew(own: Own, copies: Copies, votes: Votes, spare: Spare) -> bool:
    """False, with the copies as they were, if they would outgrow their arrays.

    The offers and their index are not needed at this point, so the old copies go there meanwhile.
    """
    search, contacts, length = spare.search, copies.contacts, len(spare.steps)
    agents, starts = len(search.paths), votes.starts
    if not length:
        return False
    bound_spans(0, len(search.spans.boxes), search.paths, search.radii.at_steps, search.spans)
    for slot in range(len(starts)):
        starts[slot] = 0
    find_contacts(0, agents, search, spare.scratch, Contacts(starts, contacts.members[:0], contacts.linked))
    for slot in range(agents * length):
        starts[slot + 1] += starts[slot]
    count = starts[agents * length]
    if count > len(contacts.members):
        return False
    for row in range(contacts.starts[-1]):
        votes.listed[row] = contacts.members[row]
        for c in range(NP):
            copies.offers[row, c] = copies.duals[row, c]
    for slot in range(len(contacts.starts)):
        contacts.starts[slot], starts[slot] = starts[slot], contacts.starts[slot]
    find_contacts(0, agents, search, spare.scratch, contacts)
    old = Earlier(starts, votes.listed, copies.offers, spare.steps)
    inherit(0, len(own.names), own, copies, votes.subjects, old)
    for i in range(agents + 1):
        votes.rows[i] = contacts.starts[i * length]
    index_offers(votes.subjects[:count], votes.rows[:0], starts, votes.listed)
    return True
