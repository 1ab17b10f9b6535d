"""`compare` for missions: every setting of their study, in simulation."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from functools import partial

from ..comparison.disturbances import Disturbances
from ..errors import InputError
from ..files import PathLike
from ..mission import Mission
from ..planfile import Plan
from ..upload.programs import study_program
from ..validation.simulator import find_simulator
from ..worker import Worker
from .results import StudyResults
from .simulation import batches_of, most_trials, simulate
from .trial import TrialResult

# By default each setting gets the first number of trials, or fewer for the second in all, but at least the
# third.
USUAL_TRIALS = (50, 200, 4)


def begin_study(
    worker: Worker,
    missions: Sequence[Mission],
    plans: Sequence[Plan | None],
    trials: int | None,
    seed: int,
    disturbances: Disturbances,
    rps: PathLike | None = None,
    policy: str = "closed",
) -> Callable[[], StudyResults]:
    """Has the worker simulate `trials` of each setting. Returns what waits for the results."""
    programs = [study_program(mission, plan) for mission, plan in zip(missions, plans, strict=True)]
    settings, most = sum(len(mission.settings) for mission in missions), most_trials(missions, programs)
    each, in_all, least = USUAL_TRIALS
    trials = trials or min(max(min(each, in_all // settings), least), most)
    if trials > most:
        raise InputError(
            f"trials is {trials}, but only {most} of each setting fit in memory. Use more seeds."
        )
    logging.getLogger("robodeploy").info(
        f"Simulating {trials} trials" + f" of each of {settings} settings" * (settings > 1)
    )
    batches = [
        batch
        for mission, program in zip(missions, programs, strict=True)
        for batch in batches_of(mission, program, policy, trials, seed)
    ]
    checkout = find_simulator(rps).checkout
    call = partial(simulate, batches, disturbances, seed, str(checkout) if checkout else None)
    files = ", ".join(dict.fromkeys(each.controller["file"] for each in missions if each.controller))

    def crashed() -> list[TrialResult] | Exception:
        return InputError(
            f"The process that simulated {files} ended abruptly, as on os._exit or a crash in a library."
        )

    answer = worker.begin(call, crashed if files else None)

    def results() -> StudyResults:
        if isinstance(found := answer(), Exception):
            raise found
        name = " + ".join(mission.name for mission in missions)
        return StudyResults(
            name=name,
            trials=tuple(found),
            simulated=True,
            seed=seed,
            disturbances=disturbances,
            missions=tuple(missions),
        )

    return results
