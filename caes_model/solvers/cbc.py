"""CBC as a process: an MPS file in, the log and a binary solution out."""

import math
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.problem import bundled_cbc_path
from caes_model.milp.program import Program
from caes_model.solvers.outcome import Outcome, Purpose, Request
from caes_model.solvers.process import Deadline, job_folder, run_solver

# In CBC 2.10, preprocessing can shift the objective by a constant and lose a MIP start, and flow
# cover cuts can remove the optimum.
_SAFE = "-preprocess off -flow off"
# Its simplex parks a free column, such as an angle, at ±1e10. That loses so many digits that
# feasible nodes are thrown away. It widens this bound by itself if a solution needs more.
_FOR_FREE_COLUMNS = ["-dualBound", "1e6"]
_OPTIONS: dict[Purpose, str] = {
    "prove": "",
    "cover": "-cuts off -strong 0 -trust 0 -heur off -feas on -passFeasibilityPump 2",
    "dive": "-feas off -passCuts 3 -strong 0",
    "improve": "-feas off -passCuts 5 -cuts root",
    "branch": "-cuts off -strong 0 -trust 0 -heur off",
}
WIND_UP_SHARE, _WOUND_UP_ENTRIES_PER_S = 0.12, 15_000
_NO_LIMIT = 1e30  # For a free row, which must stay so that the duals keep their places.
_NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"


def solve(program: Program, request: Request, deadline: Deadline) -> Outcome:
    is_mip, counted = bool(program.integer.any()), request.nodes is not None
    # Names are relative: CBC mishandles paths with spaces, and absolute ones on Windows.
    words = [path(), "model.mps"]
    with job_folder() as folder:
        (folder / "model.mps").write_text(_mps(program))
        if is_mip:
            words += f"{_SAFE} -ratio {request.gap!r} {_OPTIONS[request.purpose]}".split()
            words += _FOR_FREE_COLUMNS * bool(np.isinf(program.low).any())
            words += ["-maxNodes", str(request.nodes)] * counted
            if request.start is not None:
                (folder / "start.txt").write_text(_start(request.start))
                words += ["-mipstart", "start.txt"]
        if request.start is not None and not counted and (stdbuf := shutil.which("stdbuf")):
            # Else a CBC that is killed at the deadline never logs that it accepted the start.
            words = [stdbuf, "-oL", *words]

        def command(left_s: float) -> list[str]:
            clock = [] if counted else ["-timeMode", "elapsed", "-seconds", _limit(left_s, program)]
            action = "-solve" if is_mip else "-initialSolve"
            return [*words, *clock, action, "-saveSolution", "solution.bin"]

        log = run_solver(command, folder, deadline, salvage=not counted)
        x, duals = _read_solution(folder / "solution.bin", program)
    if not is_mip:
        if x is not None and re.search("^Optimal objective", log, re.MULTILINE):
            return Outcome(True, x, program.objective(x), duals)
        infeasible = re.search(
            "^(PrimalInfeasible|Result - Linear relaxation infeas)", log, re.MULTILINE
        )
        return Outcome(True, bound=math.inf) if infeasible else Outcome()
    nodes, iterations = (
        int(max(re.findall(rf"^{label}:\s+(\d+)", log, re.MULTILINE), default=0))
        for label in ("Enumerated nodes", "Total iterations")
    )
    return replace(_read_mip(log, x, program), nodes=nodes, iterations=iterations)


def path() -> str:
    """Made absolute, since each run has its own working folder."""
    chosen = os.environ.get("CAES_CBC")
    return str(Path(shutil.which(chosen) or chosen).absolute()) if chosen else bundled_cbc_path()


def _limit(left_s: float, program: Program) -> str:
    """On a whole model CBC needs seconds to wind up, and if it is killed its work is lost."""
    if program.integer.any():
        left_s -= min(WIND_UP_SHARE * left_s, program.matrix.nnz / _WOUND_UP_ENTRIES_PER_S)
    return f"{left_s:.3f}"


