"""HiGHS under the same deadline as CBC: in a process of its own, unless the work is small."""

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from caes_model.milp.program import Program
from caes_model.solvers import highs_worker
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline, free_core, job_folder, run_solver

_START_ACCEPTED = re.compile("Assessing feasibility of MIP solution.*: feasible")
# Up to here, starting Python takes longer than the solve, and HiGHS soon hears an interrupt.
_MOST_ENTRIES_IN_PROCESS = 3_000


def solve(program: Program, request: Request, deadline: Deadline) -> Outcome:
    data: dict[str, Any] = {
        "cost": program.cost,
        "offset": program.offset,
        "low": program.low,
        "high": program.high,
        "row_low": program.row_low,
        "row_high": program.row_high,
        "starts": program.matrix.indptr.astype(np.int32),
        "columns": program.matrix.indices.astype(np.int32),
        "values": program.matrix.data,
        "integer": program.integer.astype(np.int32),
        "gap": request.gap,
        "purpose": request.purpose,
        "nodes": -1 if request.nodes is None else request.nodes,
        "start": np.zeros(0) if request.start is None else request.start,
    }
    is_timed = request.nodes is None
    if is_timed or program.matrix.nnz > _MOST_ENTRIES_IN_PROCESS:
        return _in_a_child(data, deadline, is_timed)
    with free_core(deadline) as is_in_time:
        if not is_in_time:
            return Outcome()
        highs = highs_worker.loaded(data, is_quiet=True)
        answer = highs_worker.final_answer(
            highs, bool(program.integer.any()), lambda: not deadline.left_s
        )
    return _outcome(answer, False) if answer else Outcome()


def _in_a_child(data: dict[str, Any], deadline: Deadline, is_timed: bool) -> Outcome:
    # -P keeps this package's folder, with its own highs.py, off the worker's import path.
    command = [sys.executable, "-P", highs_worker.__file__]
    with job_folder() as folder:
        np.savez(folder / "model.npz", **data)
        log = run_solver(
            lambda left_s: [*command, str(left_s if is_timed else np.inf)],
            folder,
            deadline,
            salvage=is_timed,
        )
        if not (folder / "solution.npz").exists():
            return Outcome()
        with np.load(folder / "solution.npz") as answer:
            return _outcome(answer, bool(_START_ACCEPTED.search(log)))


def _outcome(answer: Mapping[str, Any], start_accepted: bool) -> Outcome:
    x, duals = (answer[key] if len(answer[key]) else None for key in ("x", "duals"))
    nodes, iterations = map(int, answer["work"])
    finished, bound = bool(answer["finished"]), float(answer["bound"])
    return Outcome(finished, x, bound, duals, start_accepted, nodes, iterations)
