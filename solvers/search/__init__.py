"""First guesses: who passes on which side, who waits and who steps aside. This is multi-agent path finding.

`restarts.guesses` makes one guess after another. For each, `phases` cuts the tasks at the formations, `team`
finds every agent's `route` through a phase, and `sampling` puts the routes on the problem's steps, with a
`timetable`. Routes come from `roadmap/`, which handles every problem, or else from `lattice/`, which handles
single moves of crowds. Nothing here knows the solvers.
"""

from .restarts import guesses

__all__ = ["guesses"]
