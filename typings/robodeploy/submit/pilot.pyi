from submit.pilot import *  # noqa: F403
