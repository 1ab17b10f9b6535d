"""Plan multi-robot missions with distributed DDP and deploy them to the Robotarium.

Each name is imported when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    ".solvers.models": ("Bounds", "Model"),
    ".solvers.settings": ("Settings",),
    ".solvers.solution": ("Iteration",),
    ".analysis": ("Analysis", "analyze"),
    ".certificate": ("Certificate", "Violation", "certify"),
    ".comparing": ("compare",),
    ".comparison": ("Comparison", "Disturbances"),
    ".errors": ("InputError", "NoPlanError", "RobodeployError"),
    ".exchange": ("export_plan", "import_mission"),
    ".figures": ("show",),
    ".mission": ("Formation", "Mission", "Obstacle", "Robot", "Waypoint", "load_mission", "missions"),
    ".mission.registry": ("register_model",),
    ".pipeline": ("Run", "run"),
    ".planfile": ("Plan", "load_plan"),
    ".planning": ("plan",),
    ".report": ("write_report",),
    ".upload": ("Form", "Upload", "package"),
    ".validation": ("Validation", "validate"),
}

__all__ = [
    "Analysis",
    "Bounds",
    "Certificate",
    "Comparison",
    "Disturbances",
    "Form",
    "Formation",
    "InputError",
    "Iteration",
    "Mission",
    "Model",
    "NoPlanError",
    "Obstacle",
    "Plan",
    "RobodeployError",
    "Robot",
    "Run",
    "Settings",
    "Upload",
    "Validation",
    "Violation",
    "Waypoint",
    "analyze",
    "certify",
    "compare",
    "export_plan",
    "import_mission",
    "load_mission",
    "load_plan",
    "missions",
    "package",
    "plan",
    "register_model",
    "run",
    "show",
    "validate",
    "write_report",
]

if TYPE_CHECKING:
    from .analysis import Analysis, analyze
    from .certificate import Certificate, Violation, certify
    from .comparing import compare
    from .comparison import Comparison, Disturbances
    from .errors import InputError, NoPlanError, RobodeployError
    from .exchange import export_plan, import_mission
    from .figures import show
    from .mission import Formation, Mission, Obstacle, Robot, Waypoint, load_mission, missions
    from .mission.registry import register_model
    from .pipeline import Run, run
    from .planfile import Plan, load_plan
    from .planning import plan
    from .report import write_report
    from .solvers.models import Bounds, Model
    from .solvers.settings import Settings
    from .solvers.solution import Iteration
    from .upload import Form, Upload, package
    from .validation import Validation, validate
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(home, __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'robodeploy' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
