from submit.program import *  # noqa: F403
