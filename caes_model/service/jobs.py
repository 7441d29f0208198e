"""Work for the queue: a solve in stages, and a price calculation."""

import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from enum import IntEnum

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.methods.identity import problem_key
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.methods.run import Run
from caes_model.results.result import Result
from caes_model.service import cache
from caes_model.service.parked import ParkedRuns
from caes_model.service.pool import Pool
from caes_model.solvers.process import WORKERS, Deadline

_NEIGHBOURS = 2  # Tried once more when a search ends, since they may have improved meanwhile.


class Urgency(IntEnum):
    """Everyone gets a first schedule and a saving before anyone gets a better one."""

    FIRST_SCHEDULE = 0
    FIRST_SAVING = 1
    FIRST_BOUND = 2
    FIRST_COMPARISON = 3
    IMPROVEMENT = 4
    COMPARISON = 5
    YEAR = 6


@dataclass(frozen=True)
class Commons:
    """What the solves of one server share in memory."""

    pool: Pool = field(default_factory=Pool)
    parked: ParkedRuns = field(default_factory=ParkedRuns)


class Job(ABC):
    """Jobs with equal keys are the same work, and are shared."""

    urgency = Urgency.IMPROVEMENT

    def __init__(self, key: str) -> None:
        self.key, self.error = key, ""
        self.owners: set[str] = set()
        self.running, self.asked_at = False, time.monotonic()  # The clock is only for display.
        self.ended = threading.Event()
        self.interrupt = threading.Event()  # To pause it or, once it has no owner, to end it.
        self._deadline = Deadline(events=(self.interrupt,))
        self.dropped = False  # Ended because nobody wanted it any more.

    @property
    def pausable(self) -> bool:
        return self.urgency >= Urgency.IMPROVEMENT

    @property
    def cores(self) -> int:
        return WORKERS if self.pausable else 1

    @abstractmethod
    def advance(self) -> bool:
        """Do the next stage of the work. True once there is no more."""


class SolveJob(Job):
    """The fast method has three stages: a draft from the pool, round 0, and the other rounds.

    The search itself never borrows, so the cache holds what anyone would find. With `borrows`,
    `result` is the better of that and what the pool lends. `first` is the draft's urgency.
    `start` is for the other methods, which run in one stage.
    """

    def __init__(
        self,
        commons: Commons,
        case: Case,
        settings: Settings,
        first: Urgency = Urgency.FIRST_SCHEDULE,
        borrows: bool = True,
        start: Result | None = None,
    ) -> None:
        self._search_key = f"{problem_key(case, settings)} {settings.gap_percent}"
        limits = settings.effort, settings.time_limit_s, borrows, start and id(start)
        super().__init__(f"{self._search_key} {limits}")
        self.case, self.settings, self.urgency = case, settings, first
        self._commons, self._start, self._fast = commons, start, settings.method == "fast"
        self._borrows = borrows and self._fast
        self._chosen = first in (Urgency.FIRST_SCHEDULE, Urgency.IMPROVEMENT)
        self.result: Result | None = None
        self._run: Run | None = None

    def finish_from_cache(self) -> bool:
        if not self._start and (cached := cache.look_up(self.case, self.settings)):
            self._show(cached)
            self.ended.set()
        return self.ended.is_set()

    @property
    def pausable(self) -> bool:
        return self._fast and super().pausable

    @property
    def progress(self) -> tuple[float, float, str]:
        """How much is done, of how much, in what unit."""
        run, effort = self._run, self.settings.effort
        if self._fast and effort is not None:
            return (self.result and self.result.effort) or 0, effort, "rounds"
        spent_s = run.log.spent_s if run else self.result.solve_time_s if self.result else 0
        return spent_s, self.settings.time_limit_s or 0, "s"

    def advance(self) -> bool:
        later = Urgency.IMPROVEMENT if self._chosen else Urgency.COMPARISON
        if self._borrows and self.result is None and not self.pausable and self._draft():
            self.urgency = Urgency.FIRST_BOUND if self._chosen else later
            return False
        first_round_only = self._fast and not self.pausable
        try:
            result = self._search(first_round_only)
        except SolveError:
            if self.interrupt.is_set():  # Paused before round 0 ended.
                return False
            raise
        more = first_round_only and result.status == "feasible" and self.settings.effort != 0
        if more or result.status == "cancelled":
            self._show(
                result if result.status == "feasible" else replace(result, status="feasible")
            )
            self.urgency = later
            return False
        cache.store(result)
        self._show(result)
        if self._borrows and self.result:
            self._show(self._commons.pool.improved(self.result, _NEIGHBOURS, self._deadline))
        return True

    def _draft(self) -> bool:
        quickly = self.urgency < Urgency.FIRST_COMPARISON
        if draft := self._commons.pool.draft(self.case, self.settings, self._deadline, quickly):
            self._commons.pool.add(draft)
            self.result = draft
        return self.result is not None or self.interrupt.is_set()

    def _search(self, first_round_only: bool) -> Result:
        parked, effort = self._commons.parked, self.settings.effort
        run = parked.take(self._search_key) if self._fast else None
        if run and effort is not None and (run.log.effort or 0) > effort:
            run.close()
            run = None
        self._run = run = run or Run(self.case, self.settings, self._start)
        run.ask_for(effort, self.settings.time_limit_s)
        try:
            result = run.advance(self.interrupt, self._show, first_round_only)
        except BaseException:
            run.close()
            raise
        finally:
            self._run = None
        if self._fast and not self.dropped and result.status != "optimal":
            parked.put(self._search_key, run, self.ended)
        else:
            run.close()
        return result

    def _show(self, result: Result) -> None:
        self._commons.pool.add(result)
        self.result = self._commons.pool.improved(result) if self._borrows else result


class PriceJob(Job):
    urgency = Urgency.FIRST_COMPARISON

    def __init__(self, result: Result, time_limit_s: float) -> None:
        super().__init__(f"prices {problem_key(result.case, result.settings)} {result.total_cost}")
        self._result, self._time_limit_s = result, time_limit_s
        self.prices: NodalPrices | None = None

    def advance(self) -> bool:
        deadline = self._deadline.within(self._time_limit_s)
        self.prices = nodal_prices(self._result, deadline)
        return True
