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
    ramp: float = 0.5  # the margin sets in while an agent covers this many lengths: a start may touch a limit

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

    # Time grids
    resolution: float = 2.3  # coarse steps while an agent covers one length: fewer miss the cheap optima
    fewest_steps: int = 40  # of a coarse grid, below which an iteration gets no cheaper
    coarse_ratio: int = 2  # a coarse grid pays once the mission has this many times its steps
    middle_ratio: int = 4  # and one between the two from this many
    middle: float = 0.35  # its place between them, in ratios: a lower one leaves more to the dearest grid
    fine_give: float = 0.1  # margins by which the lines between steps may cut a limit: less is more work
    obstacle_give: float = 0.5  # likewise on a coarse grid, in least distances: less closes narrow bends
    pair_give: float = 0.03  # more leaves a crowd's overlaps to the dearest grid

    # Swelling
    swell_from: float = -0.3  # below zero, the agents stay points while they learn their own limits
    smallest_size: float = 0.01

    # Exploring
    soft_rounds: int = 5  # at level one: leaving it sooner is quicker, but ends in dearer optima
    explore_growth: float = 0.2
    settled: float = 0.003  # the cost's range over two rounds; over one, a turning point would pass
    rough: float = 0.04  # the breach at which a settled cost can be believed
    tangled: float = 0.2  # a breach that stiffer penalties will not undo
    patience: int = 6  # rounds in which a tangle must shrink; longer delays the next guess
    shrinking: float = 0.7  # to this share
    easing_residual: float = 0.5  # or else the whole team's residual to this
    diverged: float = 100.0

    # Refining and finishing
    close: float = 0.012  # the breach above which the middle grid gets another round
    refine_rounds: int = 4  # the most
    refine_growth: float = 0.8  # times the closing growth
    closing_growth: float = 0.5  # the least: faster freezes the trajectories before they are feasible
    closing_growth_each: float = 0.1  # or this for each iteration in a round, if that is more
    top_level: float = 100.0  # beyond it every step is as stiff as a contact, and progress slows
    gate: float = 0.98  # the breach, in margins, at which the judge is first asked
    gate_growth: float = (
        1.03  # an iteration, which counts once the breach stalls: the margin may not be needed
    )
    gate_retry: float = 0.7  # the share of a refused breach at which it is asked again
    stall: float = 0.7  # a breach that does not shrink to this share, at the top level, may have no room
    stall_rounds: int = 2  # in this many
    easing: float = 3.0  # the margin then halves while an agent covers this many lengths, before and after
    thinnest_share: float = 0.3  # of the margin, below which it halves everywhere: the lines cut a tenth
    marginless: float = 32.0  # margins beyond which a stalled breach ends the attempt: a goal's may be 20
    unpressable: float = 0.004  # but no less than this breach, which may yet shrink enough to be pressed out
    hopeless: float = 1.0  # a breach on the mission's own grid
    pressing_below: float = 0.001  # a breach so small that a refusal shows a gap with no margin
    pressings: int = 3  # the most in an attempt: each costs about as much as a round
    pressing_rounds: int = 24
    pressing_levels: tuple[float, float] = (1e2, 1e8)  # from the first to the last: higher loses digits

    # Penalties. One that *stiffens* by s adds the penalty that balances its dual at a unit over s.
    start: float = 1.2  # times the problem's metric: softer finds cheaper optima, more slowly
    cap: float = 30.0  # of the added part, as a multiple of the rest: higher freezes contacts in place
    state_stiffening: float = 6.0  # in MD-DDP
    control_stiffening: float = 4.0
    row_penalty: float = 4.6  # of an augmented Lagrangian, times the metric
    row_stiffening: float = 4.5
    row_stiffening_power: float = 0.55  # of the level: at one, rows that carry force stop moving too soon
    ddp_steps: int = 2  # between two updates of its multipliers: with one, they chase a stale trajectory
    pressure: float = 2.0  # a pull, over the force on a curved limit, under which points slip to and fro
    copy_weight: float = 2.0  # ND-DDP's consensus penalty, times the level
    copy_stiffening: float = 1.7
    copy_stiffening_power: float = 0.75
    trust: float = 0.3  # the centralised solvers' pull to their last points, times the level

    # Neighbours
    span: float = 3.0  # lengths that an agent covers in one bounding box: longer has more false pairs
    skin: float = 0.4  # lengths beyond the least distance: thicker lasts longer, but holds idle copies
    thin_skin: float = 0.1  # after the coarsest grid


TUNING = _Tuning()
