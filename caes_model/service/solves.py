"""The tasks of a what-if: to search, to try other schedules' commitments, to price, and to run."""

import math
import threading
from collections.abc import Hashable, Sequence

from cachetools import LRUCache

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.borrowing import incumbent_of, with_commitments
from caes_model.methods.identity import Question, problem_key
from caes_model.methods.operating import operated
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.methods.run import Run
from caes_model.results.operation import Operation
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.service import cache
from caes_model.service.tasks import Line, Task, Urgency
from caes_model.solvers.process import WORKERS, Deadline


class _PausedRuns(LRUCache[Hashable, Run]):
    def popitem(self) -> tuple[Hashable, Run]:
        family, run = super().popitem()
        run.close()
        return family, run


# A worker's. Each run holds its models and its tree. Runs that ended and may be asked for more
# are kept apart, so that they cannot push out one that gave way.
_gave_way, _ended, _pausing = _PausedRuns(2), _PausedRuns(2), threading.Lock()


class Solve(Task):
    """One run. It never borrows, so what it finds depends on its own inputs alone.

    With an `effort`, it is that stage of the question, and its worker keeps the run for the next.
    """

    def __init__(self, question: Question, effort: int | None = None) -> None:
        asked = question.settings
        self.question, self.family, self._is_stage = question, question.family, effort is not None
        self.effort = asked.effort if effort is None else effort
        self.work = self.effort, asked.time_limit_s
        self.key = self.family, self.work
        self.rounds = math.ceil(asked.limit_s or self.effort or 0)
        self.can_pause = asked.method == "fast"
        self.cores = WORKERS if self.can_pause and self.rounds else 1

    @property
    def settings(self) -> Settings:
        return self.question.settings.replace(effort=self.effort)

    def run(self, line: Line) -> Result:
        run, may_go_on = self._taken_up() or Run(self.question.case, self.settings), False
        run.ask_for(*self.work)
        try:
            result = run.advance(line.stop, line.tell)
            if result.status == "cancelled":
                raise SolveError("cancelled")
            may_go_on = self._is_stage and result.status == "feasible" and cache.is_lasting(result)
            return result
        finally:
            if may_go_on or line.will_resume:
                with _pausing:
                    (_ended if may_go_on else _gave_way)[self.family] = run
            else:
                run.close()

    def _taken_up(self) -> Run | None:
        """A paused run goes on, unless it is past the effort that is asked."""
        with _pausing:
            run = _gave_way.pop(self.family, None) or _ended.pop(self.family, None)
        if run and self.effort is not None and (run.log.effort or 0) > self.effort:
            run.close()
            return None
        return run


class Borrow(Task):
    """Other schedules' commitments, each dispatched for one question. The answer is the best.

    With no result of its own to beat, it makes a draft. With `any_will_do`, it is the same work as
    any other such task for this question, so a new lender does not make it begin again.
    """

    rounds, is_brief = -1, True

    def __init__(
        self,
        question: Question,
        own: Result | None,
        lent: Sequence[Schedule],
        any_will_do: bool = False,
    ) -> None:
        self.question, self.lent, self.is_draft = question, lent, own is None
        self._best = incumbent_of(own) if own else Incumbent(question.case, question.settings)
        self.key = question.family, self.is_draft
        if not any_will_do:
            lenders = tuple(hash(schedule.dispatch_mw.tobytes()) for schedule in lent)
            self.key = self.key, self._best.cost, self._best.bound, lenders

    def run(self, line: Line) -> Incumbent:
        best = with_commitments(self._best, self.lent, Deadline(events=(line.stop,)))
        if line.stop.is_set():
            raise SolveError("cancelled")
        return best


class Prices(Task):
    urgency, is_brief = Urgency.WAITING, True

    def __init__(self, result: Result, time_limit_s: float) -> None:
        self._result, self._time_limit_s = result, time_limit_s
        self.key = problem_key(result.case, result.settings), result.total_cost

    def run(self, line: Line) -> NodalPrices:
        return nodal_prices(self._result, Deadline(events=(line.stop,)).within(self._time_limit_s))


class Operate(Task):
    """A plan as it is run on another cavern model, or on the caverns of another `case`."""

    is_brief, is_kept, rounds = True, True, -1

    def __init__(
        self, plan: Result, cavern: str, urgency: Urgency, case: Case | None = None
    ) -> None:
        self.urgency = urgency
        self._plan, self._cavern, self._case = plan, cavern, case or plan.case
        powers = hash((plan.schedule.charge_mw.tobytes(), plan.schedule.dispatch_mw.tobytes()))
        self.key = problem_key(self._case, plan.settings), cavern, powers, str(plan.rules)

    def run(self, line: Line) -> Operation:
        return operated(self._plan, self._cavern, self._case, Deadline(events=(line.stop,)))
