"""The commands and their options."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from ..choices import PLOTS, POLICIES
from ..solvers.settings import ADAPTATIONS, SOLVERS

MISSION = "a mission file, or the name of a built-in mission"
PLAN = "a plan file (.npz)"
SCRIPT = "the folder to upload, or the path of a script"
JSON = "print the result as one JSON object"


class UsageError(Exception):
    def as_request(self, json: bool) -> argparse.Namespace:
        return argparse.Namespace(command="misuse", complaint=str(self), json=json)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See `{self.prog} --help`.")


def ranged(kind: type, least: float, what: str) -> Callable[[str], Any]:
    def convert(word: str) -> Any:
        try:
            if least <= kind(word) < math.inf:
                return kind(word)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"'{word}' must be {what}")

    return convert


def path(word: str) -> str:
    if not word:
        raise argparse.ArgumentTypeError("the path is empty")
    return word


WHOLE = ranged(int, 0, "a whole number, 0 or more")
COUNT = ranged(int, 1, "a whole number, 1 or more")
AMOUNT = ranged(float, 0, "a number, 0 or more")
POSITIVE = ranged(float, math.ulp(0), "a number above 0")


def build_parser() -> Parser:
    parser = Parser(
        prog="robodeploy",
        description="Plan multi-robot missions with distributed DDP and deploy them to the Robotarium.",
        epilog="Start with `robodeploy run swap`. Exit status: 0 done, 1 the verdict is no, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"robodeploy {__version__}")
    parser.add_argument("--json", action="store_true", help=JSON)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, does: str, subject: str = "", about: str = "", output: str = "") -> Parser:
        each = commands.add_parser(name, help=does, description=f"{does[0].upper()}{does[1:]}.")
        if subject:
            each.add_argument(subject, metavar=subject.upper(), type=path, help=about)
        if output:
            metavar, _, meaning = output.partition(": ")
            each.add_argument("-o", "--output", metavar=metavar, type=path, help=meaning)
        each.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help=JSON)
        return each

    run = command("run", "plan, package and validate a mission", "mission", MISSION, "DIR: default: out/NAME")
    run.add_argument(
        "more", metavar="MISSION", nargs="*", default=[], type=path, help="more missions, for one study"
    )
    plan = command(
        "plan", "plan and certify a mission", "mission", MISSION, "PLAN: default: out/NAME/plan.npz"
    )
    package = command(
        "package",
        "write the main.py to upload",
        "plan",
        f"{PLAN}, or a controller's mission",
        "DIR: default: upload, beside PLAN",
    )
    validate = command(
        "validate",
        "check an upload and run it in the simulator",
        "dir",
        SCRIPT,
        "DIR: write a report with the animation, and the script's output, here",
    )
    compare = command(
        "compare",
        "simulate a plan in open and closed loop, a study or your own script, on imperfect robots",
        "plan",
        f"{PLAN}; a mission; or {SCRIPT}",
        "DIR: default: out/NAME/compare",
    )
    analyze = command("analyze", "say what a run did, from its log", output="DIR: default: out/analysis")
    show = command(
        "show",
        "draw or animate a mission, a plan or a logged run",
        "subject",
        "a mission, a plan or a log",
        "FILE: .png, .svg, .pdf, .gif or .mp4; default: a window",
    )
    importing = command(
        "import",
        "make a mission of another tool's trajectories, instance or map",
        output="MISSION: default: the first FILE's name, as .toml",
    )
    command(
        "export",
        "write a plan's trajectories for other tools",
        "plan",
        PLAN,
        "FILE: .csv, .mat or db-CBS's .yaml; default: PLAN's name, as .csv",
    )
    command("missions", "list the built-in missions")
    new = command("new", "write a commented mission to edit", "file", "the file to make, such as mine.toml")
    new.add_argument("--controller", action="store_true", help="with a controller of your own beside it")

    for each in (run, plan, validate, compare):
        each.add_argument("--seed", metavar="S", type=WHOLE, default=0, help="of all random choices (0)")
    for each in (run, plan):
        add_solver_options(each)
    for each in (run, package):
        each.add_argument("--policy", choices=POLICIES, default="closed", help="default: closed")
    for each in (run, validate, compare):
        each.add_argument("--rps", metavar="PATH", type=path, help="another version of the simulator")
    for each in (compare, analyze):
        each.add_argument("--picture", metavar="FILE", type=path, help="also draw it; .gif and .mp4 animate")
    for each in (validate, compare):
        add_script_options(each)
    add_comparison_options(compare)
    add_import_options(importing)
    analyze.add_argument("logs", metavar="LOG", nargs="+", type=path, help="a log.txt or a saved trace")
    analyze.add_argument("--plan", metavar="PLAN", type=path, help="the plan that was uploaded")
    show.add_argument("--plot", choices=PLOTS, help="which picture of a plan (overview)")
    show.add_argument(
        "--times", metavar="T", nargs="+", type=AMOUNT, help="seconds at which to draw the robots"
    )
    return parser


def add_solver_options(parser: Parser) -> None:
    parser.add_argument("--solver", choices=SOLVERS, default="md-ddp", help="default: md-ddp")
    parser.add_argument(
        "--time-limit", metavar="SECONDS", type=POSITIVE, help="give up the search after this"
    )
    add = parser.add_argument_group("variants from the paper (no mission needs these)").add_argument
    add("--second-order", action="store_true", help="DDP proper instead of iLQR")
    add("--momentum", metavar="ETA", type=AMOUNT, help="Nesterov's momentum, below 1")
    add("--adaptation", choices=ADAPTATIONS, help="how the penalties adapt")
    add("--penalties", metavar=("T", "P", "M"), nargs=3, type=POSITIVE, help="as multiples of R, Q and Q")
    add("--neighbours", metavar="N", type=COUNT, help="fixed neighbourhoods of N agents")
    add("--iterations", metavar="N", type=COUNT, help="run exactly N iterations")


def add_script_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--main", metavar="NAME", type=path, help="the folder's main file, if it is not main.py")
    add("--exact", action="store_true", help="run the script with the testbed's Python and library versions")
    add("--time-limit", metavar="SECONDS", type=POSITIVE, help="stop the script after this")


def add_comparison_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--trials",
        metavar="N",
        type=COUNT,
        help="runs of each policy (200 or more), setting (50) or script (20)",
    )
    add("--scale", metavar="X", type=AMOUNT, default=1.0, help="multiply every disturbance (1)")
    add("--sweep", metavar="X", nargs="*", type=AMOUNT, help="repeat at these scales, or at a standard set")
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="fix a disturbance (lag=0.4) or give its range (turn_gain=0.8,1.2); may be repeated",
    )
    add("--from-log", metavar="LOG", nargs="+", type=path, help="take each robot's lag and gains from logs")


def add_import_options(parser: Parser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", type=path, help="a table, array, schedule, map or instance")
    add("--fit", action="store_true", help="scale and centre everything into the arena")
    add("--robots", metavar="N", type=COUNT, help="take the first N robots")
    add("--cell", metavar="METRES", type=POSITIVE, help="the size of a cell (0.3) or other unit (1)")
    add("--within", metavar="METRES", type=POSITIVE, help="how far robots may stray from their paths (0.03)")
    add("--dt", metavar="SECONDS", type=POSITIVE, help="the length of a step, where the file has no seconds")
    add = parser.add_argument_group("where a file can be read in two ways").add_argument
    add("--columns", metavar="NAMES", help="what each column is, such as robot,t,x,y,-")
    add("--axes", metavar="NAMES", help="what each axis of an array is, such as time,pose,robot")
    add("--variable", metavar="NAME", help="which array of a .mat file")
