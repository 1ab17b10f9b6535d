"""The tuned numbers of the solvers, each with what it trades. They are not options: no mission needs others.

A *breach* is how far the team's trajectories break the tightened limits at most, in the problem's units. The
*level* multiplies all penalties, and a *growth* is the logarithm of the factor by which it rises in a
*round*, which is ten iterations of MD-DDP.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """How an attempt goes about it."""

    stiffness: float  # of the first penalties: softer finds cheaper optima, but forgets who passes where
    margin: float = 0.01  # the share by which limits are tightened: more ends sooner, and costs more
    coarse: bool = True  # whether it begins on coarser grids, which is quicker but cuts corners
    pace: float = 1.0  # of the top speed, without a guess: slower costs more, but leaves room to dodge
    inflate_rounds: float = 3  # faster swelling wedges agents in the order in which they happen to meet
    explore_rounds: int = 40  # the most
    finish_rounds: int = 20  # likewise
    firmness: float = 1.0  # the positions' penalties times the rest's: who gives way where not all can hold
    given_up: float = 0.2  # the breach after exploring, at which the agents count as stuck


@dataclass(frozen=True)
class _Tuning:
    # Attempts
    alone: Schedule = Schedule(1.0)  # from every agent's plan alone
    crowded: Schedule = Schedule(3.0, pace=0.6, inflate_rounds=6)  # likewise, in the densest crowds
    crowd: int = 64  # agents
    deep_crowd: int = 1024  # beyond so many, the pressure in the middle counts like a higher density
    densities: tuple[float, float] = (0.2, 0.45)  # agents to a square of the least distance: alone to crowded
    guided: Schedule = Schedule(3.0)  # from a searched guess
    tight: Schedule = Schedule(30.0, margin=0.0025, coarse=False)  # stays close to it, and fits narrower gaps
    rivals: int = 3  # plans of which the cheapest stays, once the search is needed
    rival_work: float = 0.7e6  # the effort after which the first will do
    untroubled: int = 21  # rounds within which a plan with no search needs no rival
    large: int = 200_000  # agent-steps, from which an attempt that cannot succeed is worth avoiding
    settling: float = 10.0  # lengths' time after a guess's last move, for which a large team is still planned
    improving_work: float = 20e6  # the effort for improving on a guess that is a plan already
    long_way: float = 20.0  # lengths beyond which the first guess is the straight line
    stiff_way: float = 30.0  # lengths beyond which the first penalties grow with the square of the way

    # Timetables. A *pace* is the share of the actuators' limits that a timetable asks for.
    timed: Schedule = Schedule(0.4, coarse=False, explore_rounds=3, firmness=50.0, given_up=2.0)
    shaping_pace: float = 1.025  # above one, the limits themselves press the ways into their quickest shapes
    shaping_rounds: int = 16  # the most
    paying: float = 0.004  # the share of the time that a round must save
    idle_rounds: int = 2  # or shaping ends after this many
    paces: tuple[tuple[float, float, float], ...] = (  # tried in turn, each with its caution and margin
        (0.985, 1.0, 0.01),
        (0.96, 1.0, 0.01),
        (0.9, 0.5, 0.01),
        (0.75, 0.15, 0.0025),
    )
    passing_caution: float = 0.5  # the share of a task's `within` that is kept back
    standing_caution: float = 0.75  # likewise in a wait: more costs time, less fails real robots
    heading_caution: float = 0.6  # and of the heading's tolerance
    most_caution: float = 0.1  # in lengths
    tail: float = 0.5  # seconds for which an open end goes on after the last arrival
    ample: float = 1.5  # times the least duration, where the cost is to decide on the arrival
    arrived: float = 0.5  # the share of the tolerance within which an unpinned agent counts as there
    stretches: tuple[float, ...] = (1.0, 1.5, 2.5, 5.0)  # of a guess's time, for agents with momentum
    first_cut: float = 0.2  # the share of an agent's time that is taken away at once
    next_cut: float = 0.4  # times that, after a failure
    least_cut: float = 0.02  # a smaller gain is not worth an attempt
    cuts: int = 8  # the most in a row
    trial_rounds: int = 6  # in which a cut must finish: many fail
    horizons: tuple[float, ...] = (1.5, 3.0, 6.0)  # times the least, for a single move without a search
    unknown_horizon: float = 0.125  # that least, as a share of the most, for a model without a top speed
    guesses: int = 6  # the most from which a plan is shortened, unless the caller sets the time
    idle_guesses: int = 20  # in a row that gain nothing end it even then; or twice as many as came before
    work: float = 2.5e6  # the most effort, in about microseconds, unless the caller sets the time
    most_work: float = 30e6  # after which even the first guess is shaped no further
    step_effort: float = 0.15  # of an agent, step and iteration
    overhead: float = 200.0  # of an iteration, with its share of the retiming
    deadline_share: float = 0.62  # of a `before` that the search first aims at: real robots run late
    deadline_room: float = 1.25  # but no less than this many times the straight lines' time
    deadline_spare: float = 0.5  # and this many seconds
    eager_tries: int = 3  # searches with those deadlines, before the true ones


TUNING = _Tuning()
