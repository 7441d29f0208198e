"""The paper's whole MILP, handed to the solver as it is."""

from caes_model.errors import InfeasibleError
from caes_model.methods.full_point import full_point
from caes_model.milp.model import build_full_model
from caes_model.search.columns import Columns
from caes_model.search.incumbent import Incumbent
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline


class FullProblem:
    def __init__(self, best: Incumbent) -> None:
        self.best = best
        self.columns = Columns(build_full_model(best.case, best.settings))
        self.program = self.columns.model.problem.program()

    def solve(self, deadline: Deadline) -> Outcome:
        """Start from the best schedule, if there is one."""
        best = self.best
        start = None if best.schedule is None else full_point(self.columns, best.schedule)
        request = Request(best.settings.gap_percent / 100, start)
        outcome = solve_program(best.settings.solver, self.program, deadline, request)
        if outcome.x is not None:
            best.offer(self.columns.schedule(outcome.x))
        best.raise_bound(outcome.bound)
        return outcome


def solve_direct(best: Incumbent, deadline: Deadline) -> None:
    if FullProblem(best).solve(deadline).finished and best.schedule is None and not best.rejected:
        raise InfeasibleError
