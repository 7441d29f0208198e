"""The tasks of a what-if: to search, to try other schedules' commitments, and to price."""

import threading
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from cachetools import LRUCache

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.identity import problem_key
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.methods.run import Run
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.search.strategy import borrow_commitments
from caes_model.service import cache
from caes_model.service.pool import Pool, incumbent_of, with_better
from caes_model.service.tasks import Line, Task, Urgency
from caes_model.solvers.process import WORKERS, Deadline
from caes_model.solvers.threads import map_in_threads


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
        self._family = problem_key(case, settings), settings.gap_percent, start and id(start)

    @property
    def key(self) -> Hashable:
        return self._family, self.settings.effort, self.settings.time_limit_s

    @property
    def family(self) -> Hashable:
        return self._family

    @property
    def cores(self) -> int:
        return WORKERS if self.settings.method == "fast" and self.rounds else 1

    @property
    def rounds(self) -> int:
        return round(self.settings.limit_s or self.settings.effort or 0)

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

    def __init__(self, own: Result | Incumbent, lent: Sequence[Schedule]) -> None:
        self._best, self._lent = incumbent_of(own) if isinstance(own, Result) else own, lent

    @cached_property
    def key(self) -> Hashable:
        best = self._best
        lent = tuple(hash(schedule.dispatch_mw.tobytes()) for schedule in self._lent)
        return problem_key(best.case, best.settings), best.settings, best.cost, best.bound, lent

    @property
    def rounds(self) -> int:
        return -1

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


@dataclass(frozen=True)
class Prices(Task):
    result: Result
    time_limit_s: float

    @cached_property
    def key(self) -> Hashable:
        return problem_key(self.result.case, self.result.settings), self.result.total_cost

    @property
    def urgency(self) -> Urgency:
        return Urgency.WAITING

    def run(self, line: Line) -> NodalPrices:
        return nodal_prices(self.result, Deadline(events=(line.stop,)).within(self.time_limit_s))


def exchanged(result: Result, no_caes: Result, stop: threading.Event) -> tuple[Result, Result]:
    """Each with the other's commitment, where that is cheaper. The plants may also stand idle."""

    def tried(pair: tuple[Result, Result]) -> Result:
        own, other = pair
        with suppress(SolveError):
            return with_better(own, Borrow(own, [other.schedule]).run(Line(stop=stop)))
        return own

    result, no_caes = map_in_threads(tried, [(result, no_caes), (no_caes, result)])
    is_dearer = no_caes.total_cost < result.total_cost
    return Pool([no_caes]).improved(result) if is_dearer else result, no_caes
