"""When to stop making attempts. Every rank gets the same answer."""

from __future__ import annotations

from dataclasses import dataclass

from ..compiler import clock
from ..continuation.monitor import Monitor
from ..parallel.network import Network

GUESSES = 6  # the most from which a plan is shortened, unless the caller sets the time
IDLE_GUESSES = 20  # in a row that gain nothing end it even then; or twice as many as came before
EFFORT = 2.5e6  # the most, in about microseconds, unless the caller sets the time
MOST_EFFORT = 30e6  # after which even the first guess is shaped no further


@dataclass
class Budget:
    monitor: Monitor
    network: Network
    once: bool  # whether the caller has fixed the iterations, which allows one attempt
    attempts: int = 0  # so far

    def satisfied(self, guesses: int, useful: int) -> bool:
        """Whether a plan is good enough after so many, of which number `useful` was the last to gain."""
        if self.monitor.thorough:
            return guesses - useful >= max(IDLE_GUESSES, 2 * useful)
        return guesses >= GUESSES or self.monitor.effort * (guesses + 1) / guesses > EFFORT

    def spent(self) -> bool:
        return self.monitor.effort > MOST_EFFORT and not self.monitor.thorough

    def pressed_for_time(self) -> bool:
        """Whether half the time has gone without a plan."""
        monitor = self.monitor
        return self.network.announce(not monitor.accepted and 2 * clock() > monitor.began + monitor.deadline)

    def over(self) -> bool:
        """Whether no further attempt is to be made, even if none has been accepted."""
        monitor = self.monitor
        if monitor.expired or monitor.effort >= monitor.allowance or (self.once and self.attempts):
            return True
        failed = self.attempts > 0 and not monitor.accepted
        return failed and self.network.announce(self.network.rank == 0 and monitor.judge.gives_up())
