"""Handing a program to the chosen solver, and checking what comes back."""

import math
import time
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from caes_model.milp.program import Program
from caes_model.solvers import cbc, highs
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline, SolverCrashedError

BACKENDS = {"cbc": cbc.solve, "highs": highs.solve}
_MOST_VIOLATION = 1e-4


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
        x = np.where(
            small.cost < 0,
            small.high,
            np.where(small.cost > 0, small.low, np.clip(0, small.low, small.high)),
        )
        outcome = Outcome(True, x, small.objective(x), start_accepted=request.start is not None)
    else:
        start = None if request.start is None else request.start[kept]
        outcome = BACKENDS[solver](small, replace(request, start=start), deadline)
    if outcome.x is None:
        return outcome
    values[kept] = outcome.x
    if not program.worst_violation(values) <= _MOST_VIOLATION:
        return Outcome()
    values[program.integer] = values[program.integer].round()
    duals = np.zeros(len(program.row_low))
    duals[kept_rows] = 0 if outcome.duals is None else outcome.duals
    return replace(outcome, x=values, duals=duals)


@cache
def cbc_works() -> bool:
    """Try a tiny solve: the bundled binary does not run on every machine."""
    one = np.ones(1)
    program = Program(one, 0.0, csr_array([[2.0]]), one, one * np.inf, one * 0, one * 5, one > 0)
    try:
        return cbc.solve(program, Request(), Deadline(time.monotonic() + 600)).x is not None
    except SolverCrashedError:
        return False
