"""The fast method: a first schedule from the LP, then better ones and a bound."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InfeasibleError, InputError
from caes_model.milp.program import Program
from caes_model.results.result import Result
from caes_model.solve.cover import cover_reserve
from caes_model.solve.incumbent import Incumbent
from caes_model.solve.moves import Moves
from caes_model.solve.outcome import Request
from caes_model.solve.process import CORES, Deadline, SolverCrashedError
from caes_model.solve.settle import Plan, plan_of
from caes_model.solve.workspace import Workspace

WORKERS = min(2, CORES)
# A tiny MILP is tried whole before any piece of it; a small one, beside the pieces.
_TINY_INTEGERS, _SMALL_ROWS = 150, 4000


def solve_fast(
    best: Incumbent, deadline: Deadline, similar: Result | None = None, draft: bool = False
) -> None:
    """Improve `best` until the deadline, or until nothing is left to try.

    `similar` is the result of a nearby case, to start from. A draft stops at the first schedule.
    """
    stop = threading.Event()
    work = Workspace(best, deadline.or_when(stop).or_when(best.proven))

    def together(*tasks: Callable[[], object]) -> None:
        with ThreadPoolExecutor(WORKERS) as pool:
            try:
                for task in as_completed([pool.submit(task) for task in tasks]):
                    task.result()
            except BaseException:
                stop.set()
                raise

    if not work.deadline.left_s:
        return
    reusable = similar is not None and _reuse_fits(work, similar)
    if similar is not None and reusable:
        _reuse(work, similar)
    together(lambda: _relax(work), lambda: work.deadline.left_s and work.grouped and work.exact)
    if not work.deadline.left_s:
        return
    tiny = work.grouped.program.integer.sum() <= _TINY_INTEGERS
    if tiny and _solve_whole(work, work.within(1.5)):
        return
    if best.schedule is None or reusable:
        _first_schedule(work)
    if best.schedule is None:
        _solve_whole(work, work.deadline)
    if draft or best.schedule is None:
        return
    moves = Moves(work)
    together(lambda: _prove(work, moves, stop), lambda: _improve(work, moves))


def _reuse_fits(work: Workspace, similar: Result) -> bool:
    return (
        similar.case.names("units") == work.case.names("units")
        and similar.case.hours == work.case.hours
    )


def _reuse(work: Workspace, similar: Result) -> None:
    """Dispatch the last result's commitment, and its modes if the plants are alike."""
    case, old = work.case, similar.schedule
    shape = len(case.scenarios), len(case.plants), case.periods
    powers = (
        (old.charge_mw, old.discharge_mw) if old.charge_mw.shape == shape else np.zeros((2, *shape))
    )
    with contextlib.suppress(InputError):  # The old powers may empty a smaller cavern.
        work.offer(Plan(old.commitment, *powers))


def _relax(work: Workspace) -> None:
    model = work.grouped
    outcome = model.solve(lambda p: model.for_bound(p).relaxed(), work.deadline)
    if outcome.bound == np.inf and work.best.schedule is None:
        raise InfeasibleError
    work.relaxation = outcome.x
    work.best.raise_bound(outcome.bound)


def _first_schedule(work: Workspace) -> None:
    model, x = work.grouped, work.relaxation
    if x is None:
        return

    def covered(rounding: float) -> Floats | None:
        least = np.floor(x[model.on] + rounding)
        return work.dispatch(
            cover_reserve(model, x, least, x[model.discharging].round(), work.within(0.3))
        )

    with ThreadPoolExecutor(WORKERS) as pool:
        candidates = [each for each in pool.map(covered, (0.01, 0.35)) if each is not None]
    for candidate in sorted(candidates, key=model.program.objective):
        if work.complete(candidate, 2 * WORKERS):
            return
    if work.best.schedule is None:
        work.complete(covered(0.99), WORKERS)


def _solve_whole(work: Workspace, deadline: Deadline) -> bool:
    """Solve the exact model until its cavern correction settles. True if every solve finished."""
    model, best = work.exact, work.best
    gap = best.settings.gap_percent / 100
    exact = best.settings.cavern == "constant"  # Then the stand-in is the model itself.
    for _ in range(6):
        x = None if best.schedule is None else model.encode(best.schedule)
        mismatch = 0.0 if x is None else x[model.mismatch]
        restrict = partial(Program.fixed, columns=model.mismatch, values=mismatch)
        outcome = model.solve(restrict, deadline, Request(gap * (0.99 if exact else 0.25), x))
        if exact:
            best.raise_bound(outcome.bound)
        improved = outcome.x is not None and work.offer(plan_of(model, outcome.x))
        if not outcome.finished:
            return False
        if not improved or exact:
            break
    if not best.proven.is_set():
        best.raise_bound(model.solve(model.for_bound, deadline, Request(gap / 4)).bound)
    return best.schedule is not None


def _prove(work: Workspace, moves: Moves, stop: threading.Event) -> None:
    """Raise the bound by cuts, help to improve, then solve the whole MILP if it is in reach."""
    model = work.grouped
    small = model.program.matrix.shape[0] <= _SMALL_ROWS
    if not (small and work.best.settings.cavern == "constant"):
        deadline = work.deadline.within(0.4 * work.deadline.left_s)
        work.best.raise_bound(model.solve(model.for_bound, deadline, Request(effort="root")).bound)
    _improve(work, moves, until=lambda: moves.span_the_horizon or (small and WORKERS > 1))
    if _solve_whole(work, work.deadline):
        stop.set()


def _improve(work: Workspace, moves: Moves, until: Callable[[], bool] = lambda: False) -> None:
    while work.deadline.left_s and not until():
        time.sleep(0.005)  # Moves that were all tried before return at once.
        # CBC now and then crashes on one small problem; the next is a different one.
        with contextlib.suppress(SolverCrashedError):
            moves.next()()
