from submit.record import *  # noqa: F403
