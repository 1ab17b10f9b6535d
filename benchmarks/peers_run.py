"""Runs one peer in a process of its own, which can be stopped on time and cannot take all the memory."""

from __future__ import annotations

import multiprocessing
import resource
import time
from collections.abc import Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from robodeploy import Mission
from robodeploy.mission.problem import to_problem

from .peers_guess import Trajectories

PEERS = {"ipopt": "IPOPT", "fatrop": "Fatrop"}
MEMORY = 6 * 2**30
IPOPT = {
    "sb": "yes",
    "constr_viol_tol": 1e-7,
    "bound_relax_factor": 0.0,
    # Together these halve the time of an iteration.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 50,
    "min_refinement_steps": 0,
    "fast_step_computation": "yes",
}


@dataclass(frozen=True)
class Outcome:
    building: float  # seconds
    solving: float = 0.0
    found: Trajectories | None = None
    status: str = ""  # what went wrong


def progress(mission: Mission, guess: Trajectories, peer: str) -> Iterator[Outcome]:
    """Yields once the model is built, and once it is solved. A guess on a coarser grid is a warm start."""
    import casadi

    from .peers_program import transcribe

    began = time.perf_counter()
    program = transcribe(to_problem(mission), guess)
    warm = guess.controls.shape[1] < mission.steps
    common = {"print_level": 0, "tol": 1e-4, "mu_init": 1e-3 if warm else 1.0}
    options: dict[str, Any] = {"ipopt": common | IPOPT}
    if peer == "fatrop":
        equality = (program.arguments["ubg"] == 0).tolist()
        options = {"fatrop": common, "structure_detection": "auto", "equality": equality}
    solver = casadi.nlpsol("peer", peer, program.nlp, {"print_time": False, **options})
    building = time.perf_counter() - began
    yield Outcome(building)

    began = time.perf_counter()
    solution = np.array(solver(**program.arguments)["x"]).ravel()
    solving = time.perf_counter() - began
    status = "" if solver.stats()["success"] else "did not converge"
    yield Outcome(building, solving, program.trajectories(solution), status)


def run_apart(mission: Mission, guess: Trajectories, peer: str, limit: float) -> Outcome:
    """The last of `progress`, or how far it came in `limit` seconds."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(sender, mission.to_dict(), guess, peer), daemon=True)
    child.start()
    sender.close()
    built, status = None, "out of time"
    began = since = time.perf_counter()
    try:
        while receiver.poll(max(0.0, began + limit - time.perf_counter())):
            outcome: Outcome = receiver.recv()
            if outcome.found:
                return outcome
            built, since = outcome, time.perf_counter()
    except EOFError:
        status = "crashed, or out of memory"
    finally:
        spent = time.perf_counter() - since
        child.kill()
        child.join()
    return Outcome(built.building, spent, None, status) if built else Outcome(spent, status=status)


def _serve(sender: Connection, mission: dict[str, Any], guess: Trajectories, peer: str) -> None:
    inherited = [limit for limit in resource.getrlimit(resource.RLIMIT_AS) if limit != resource.RLIM_INFINITY]
    resource.setrlimit(resource.RLIMIT_AS, (min([MEMORY, *inherited]),) * 2)
    for outcome in progress(Mission.from_dict(mission), guess, peer):
        sender.send(outcome)
