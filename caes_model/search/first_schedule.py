"""The fast method's first schedule: from a nearby result, or else from the LP."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.milp.groups import rounded_up
from caes_model.results.result import Result
from caes_model.search.cover import cover_reserve
from caes_model.search.recommit import recommit
from caes_model.search.settle import Plan
from caes_model.search.workspace import Workspace
from caes_model.solvers.process import WORKERS, SolverCrashedError

_POOR = 0.06  # Of the LP's cost.


def reuse_fits(work: Workspace, similar: Result) -> bool:
    return (
        similar.case.names("units") == work.case.names("units")
        and similar.case.hours == work.case.hours
    )


def reuse(work: Workspace, similar: Result) -> None:
    """Dispatch the last result's commitment, and its modes if the plants are alike."""
    case, old = work.case, similar.schedule
    shape = len(case.scenarios), len(case.plants), case.periods
    powers = (
        (old.charge_mw, old.discharge_mw) if old.charge_mw.shape == shape else np.zeros((2, *shape))
    )
    with contextlib.suppress(InputError):  # The old powers may empty a smaller cavern.
        work.offer(Plan(old.commitment, *powers))


def first_schedule(work: Workspace) -> None:
    model, x = work.grouped, work.lp.x
    if x is None:
        return

    def covered(rounding: float) -> Floats | None:
        least = np.floor(x[model.on] + rounding)
        return work.dispatch(
            cover_reserve(model, x, least, x[model.discharging].round(), work.within(0.3))
        )

    def priced() -> Floats | None:
        with contextlib.suppress(SolverCrashedError):  # CBC's preprocessing can crash.
            return work.dispatch(recommit(model, work.lp, work.within(0.4)))
        return None

    def doubt_and_cost(x: Floats) -> tuple[bool, float]:
        """A commitment that leans on more air than there is looks cheaper than it will be."""
        short = model.steps_short(x[model.on]) > x + 1e-6
        return bool(short[model.is_cut].any()), model.program.objective(x)

    with ThreadPoolExecutor(WORKERS) as pool:
        tried = [task.result() for task in (pool.submit(priced), pool.submit(covered, 0.01))]
    candidates = [each for each in tried if each is not None]
    # On a large case those two can run out of time, or miss a unit that the network needs.
    if all(
        model.program.objective(c) - work.lp.bound > _POOR * abs(work.lp.bound) for c in candidates
    ):
        plain = work.dispatch(rounded_up(work.case, model.model.units.groups, x[model.on]))
        candidates += [] if plain is None else [plain]
    for candidate in sorted(candidates, key=doubt_and_cost):
        if work.complete(candidate, 2 * WORKERS):
            return
    if work.best.schedule is None:
        work.complete(covered(0.99), WORKERS)
