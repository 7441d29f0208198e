"""HiGHS as a process of its own (`highs_worker.py`), under the same deadline as CBC."""

import re
import sys
from pathlib import Path

import numpy as np

from caes_model.milp.program import Program
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline, job_folder, run_solver

_WORKER = str(Path(__file__).with_name("highs_worker.py"))
_START_ACCEPTED = re.compile("Assessing feasibility of MIP solution.*: feasible")


def solve(program: Program, request: Request, deadline: Deadline) -> Outcome:
    with job_folder() as folder:
        np.savez(
            folder / "model.npz",
            cost=program.cost,
            offset=program.offset,
            low=program.low,
            high=program.high,
            row_low=program.row_low,
            row_high=program.row_high,
            starts=program.matrix.indptr.astype(np.int32),
            columns=program.matrix.indices.astype(np.int32),
            values=program.matrix.data,
            integer=program.integer.astype(np.int32),
            gap=request.gap,
            purpose=request.purpose,
            nodes=-1 if request.nodes is None else request.nodes,
            start=np.zeros(0) if request.start is None else request.start,
        )
        # -P keeps this package's folder, with its own highs.py, off the worker's import path.
        timed = request.nodes is None
        log = run_solver(
            lambda left_s: [sys.executable, "-P", _WORKER, str(left_s if timed else np.inf)],
            folder,
            deadline,
            salvage=timed,
        )
        if not (folder / "solution.npz").exists():
            return Outcome()
        with np.load(folder / "solution.npz") as answer:
            x, duals = (answer[key] if len(answer[key]) else None for key in ("x", "duals"))
            accepted = bool(_START_ACCEPTED.search(log))
            return Outcome(
                bool(answer["finished"]),
                x,
                float(answer["bound"]),
                duals,
                accepted,
                int(answer["work"][0]),
                int(answer["work"][1]),
            )
