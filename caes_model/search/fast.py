"""The fast method: a first schedule from the LP, then better ones and a bound."""

import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial

import numpy as np

from caes_model.errors import InfeasibleError
from caes_model.milp.program import Program
from caes_model.results.result import Result
from caes_model.search.first_schedule import first_schedule, reuse, reuse_fits
from caes_model.search.incumbent import Incumbent
from caes_model.search.moves import Moves
from caes_model.search.settle import plan_of
from caes_model.search.workspace import Workspace
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import WORKERS, Deadline, SolverCrashedError

# A tiny MILP is tried whole before any piece of it; a small one, beside the pieces.
_TINY_INTEGERS, _SMALL_ROWS = 150, 4000
_CUT_ROUNDS = 4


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
    reusable = similar is not None and reuse_fits(work, similar)
    if similar is not None and reusable:
        reuse(work, similar)
    _relax_while_building(work)
    if not work.deadline.left_s:
        return
    tiny = work.grouped.program.integer.sum() <= _TINY_INTEGERS
    if tiny and _solve_whole(work, work.within(1.5)):
        return
    if best.schedule is None or reusable:
        first_schedule(work)
    if best.schedule is None:
        _solve_whole(work, work.deadline)
    if draft or best.schedule is None or not work.deadline.left_s:
        return
    moves = Moves(work)
    together(lambda: _prove(work, moves, stop), lambda: _improve(work, moves))


def _relax_while_building(work: Workspace) -> None:
    """The exact model is built once the LP runs. Any sooner, it would hold up the LP's start."""
    launched = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        relaxing = pool.submit(_relax, work, launched)
        relaxing.add_done_callback(lambda _: launched.set())
        launched.wait()
        if work.deadline.left_s:
            _ = work.exact
        relaxing.result()


def _relax(work: Workspace, launched: threading.Event | None = None) -> None:
    model, deadline = work.grouped, replace(work.deadline, launched=launched)
    outcome = model.solve(lambda p: model.for_bound(p).relaxed(), deadline)
    if outcome.bound == np.inf and work.best.schedule is None:
        raise InfeasibleError
    if outcome.x is not None:
        work.lp = outcome
    work.best.raise_bound(outcome.bound)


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
        _tighten(work)
        with contextlib.suppress(SolverCrashedError):
            moves.fresh.from_the_lp(1)
        deadline = work.deadline.within(0.55 * work.deadline.left_s)
        work.best.raise_bound(model.solve(model.for_bound, deadline, Request(effort="root")).bound)
    _improve(work, moves, until=lambda: moves.span_the_horizon or (small and WORKERS > 1))
    if _solve_whole(work, work.deadline):
        stop.set()


def _tighten(work: Workspace) -> None:
    """A few rounds of capacity cuts. The LP then bounds better, and guides the moves better."""
    # Imported here because SciPy's optimizers would delay the first schedule by 0.2 s.
    from caes_model.search.capacity_cuts import CapacityCuts

    cuts, deadline = CapacityCuts(work.grouped), work.deadline.within(0.3 * work.deadline.left_s)
    for _ in range(_CUT_ROUNDS):
        if work.lp.x is None or not deadline.left_s or not cuts.add(work.lp.x, deadline):
            break
        _relax(work)


def _improve(work: Workspace, moves: Moves, until: Callable[[], bool] = lambda: False) -> None:
    while work.deadline.left_s and not until():
        time.sleep(0.005)  # Moves that were all tried before return at once.
        # CBC now and then crashes on one small problem; the next is a different one.
        with contextlib.suppress(SolverCrashedError):
            moves.next()()
