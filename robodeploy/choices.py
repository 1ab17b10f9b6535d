"""The names that options choose from, apart from the heavy code that `--help` must not import."""

POLICIES = ("closed", "open")
PLOTS = (
    "overview",
    "paths",
    "snapshots",
    "distances",
    "actuators",
    "residuals",
    "tracking",
    "trials",
    "sweep",
)
