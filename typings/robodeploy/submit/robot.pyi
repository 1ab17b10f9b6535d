from submit.robot import *  # noqa: F403
