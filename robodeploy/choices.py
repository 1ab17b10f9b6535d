"""The names that options choose from, apart from the heavy code that `--help` must not import."""

STUDY = "study"  # in place of a policy, for an upload of trials
POLICIES = ("closed", "open")
OPEN_LOOP = (
    "This upload runs in open loop: nothing corrects the robots once the mission starts. Expect them to "
    "drift off the plan and miss their goals, or the safety stop to end the run early. Submit it only to "
    "compare it with closed loop."
)
PLOTS = (
    "overview",
    "paths",
    "snapshots",
    "distances",
    "actuators",
    "residuals",
    "timeline",
    "tracking",
    "trials",
    "sweep",
)
