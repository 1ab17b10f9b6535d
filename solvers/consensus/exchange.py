"""Sets up the copies of one process, and carries what agents on different ranks send each other."""

from __future__ import annotations

import numpy as np

from ..compiler import kernel
from ..ddp.grid import Grid
from ..models import Array, Indices
from .copies import Copies, Table, sort_messages
from .neighbours import Known

_sort_messages = kernel(sort_messages)


def copies_of(grid: Grid, known: Known, rows: Table, originals: Table, duals: Array) -> Copies:
    return Copies(
        length=grid.steps + 1,
        rows=rows,
        originals=originals,
        duals=duals,
        messages=np.empty((len(duals), duals.shape[1] + 1)),
        inboxes=np.empty(grid.count * (grid.steps + 1) + 2, dtype=np.int32),
        senders=np.empty_like(originals),
        averages=known.averages.reshape(-1, duals.shape[1]),
        weights=grid.scales.residual_weights,
        residuals=np.zeros((3, grid.count)),
    )


class Exchange:
    """On one process there is nothing to send, since its agents read each other's arrays."""

    def __init__(self, grid: Grid, known: Known, copies: Copies) -> None:
        """`self.copies` are the same, with the messages to each original listed, other ranks' too."""
        self.network, self.length, rows, originals = (
            grid.network,
            copies.length,
            copies.rows,
            copies.originals,
        )
        self._messages_to: dict[int, Indices] = {}  # our copies of each rank's agents
        self._originals_from: dict[int, Indices] = {}  # what we need to know of those
        outgoing = {}
        if known.peers:
            places, steps = np.divmod(originals, self.length)
            names, holders = known.names[places], np.repeat(grid.own, np.diff(rows))
        for rank in known.peers:
            theirs = np.flatnonzero(self.network.owners[names] == rank)
            outgoing[rank] = np.stack([names[theirs], steps[theirs], holders[theirs]]).astype(np.int32)
            if len(theirs):
                self._messages_to[rank] = theirs
                self._originals_from[rank] = self._around(known, *outgoing[rank][:2])
        incoming = {
            rank: part for rank, part in self.network.swap(outgoing, known.peers).items() if part.size
        }
        self._originals_to = {rank: self._around(known, *part[:2]) for rank, part in incoming.items()}

        addressees, order = originals[: rows[-1]], originals[:0]
        if incoming:
            names, steps, senders = np.concatenate(list(incoming.values()), axis=1)
            addressees = np.concatenate(
                [originals, known.places[names] * self.length + steps], dtype=np.int32
            )
            order = np.argsort(np.concatenate([holders, senders]), kind="stable").astype(np.int32)
            messages = np.empty((len(addressees), copies.messages.shape[1]))
            copies = copies._replace(messages=messages, senders=np.empty_like(addressees))
        _sort_messages(addressees, order, copies.inboxes, copies.senders)
        self.copies = copies

    def send_messages(self) -> None:
        """From each copy to its original."""
        messages = self.copies.messages
        outgoing = {rank: messages.take(rows, axis=0) for rank, rows in self._messages_to.items()}
        if incoming := list(self.network.swap(outgoing, self._originals_to).values()):
            np.concatenate(incoming, out=messages[len(self.copies.originals) :])

    def send_to_holders(self, values: Array) -> None:
        """From each original to its holders. `values` (..., columns) has a row for each original."""
        if self.network.size == 1:
            return
        flat = values.reshape(-1, values.shape[-1])
        rows = flat.view(np.dtype((np.void, flat.strides[0])))[:, 0]  # which NumPy copies many times as fast
        outgoing = {rank: rows.take(originals) for rank, originals in self._originals_to.items()}
        for rank, part in self.network.swap(outgoing, self._originals_from).items():
            rows.put(self._originals_from[rank], part)

    def _around(self, known: Known, names: Table, steps: Table) -> Indices:
        """Some originals with the steps beside them, in an order that both ranks agree on."""
        wanted = np.zeros((len(known.places), self.length + 2), dtype=bool)
        flat = names.astype(np.int64) * (self.length + 2) + steps
        for beside in range(3):
            wanted.reshape(-1)[flat + beside] = True
        wanted[:, [0, -1]] = False
        agents, padded = np.divmod(np.flatnonzero(wanted), self.length + 2)
        return np.asarray(known.places[agents] * self.length + padded - 1)
