"""The processes that share a team, and the messages between them."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..models import Array, Indices

T = TypeVar("T")


class Network:
    """One process alone, or the ranks of an mpi4py communicator. Each owns agents that go the same way."""

    def __init__(self, communicator: Any, ways: Array) -> None:
        """`ways` (M, columns) say where each agent starts and ends."""
        self.communicator = communicator
        self.rank: int = communicator.rank if communicator else 0
        self.size: int = communicator.size if communicator else 1
        self.owners = np.zeros(len(ways), dtype=np.int64)
        self._divide(ways, np.arange(len(ways)), 0, self.size)
        self.own = np.flatnonzero(self.owners == self.rank)
        self.sent = 0  # bytes, to neighbouring ranks
        self.partners: set[int] = set()  # the ranks that were sent anything

    def _divide(self, ways: Array, agents: Indices, first: int, ranks: int) -> None:
        """Cuts the agents in two where their ways differ most, until each rank has a part."""
        self.owners[agents] = first
        if ranks > 1:
            agents = agents[np.argsort(ways[agents, ways[agents].var(axis=0).argmax()], kind="stable")]
            half = ranks // 2
            self._divide(ways, agents[: len(agents) * half // ranks], first, half)
            self._divide(ways, agents[len(agents) * half // ranks :], first + half, ranks - half)

    def share(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        return self.communicator.allgather(value) if self.communicator else [value]

    def collect(self, rows: Array) -> Array | None:
        """The whole team's rows from each rank's own, on the first rank only."""
        if not self.communicator:
            return np.ascontiguousarray(rows)
        if self.rank:
            self.communicator.Send(np.ascontiguousarray(rows), 0)
            return None
        whole = np.empty((len(self.owners), *rows.shape[1:]))
        whole[self.own] = rows
        for rank in range(1, self.size):
            part = np.empty((np.count_nonzero(self.owners == rank), *rows.shape[1:]))
            self.communicator.Recv(part, rank)
            whole[self.owners == rank] = part
        return whole

    def gather(self, rows: Array) -> Array:
        """Likewise, on every rank."""
        whole = self.collect(rows)
        if whole is None:
            whole = np.empty((len(self.owners), *rows.shape[1:]))
        for row in whole if self.communicator else ():  # a message holds at most 2^31 numbers
            self.communicator.Bcast(row)
        return whole

    def announce(self, value: T) -> T:
        """The first rank's value, on every rank."""
        return self.communicator.bcast(value) if self.communicator else value

    def swap(self, outgoing: Mapping[int, T], sources: Iterable[int]) -> dict[int, T]:
        """Sends to some ranks and receives from some, in order of rank."""
        messages = {rank: pickle.dumps(value, pickle.HIGHEST_PROTOCOL) for rank, value in outgoing.items()}
        self.sent += sum(map(len, messages.values()))
        self.partners.update(messages)
        requests = [self.communicator.isend(message, rank) for rank, message in messages.items()]
        incoming = {rank: pickle.loads(self.communicator.recv(source=rank)) for rank in sorted(sources)}
        for request in requests:
            request.wait()
        return incoming
