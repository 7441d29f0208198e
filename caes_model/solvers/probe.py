"""Trying a CBC on problems with known answers, before anything is built on what it says."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from caes_model.milp.program import Program
from caes_model.solvers import cbc
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline, SolverCrashedError, job_folder, run_solver


class Probe(NamedTuple):
    version: str
    fault: str  # Empty if it can be relied on.


@cache
def probe_cbc(path: str) -> Probe:
    """The bundled binary does not run on every machine, and other builds write other logs."""
    deadline = Deadline().within(600)
    try:
        with job_folder() as folder:
            banner = run_solver(lambda _: [path, "-quit"], folder, deadline)
        fault = next(_faults(deadline), "")
    except SolverCrashedError:
        return Probe("", "does not run on this machine")
    version = " ".join(re.findall(r"^(?:Version|Build Date): *(.*\S)", banner, re.MULTILINE))
    return Probe(version or banner[:200], fault and f"fails a check of {fault}")


def _faults(deadline: Deadline) -> Iterator[str]:
    """Each answer that we read from CBC, on a parity problem that no LP settles.

    Eleven binaries of weight 2 and cost 2 must reach 11, or a twelfth of weight 1 and cost 1.5 may
    help. With a constant of 100, the LP costs 111 and the optimum 111.5.
    """
    weights, cost, need = (
        np.append(np.full(11, 2.0), 1),
        np.append(np.full(11, 2.0), 1.5),
        np.array([11.0]),
    )
    low, high = np.zeros(12), np.ones(12)
    milp = Program(cost, 100.0, csr_array([weights]), need, need * np.inf, low, high, high > 0)
    lp = cbc.solve(milp.relaxed(), Request(), deadline)
    if not (math.isclose(lp.bound, 111) and lp.duals is not None and np.allclose(lp.duals, 1)):
        yield "an LP and its duals"
    start = (np.arange(12) < 6) * 1.0  # It costs 112.
    best = cbc.solve(milp, Request(0, start), deadline)
    if not (best.finished and best.start_accepted and math.isclose(best.bound, 111.5)):
        yield "a MILP from a start"
    for request in (Request(0.05, start, "cover", 100), Request(0, start, "cover", 1)):
        if not 110.9 < cbc.solve(milp, request, deadline).bound <= 111.5:
            yield "the bound of a MILP that stops early"
    if cbc.solve(milp.bounded(high > 0, 0, 0.4), Request(), deadline).bound != math.inf:
        yield "a MILP with no solution"
