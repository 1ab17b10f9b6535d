"""First guesses: who passes on which side, who waits and who steps aside. This is multi-agent path finding.

`restarts.guesses` makes one guess after another. For each, `phases` cuts the tasks at the formations, `team`
finds every agent's `route` through a phase, and `sampling` puts the routes on the problem's steps, with a
`timetable`. Routes come from `roadmap/`, which handles every problem, or else from `lattice/`, which handles
crowds without tours, lanes or links. Nothing here knows the solvers.

A *tour* is one agent's stops in their given order, and a *leg* its way to one of them. A *route* is its timed
way through all its legs, and a *motion* is the routes of the team. They are *clean* if they are free of
conflicts and on time. Their times are in *ticks*, which `clock` maps to the problem's steps.
"""

from .restarts import guesses

__all__ = ["guesses"]
