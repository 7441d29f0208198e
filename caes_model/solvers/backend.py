"""Handing a program to the chosen solver, and checking what comes back."""

import math
from dataclasses import replace

import highspy
import numpy as np

from caes_model.milp.program import Program
from caes_model.solvers import cbc, highs
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.probe import probe_cbc
from caes_model.solvers.process import Deadline

BACKENDS = {"cbc": cbc.solve, "highs": highs.solve}
_MOST_VIOLATION = 1e-4
_HIGHS_VERSION = highspy.Highs().version()


def solve_program(
    solver: str, program: Program, deadline: Deadline, request: Request | None = None
) -> Outcome:
    """Solve what is left once fixed columns are removed. Any `x` returned meets every row.

    A row that was dropped, or became a bound, gets a dual of zero.
    """
    request = request or Request()
    if not deadline.left_s:
        return Outcome()
    if (reduction := program.reduced()) is None:
        return Outcome(True, bound=math.inf)
    small, kept, values, kept_rows = reduction
    if small.matrix.shape[0] == 0:
        x = small.cheapest_corner()
        outcome = Outcome(True, x, small.objective(x), start_accepted=request.start is not None)
    else:
        start = None if request.start is None else request.start[kept]
        outcome = BACKENDS[solver](small, replace(request, start=start), deadline)
    outcome = replace(outcome, entries=small.matrix.nnz)
    if outcome.x is None:
        return outcome
    values[kept] = outcome.x
    if not program.worst_violation(values) <= _MOST_VIOLATION:
        return replace(outcome, finished=False, x=None, bound=-math.inf)
    values[program.integer] = values[program.integer].round()
    duals = np.zeros(len(program.row_low))
    duals[kept_rows] = 0 if outcome.duals is None else outcome.duals
    return replace(outcome, x=values, duals=duals)


def usable_solver(asked: str) -> tuple[str, str]:
    """The solver to use, and why if it is not the one asked for."""
    if asked == "cbc" and (fault := probe_cbc(cbc.path()).fault):
        return "highs", f"CBC {fault}, so HiGHS was used. Set CAES_CBC to a working CBC 2.10."
    return asked, ""


def solver_versions(asked: str) -> str:
    """All that would do the work. HiGHS solves the search's LPs under either solver."""
    with_cbc = usable_solver(asked)[0] == "cbc"
    return f"HiGHS {_HIGHS_VERSION}" + (
        f", CBC {probe_cbc(cbc.path()).version}" if with_cbc else ""
    )