def _read_mip(log: str, x: Floats | None, program: Program) -> Outcome:
    accepted = "MIPStart provided solution with cost" in log
    # Without an incumbent CBC leaves an LP's values in the file, so trust only the log.
    if "Objective value:" not in log:
        x = None
    if x is not None and "Result - Optimal solution found" in log:
        # A run that ends early on the gap says by how much; otherwise the tree was exhausted.
        early = re.findall(rf"Exiting as integer gap of {_NUMBER}", log)
        return Outcome(
            True, x, program.objective(x) - max(map(float, early), default=0), None, accepted
        )
    if x is None and re.search("Problem (proven|is) infeasible|relaxation infeasible", log):
        return Outcome(True, bound=math.inf)
    return Outcome(False, x, _logged_bound(log), None, accepted)


def _logged_bound(log: str) -> float:
    """The final bound, or the LP's if CBC was killed. Each is lowered by its rounding."""
    if final := re.findall(rf"^Lower bound:\s+{_NUMBER}", log, re.MULTILINE):
        return float(final[-1]) - 1e-3
    if root := re.search(rf"^Continuous objective value is {_NUMBER} ", log, re.MULTILINE):
        return float(root[1]) - 1e-5 * abs(float(root[1]))
    return -math.inf


def _read_solution(path: Path, program: Program) -> tuple[Floats | None, Floats | None]:
    """Columns and row duals. The text form would round them to eight digits."""
    rows, columns = program.matrix.shape
    size = 8 * (2 + 2 * rows + 2 * (columns + 1))
    if not path.exists() or path.stat().st_size != size:
        return None, None
    numbers = np.fromfile(path, offset=16)
    return numbers[2 * rows : 2 * rows + columns], numbers[rows : 2 * rows]


def _start(x: Floats) -> str:
    lines = [f"{i} C{i} {value!r}" for i, value in enumerate([*x.tolist(), 1.0])]
    return "\n".join(["Stopped on time - objective value 0", *lines, ""])


def _texts(numbers: Floats) -> list[str]:
    distinct, which = np.unique(numbers, return_inverse=True)
    return list(np.array([repr(n) for n in distinct.tolist()], dtype=object)[which])


def _mps(program: Program) -> str:
    """Free-format MPS. One last column, fixed at 1, carries the constant that MPS would drop."""
    matrix = program.matrix.tocsc()
    columns = matrix.shape[1]
    below, above = program.row_low > -np.inf, program.row_high < np.inf
    senses = np.where(below & above, "E", np.where(below, "G", "L")).tolist()
    lines = [
        "NAME caes FREE",
        "ROWS",
        " N COST",
        *(f" {s} R{i}" for i, s in enumerate(senses)),
        "COLUMNS",
    ]
    entries = [
        f"R{row} {text}"
        for row, text in zip(matrix.indices.tolist(), _texts(matrix.data), strict=True)
    ]
    starts, inside = matrix.indptr.tolist(), False
    for i, (cost, integer) in enumerate(
        zip(_texts(program.cost), program.integer.tolist(), strict=True)
    ):
        if integer != inside:
            inside = integer
            lines.append(f" M 'MARKER' '{'INTORG' if inside else 'INTEND'}'")
        lines.append(
            f" C{i} " + f"\n C{i} ".join([f"COST {cost}", *entries[starts[i] : starts[i + 1]]])
        )
    lines += [" M 'MARKER' 'INTEND'"] * inside + [f" C{columns} COST {program.offset!r}", "RHS"]
    sides = _texts(np.where(below, program.row_low, np.minimum(program.row_high, _NO_LIMIT)))
    lines += [f" B R{i} {text}" for i, text in enumerate(sides) if text not in ("0.0", "-0.0")]
    lines.append("BOUNDS")
    for i, (low, high) in enumerate(zip(_texts(program.low), _texts(program.high), strict=True)):
        if low not in ("0.0", "-0.0"):
            lines.append(f" MI B C{i}" if low == "-inf" else f" LO B C{i} {low}")
        if high != "inf":
            lines.append(f" UP B C{i} {high}")
    return "\n".join([*lines, f" FX B C{columns} 1", "ENDATA", ""])
