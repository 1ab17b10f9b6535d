"""From first guesses to a plan: which guesses the solver starts from, and when it has tried enough.

`least_cost` plans one move to the goals. `least_time` plans everything else: tasks, and the objective time.
Its guesses come from `timed_guesses`, which asks `guesses.Guesses`, which runs the package `search`.
"""
