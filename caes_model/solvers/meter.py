"""Counted work. No choice of the search reads a clock; it reads one of these."""

import threading

from caes_model.errors import SolveError
from caes_model.milp.program import Program
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline, SolverCrashedError

_HANG_S = 1800.0
# Ticks for each entry of the matrix, each entry at each node, and each iteration. They are fitted
# to CBC's times in the benchmark.
_COSTS = {
    "prove": (0.03, 1e-3, 0.2),
    "cover": (0.06, 1e-3, 0.6),
    "dive": (0.012, 1e-3, 0.25),
    "improve": (0.025, 1e-3, 0.25),
    "branch": (0.005, 1e-4, 0.05),
}


class StoppedError(Exception):
    """The deadline ended a piece of work, which must then be thrown away."""


class Meter:
    """One worker's count, in ticks of about 1.5 ms on the benchmark's machine.

    While `go` is clear, the worker waits at its next count.
    """

    def __init__(self, solver: str, deadline: Deadline, go: threading.Event | None = None) -> None:
        self.solver, self.deadline, self.ticks = solver, deadline, 0.0
        self._lock, self._go = threading.Lock(), go

    def add(self, ticks: float) -> None:
        # Sixteenths add up to the same in any order, should two threads share a meter.
        with self._lock:
            self.ticks += round(ticks * 16) / 16
        if not self.may_go_on():
            raise StoppedError

    def may_go_on(self) -> bool:
        """It waits while the worker is paused, and is false once the deadline has passed."""
        while self.deadline.left_s:
            if self._go is None or self._go.wait(0.05):
                return True
        return False

    def solve(self, program: Program, request: Request) -> Outcome:
        """A MILP, up to the request's node limit."""
        assert request.nodes is not None
        guard = self.deadline.within(_HANG_S)
        try:
            outcome = solve_program(self.solver, program, guard, request)
        except SolverCrashedError:
            outcome = Outcome()  # CBC crashes on the odd small problem; the next is another.
        per_entry, per_node, per_iteration = _COSTS[request.purpose]
        self.add(
            15
            + 2e-4 * program.matrix.nnz
            + (per_entry + per_node * outcome.nodes) * outcome.entries
            + per_iteration * outcome.iterations
        )
        if not guard.left_s:
            raise SolveError(f"the solver hung for {_HANG_S:g} s on one step of the search")
        return outcome
