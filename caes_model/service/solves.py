"""The tasks of a what-if: to search, to try other schedules' commitments, and to price."""

import math
import threading
from collections.abc import Hashable, Sequence

from cachetools import LRUCache

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.borrowing import incumbent_of
from caes_model.methods.identity import problem_key
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.methods.run import Run
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.search.strategy import borrow_commitments
from caes_model.service import cache
from caes_model.service.tasks import Line, Task, Urgency
from caes_model.solvers.process import WORKERS, Deadline


class _PausedRuns(LRUCache[Hashable, Run]):
    def popitem(self) -> tuple[Hashable, Run]:
        family, run = super().popitem()
        run.close()
        return family, run


_paused, _pausing = _PausedRuns(2), threading.Lock()  # A worker's. Each holds its models and tree.


class Solve(Task):
    """One run. It never borrows, so what it finds depends on its own inputs alone.

    Its worker keeps the run while it gives way and, if it `may_go_on`, for a higher effort.
    """

    def __init__(
        self, case: Case, settings: Settings, start: Result | None = None, may_go_on: bool = False
    ) -> None:
        self.case, self.settings, self._start, self._may_go_on = case, settings, start, may_go_on
        self.family = problem_key(case, settings), settings.gap_percent, start and id(start)
        self.key = self.family, settings.effort, settings.time_limit_s
        self.rounds = math.ceil(settings.limit_s or settings.effort or 0)
        self.cores = WORKERS if settings.method == "fast" and self.rounds else 1

    def kept_bytes(self, answer: Result) -> int:
        return answer.schedule.size_bytes * (not self._start and cache.is_lasting(answer))

    def look_up(self) -> Result | None:
        return None if self._start else cache.look_up(self.case, self.settings)

    def store(self, answer: Result) -> None:
        if not self._start:
            cache.store(answer)

    def run(self, line: Line) -> Result:
        run, is_wanted = self._taken_up() or Run(self.case, self.settings, self._start), False
        run.ask_for(self.settings.effort, self.settings.time_limit_s)
        try:
            result = run.advance(line.stop, line.tell)
            if result.status == "cancelled":
                raise SolveError("cancelled")
            is_wanted = self._may_go_on and result.status == "feasible" and cache.is_lasting(result)
            return result
        finally:
            if (is_wanted or line.will_resume) and self.settings.method == "fast":
                with _pausing:
                    _paused[self.family] = run
            else:
                run.close()

    def _taken_up(self) -> Run | None:
        """A paused run goes on, unless it is past the effort that is asked."""
        with _pausing:
            run, effort = _paused.pop(self.family, None), self.settings.effort
        if run and effort is not None and (run.log.effort or 0) > effort:
            run.close()
            return None
        return run


class Borrow(Task):
    """Other schedules' commitments, each dispatched for one problem. The answer is the best.

    With no result of its own to beat, it makes a draft, and does that quickly.
    """

    rounds = -1

    def __init__(self, own: Result | Incumbent, lent: Sequence[Schedule]) -> None:
        best = incumbent_of(own) if isinstance(own, Result) else own
        self._best, self._lent = best, lent
        lenders = tuple(hash(schedule.dispatch_mw.tobytes()) for schedule in lent)
        problem = problem_key(best.case, best.settings), best.settings
        self.key = problem, best.cost, best.bound, lenders

    def kept_bytes(self, answer: Incumbent) -> int:
        return answer.schedule.size_bytes if answer.schedule else 0

    def run(self, line: Line) -> Incumbent:
        best = self._best
        if not best.is_proven:
            deadline = Deadline(events=(line.stop,))
            borrow_commitments(best, self._lent, deadline, quickly=best.schedule is None)
        if line.stop.is_set():
            raise SolveError("cancelled")
        return best


class Prices(Task):
    urgency = Urgency.WAITING

    def __init__(self, result: Result, time_limit_s: float) -> None:
        self._result, self._time_limit_s = result, time_limit_s
        self.key = problem_key(result.case, result.settings), result.total_cost

    def run(self, line: Line) -> NodalPrices:
        return nodal_prices(self._result, Deadline(events=(line.stop,)).within(self._time_limit_s))
