"""Prioritised planning with safe intervals on a roadmap, and then large-neighbourhood search.

`planner` has the steps in order. One agent is routed by `tours`, which calls `sipp` for each leg, past the
others' routes in `reservations`.
"""
