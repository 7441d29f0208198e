"""An LP that stays in HiGHS, in this process, and is solved again from its last basis."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, cast

import highspy
import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.program import Program, Rows
from caes_model.solvers.highs_worker import run
from caes_model.solvers.meter import Meter

_STATUS = highspy.HighsModelStatus
_DEVEX = 1  # Steepest-edge weights would be computed afresh after each change of basis.
_SLICE = 1000  # Iterations between looks at the deadline.
# Stopped after each slice, HiGHS makes little headway on a large LP with many ties. So a long solve
# goes on in one piece, with a callback. A short one has none, since that waits for the GIL.
_MOST_SLICES = 8
# HiGHS can loop for ever between two iterations. A run that is silent for too long is given up.
# Its count of iterations has long stood still by then, so results still repeat.
_STALL_S, _STALL_S_PER_SIZE = 5.0, 3e-4


@dataclass
class Basis:
    statuses: Any
    rows: int
    solve: int  # The number of the solve that ended on it.


class WarmLP:
    """`program` holds its rows and its first bounds; `low` and `high` are the present ones.

    `effort` is what one of its iterations counts for, against that of a usual LP of its size.
    """

    def __init__(self, program: Program, meter: Meter, effort: float = 1) -> None:
        self.program, self.meter, self._effort, self._solves = program, meter, effort, 0
        self.low, self.high = program.low.copy(), program.high.copy()
        self._solution: Any = None
        self._highs: Any = cast(Any, highspy).Highs()  # Its type stubs are too narrow.
        options = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}
        for option, value in (options | {"simplex_dual_edge_weight_strategy": _DEVEX}).items():
            self._highs.setOptionValue(option, value)
        matrix = program.matrix
        self._highs.passModel(
            *matrix.shape[::-1],
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            *(program.cost, program.low, program.high, program.row_low, program.row_high),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            np.zeros(len(program.cost), dtype=np.int32),
        )

    def set_bounds(self, low: Floats, high: Floats) -> None:
        changed = np.flatnonzero((low != self.low) | (high != self.high)).astype(np.int32)
        if len(changed):
            self.low, self.high = low.copy(), high.copy()
            self._highs.changeColsBounds(len(changed), changed, low[changed], high[changed])

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def add_rows(self, rows: Rows) -> None:
        matrix, self.program = rows.matrix, self.program.with_rows(rows)
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addRows(
            len(rows.low), rows.low, rows.high, matrix.nnz, starts, columns, matrix.data
        )

    def solve(
        self, cutoff: float = math.inf, most_iterations: int | None = None, afresh: bool = False
    ) -> float:
        """The optimum; +inf if no solution costs less than `cutoff`; −inf if HiGHS cannot tell.

        With `most_iterations`, the value reached so far: an estimate, and no bound. `afresh` drops
        the basis and presolves, which pays where most of the LP is fixed or falls apart.
        """
        self._solves, self._solution = self._solves + 1, None
        self._highs.setOptionValue("objective_bound", cutoff)
        size = sum(self.program.matrix.shape)
        if afresh:
            self._presolve_and_run(size)
        tries = _SLICE + size // 4, _SLICE + 2 * size
        for allowed in tries[self._solves == 1 :]:  # A first solve has no basis to stall on.
            status = self._run(most_iterations or allowed)
            if status == _STATUS.kOptimal or (
                status == _STATUS.kIterationLimit and most_iterations
            ):
                value = float(self._highs.getObjectiveValue())
                return value if value < cutoff else math.inf
            if status in (_STATUS.kInfeasible, _STATUS.kObjectiveBound):
                return math.inf
            self._highs.clearSolver()  # It can stall on a poor basis; a fresh start cures that.
        return -math.inf

    def _presolve_and_run(self, size: int) -> None:
        """In one piece, since a presolved LP that is stopped leaves no basis to go on from."""
        highs = self._highs
        highs.clearSolver()
        highs.setOptionValue("presolve", "on")
        highs.setOptionValue("simplex_iteration_limit", size)
        self._put_off_stall()
        with self._watched():
            run(highs)
        highs.setOptionValue("presolve", "off")
        self.meter.add(2e-3 * size + 0.1 * max(0, highs.getInfoValue("simplex_iteration_count")[1]))

    def _run(self, allowed: int) -> Any:
        size, done = sum(self.program.matrix.shape), 0
        while done < allowed:
            is_long = done >= _MOST_SLICES * _SLICE
            limit = allowed - done if is_long else min(_SLICE, allowed - done)
            self._highs.setOptionValue("simplex_iteration_limit", limit)
            self._put_off_stall()
            with self._watched() if is_long else nullcontext():
                run(self._highs)
            done += limit
            iterations = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
            self.meter.add(0.2 + 3e-4 * size + self._effort * iterations * (0.05 + 2e-6 * size))
            if self._highs.getModelStatus() != _STATUS.kIterationLimit:
                break
        return self._highs.getModelStatus()

    def _put_off_stall(self) -> None:
        stall_s = _STALL_S + _STALL_S_PER_SIZE * sum(self.program.matrix.shape)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + stall_s)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """HiGHS calls back every hundred iterations, to be paused or stopped."""

        def look(event: Any) -> None:
            event.interrupt(not self.meter.may_go_on())
            self._put_off_stall()

        self._highs.cbSimplexInterrupt.subscribe(look)
        try:
            yield
        finally:
            self._highs.cbSimplexInterrupt.unsubscribe(look)

    def _solved(self) -> Any:
        if self._solution is None:
            self._solution = self._highs.getSolution()
        return self._solution

    @property
    def x(self) -> Floats:
        return np.array(self._solved().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self._solved().row_dual)

    def basis(self) -> Basis:
        return Basis(self._highs.getBasis(), len(self.program.row_low), self._solves)

    def restore(self, basis: Basis) -> None:
        """Go back to a basis of this LP's. Rows added since then start slack."""
        if basis.solve == self._solves:
            return
        if added := len(self.program.row_low) - basis.rows:
            basis.statuses.row_status += [highspy.HighsBasisStatus.kBasic] * added
            basis.rows += added
        self._highs.setBasis(basis.statuses)

    def start_from(self, basis: Basis) -> None:
        """Take the basis of another LP, whose columns and first rows are the same."""
        self.restore(replace(basis, solve=-1))
