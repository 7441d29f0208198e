"""The paper's whole MILP, handed to the solver as it is."""

from contextlib import closing, suppress

from caes_model.errors import InfeasibleError
from caes_model.methods.full_point import full_point
from caes_model.methods.logbook import Logbook
from caes_model.milp.model import build_full_model
from caes_model.search.columns import Columns
from caes_model.search.incumbent import Incumbent
from caes_model.search.rounds import Search
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.process import Deadline

_CHECKING_EFFORT = 1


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
        if outcome.finished:
            _ask_the_search(best, deadline, outcome)
        return outcome


def _ask_the_search(best: Incumbent, deadline: Deadline, outcome: Outcome) -> None:
    """A solver's "optimal" or "infeasible" stands only if the fast method cannot refute it."""
    refuted = [] if best.schedule is None else [InfeasibleError]
    with closing(Search(best.case, best.settings)) as search, suppress(*refuted):
        for _ in search.rounds(deadline, _CHECKING_EFFORT):
            if search.best.undercuts(outcome.bound):
                best.offer(search.best.schedule)
                best.withdrawn = True
                best.raise_bound(search.best.bound)


def solve_direct(log: Logbook, deadline: Deadline) -> None:
    FullProblem(log.best).solve(deadline)
