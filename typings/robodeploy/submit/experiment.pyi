from submit.experiment import *  # noqa: F403
