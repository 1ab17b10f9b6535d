"""What the 2020 and 2025 simulators have and today's has dropped, each with its successor."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from .names import ParsedScript, Use, prefixes

SI, UNI = "create_si_barrier_certificate", "create_uni_barrier_certificate"
BY_NAME = "with its arguments by name"
LIMIT = f"{BY_NAME}, and velocity_magnitude_limit for magnitude_limit"
# For each module of rps.utilities. A successor is a name, and what else there is to know.
FUNCTIONS = {
    "barrier_certificates": {
        "create_single_integrator_barrier_certificate": (SI, BY_NAME),
        "create_single_integrator_barrier_certificate2": (SI, "which has no unsafe_barrier_gain"),
        "create_single_integrator_barrier_certificate_with_boundary": (f"{SI}_with_boundary", BY_NAME),
        "create_unicycle_barrier_certificate": (UNI, LIMIT),
        "create_unicycle_barrier_certificate2": (UNI, "which has no unsafe_barrier_gain"),
        "create_unicycle_barrier_certificate_with_boundary": (f"{UNI}_with_boundary", LIMIT),
        "create_unicycle_differential_drive_barrier_certificate": (UNI, "the nearest that is left"),
        "create_unicycle_differential_drive_barrier_certificate_with_boundary": (
            f"{UNI}_with_boundary",
            "the nearest that is left",
        ),
    },
    "barrier_certificates2": {"create_robust_barriers": (UNI, "of barrier_certificates")},
    "controllers": {
        "create_clf_unicycle_position_controller": ("create_uni_position_controller", "with other gains"),
        "create_clf_unicycle_pose_controller": ("create_pose_controller_clf", ""),
        "create_hybrid_unicycle_pose_controller": (
            "create_pose_controller_hybrid",
            f"{BY_NAME}, and no angular_velocity_gain",
        ),
    },
    "graph": {"cycle_GL": ("cycleGL", "")},
    "misc": {
        "generate_initial_conditions": ("generate_random_poses", ""),
        "at_pose": ("create_at_pose", "whose result returns (all arrived, a flag for each robot)"),
        "at_position": ("create_at_position", "whose result returns (all arrived, a flag for each robot)"),
        "determine_marker_size": ("a Circle patch", "whose size is in metres"),
    },
    "transformations": {
        "create_uni_to_si_dynamics": ("create_uni_to_si_mapping", "and take the first of its two results"),
    },
}
# What `import *` used to bring along from a module, and where each is at home.
TRANSFORMATIONS = "rps.utilities.transformations"
STRAYS = {
    "rps.utilities.misc": {"plt": "matplotlib.pyplot"},
    "rps.utilities.barrier_certificates": {
        "create_si_to_uni_dynamics": TRANSFORMATIONS,
        "create_si_to_uni_dynamics_with_backwards_motion": TRANSFORMATIONS,
        "itertools": "the standard library",
        "comb": "scipy.special",
    },
    "rps.robotarium": {"plt": "matplotlib.pyplot", "patches": "matplotlib", "math": "the standard library"},
}
KEYWORDS = {
    ("create_si_to_uni_mapping", "angular_velocity_limit"): "leave it out, and limit the turn rate yourself",
    ("completeGL", "N"): "write n",
    ("lineGL", "N"): "write n",
}
CONSTANTS = """
    time_step robot_diameter wheel_radius base_length max_linear_velocity max_angular_velocity
    max_wheel_velocity collision_offset collision_diameter
"""
# Of the Robotarium object.
ATTRIBUTES = {
    **{name: (name.upper(), "") for name in CONSTANTS.split()},
    "figure": ("_fig", "with show_figure=True"),
    "axes": ("_axes_handle", "with show_figure=True"),
    "boundaries": ("BOUNDARIES", "which is [x low, x high, y low, y high]"),
    "robot_radius": ("ROBOT_DIAMETER", "halved"),
    "robot_length": ("ROBOT_DIAMETER", "the nearest that is left"),
    "robot_width": ("ROBOT_DIAMETER", "the nearest that is left"),
    "poses": ("_poses", "or better the result of get_poses()"),
    "velocities": ("_velocities", ""),
    "sim_in_real_time": ("_sim_in_real_time", ""),
    "initial_conditions": ("_poses", "copied before the first step"),
    **{
        f"{part}_patches": ("_robot_handle", "a patch for each robot")
        for part in ("chassis", "left_led", "right_led", "left_wheel", "right_wheel")
    },
}


@dataclass(frozen=True)
class Dropped:
    line: int
    name: str
    cure: str
    successor: str = ""

    @classmethod
    def replaced(cls, line: int, name: str, successor: str, remark: str) -> Dropped:
        return cls(line, name, f"use {successor}, {remark}".removesuffix(", "), successor)

    def __str__(self) -> str:
        return f"today's simulator has no {self.name}: {self.cure}"


def dropped_names(source: ParsedScript, attributes: set[str]) -> list[Dropped]:
    """The first use of each. `attributes` are those that the run was seen to read from its Robotarium."""
    found = [each for use in source.uses for each in dropped_in(use, source)]
    for name in attributes:
        if line := source.line_of(name):
            found.append(Dropped.replaced(line, f"Robotarium.{name}", *ATTRIBUTES[name]))
    first = {each.name: each for each in sorted(found, key=lambda each: -each.line)}
    return sorted(first.values(), key=lambda each: (each.line, each.name))


def dropped_in(use: Use, source: ParsedScript) -> Iterator[Dropped]:
    top, _, rest = use.name.partition(".")
    homes = [module for module in source.starred if module.startswith("rps.")] if top == "*" else []
    functions = {name: successor for module in FUNCTIONS.values() for name, successor in module.items()}
    for full in [f"{home}.{rest}" for home in homes] if top != "rps" else [use.name]:
        for module, _, name in (prefix.rpartition(".") for prefix in prefixes(full)):
            if name in functions and (top == "rps" or module.startswith("rps.utilities")):
                yield Dropped.replaced(use.line, name, *functions[name])
            elif name == "barrier_certificates2":
                yield Dropped(use.line, name, "use barrier_certificates")
            elif name in STRAYS.get(module, ()) and not (top == "*" and is_supplied(name, source)):
                yield Dropped(use.line, f"{name} in {module}", f"import it from {STRAYS[module][name]}")
        for keyword in use.keywords:
            if cure := KEYWORDS.get((name, keyword)):
                yield Dropped(use.line, f"keyword {keyword} of {name}", cure)


def is_supplied(name: str, source: ParsedScript) -> bool:
    """Whether another `import *` still brings it, or may."""
    suppliers = (TRANSFORMATIONS, "rps.utilities.controllers") if name.startswith("create_") else ()
    return any(module in suppliers or not module.startswith("rps.") for module in source.starred)
