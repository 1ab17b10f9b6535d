from submit.trace import *  # noqa: F403
