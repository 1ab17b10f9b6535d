"""Rebuilds MD-DDP's copies once the paths have drifted so far that the neighbours must be found afresh.

The paper's neighbourhoods never change, so none of this is in it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import BLOCK, NP
from ...models import Array
from ...parallel.lockstep import Thread, shared, single
from ..contacts import Contacts, bound_spans, find_contacts
from ..copies import Table, sort_messages
from .variables import ThreadScratch, Variables


class OldCopies(NamedTuple):
    """Those that were held until now, perhaps on another time grid."""

    length: int  # its K+1
    starts: Table
    members: Table
    duals: Array


def inherit(first: int, last: int, team: Variables, old: OldCopies) -> None:
    """Sets up new copies for some blocks. Each takes the dual of the old one, if there was one."""
    copies, contacts, length = team.copies, team.contacts, team.copies.length
    for b in range(first, last):
        for k in range(length):
            team.held[b, k] = 0
    for i in range(first * BLOCK, min(last * BLOCK, team.agents)):
        b, member = i // BLOCK, i % BLOCK
        for k in range(length):
            begin, end = contacts.starts[i * length + k], contacts.starts[i * length + k + 1]
            if begin == end:
                continue
            team.held[b, k] |= 1 << member
            slot = i * old.length + int(np.rint(k * ((old.length - 1) / (length - 1))))
            old_begin, old_end = (old.starts[slot], old.starts[slot + 1]) if len(old.duals) else (0, 0)
            for c in range(NP if old_begin == old_end or old.length != length else 0):
                copies.averages[i * length + k, c] = team.safe[b, k, 0, c, member]
            for row in range(begin, end):
                copies.originals[row], match = team.places[contacts.members[row]] * length + k, -1
                for old_row in range(old_begin, old_end):
                    if old.members[old_row] == contacts.members[row]:
                        match = old_row
                for c in range(NP):
                    copies.duals[row, c] = old.duals[match, c] if match >= 0 else 0.0


def refresh_in_place(team: Variables, thread: Thread, scratch: ThreadScratch) -> bool:
    """For a team on one process. False, with the old copies kept, if the new ones do not fit their arrays.

    The messages are not needed before the projection, so their arrays hold the old copies meanwhile.
    """
    shared(thread, _bound, (team,))
    shared(thread, _count, (team, scratch))
    if not single(thread, _place, (team,)):
        return False
    shared(thread, _fill, (team, scratch))
    return single(thread, _sort, (team,))


def _bound(first: int, last: int, team: Variables) -> None:
    search, spans, blocks = team.search, len(team.search.spans.boxes), len(team.names)
    bound_spans(
        spans * first // blocks, spans * last // blocks, search.paths, search.radii.at_steps, search.spans
    )


def _count(b: int, _: int, team: Variables, scratch: ThreadScratch) -> None:
    """Sets a block's old copies aside. `inboxes` gets the new ones' starts within the block."""
    copies, contacts, starts = team.copies, team.contacts, team.copies.inboxes
    first, last = b * BLOCK, min((b + 1) * BLOCK, team.agents)
    begin, end = first * copies.length, last * copies.length
    for row in range(contacts.starts[begin], contacts.starts[end]):
        copies.senders[row] = contacts.members[row]
        for c in range(NP):
            copies.messages[row, c] = copies.duals[row, c]
    for slot in range(begin, end):
        starts[slot + 1] = 0
    find_contacts(
        first, last, team.search, scratch.found, Contacts(starts, contacts.members[:0], contacts.linked)
    )
    for slot in range(begin + 1, end):
        starts[slot + 1] += starts[slot]


def _place(team: Variables) -> bool:
    """Sets where each block's new copies end, if all fit. `inboxes` gets where its old ones did."""
    starts, counts, total = team.contacts.starts, team.copies.inboxes, 0
    for b in range(len(team.names)):
        total += counts[min((b + 1) * BLOCK, team.agents) * team.copies.length]
    if total > len(team.contacts.members):
        return False
    total = 0
    for b in range(len(team.names)):
        end = min((b + 1) * BLOCK, team.agents) * team.copies.length
        total += counts[end]
        starts[end], counts[end] = total, starts[end]
    return True


def _fill(b: int, _: int, team: Variables, scratch: ThreadScratch) -> None:
    copies, starts, length = team.copies, team.contacts.starts, team.copies.length
    first, last = b * BLOCK, min((b + 1) * BLOCK, team.agents)
    for slot in range(first * length + 1, last * length):
        starts[slot], copies.inboxes[slot] = starts[first * length] + copies.inboxes[slot], starts[slot]
    find_contacts(first, last, team.search, scratch.found, team.contacts)
    inherit(b, b + 1, team, OldCopies(length, copies.inboxes, copies.senders, copies.messages))
    for i in range(first, last):
        copies.rows[i + 1], team.drifts[i] = starts[(i + 1) * length], 0.0


def _sort(team: Variables) -> bool:
    copies = team.copies
    sort_messages(copies.originals[: copies.rows[-1]], copies.rows[:0], copies.inboxes, copies.senders)
    return True
