"""Work for the queue: a solve that can pause and resume, and a price calculation."""

import threading
import time
from abc import ABC, abstractmethod
from dataclasses import replace
from enum import IntEnum

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.methods.api import run
from caes_model.methods.identity import problem_key
from caes_model.methods.prices import NodalPrices, nodal_prices
from caes_model.results.result import Result
from caes_model.service import cache
from caes_model.solvers.process import Deadline


class Urgency(IntEnum):
    """Everyone gets a first schedule before anyone gets a better one."""

    FIRST_SCHEDULE = 0
    FIRST_COMPARISON = 1
    IMPROVEMENT = 2
    COMPARISON = 3


class Job(ABC):
    """Jobs with equal keys are the same work, and are shared."""

    def __init__(self, key: str) -> None:
        self.key, self.error = key, ""
        self.owners: set[str] = set()
        self.running = False
        self.ended = threading.Event()
        self.interrupt = threading.Event()  # To pause it or, once it has no owner, to end it.
        self.dropped = False  # Ended because nobody wanted it any more.

    @property
    @abstractmethod
    def urgency(self) -> Urgency: ...

    @property
    def pausable(self) -> bool:
        return False

    @abstractmethod
    def advance(self) -> bool:
        """Do the next stage of the work. True once there is no more."""


class SolveJob(Job):
    """The fast method runs in two stages: a draft, then the rest of its time limit."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        start: Result | None = None,
        comparison: bool = False,
        draft_first: bool = True,
    ) -> None:
        super().__init__(
            f"{problem_key(case, settings)} {settings.time_limit_s} {settings.gap_percent}"
        )
        self.case, self.settings, self.comparison, self._start = case, settings, comparison, start
        self.result: Result | None = None
        self._drafted = settings.method != "fast" or not draft_first
        self._spent_s, self._stage_began = 0.0, 0.0

    def finish_from_cache(self) -> bool:
        self.result = cache.look_up(self.case, self.settings)
        if self.result:
            self.ended.set()
        return self.ended.is_set()

    def resume(self, earlier: Result) -> None:
        """Continue from a result of the same problem."""
        self.result, self._drafted, self._spent_s = earlier, True, earlier.solve_time_s

    @property
    def spent_s(self) -> float:
        return self._spent_s + (
            time.monotonic() - self._stage_began if self.running and self._stage_began else 0
        )

    @property
    def urgency(self) -> Urgency:
        return Urgency(
            (Urgency.IMPROVEMENT if self._drafted else Urgency.FIRST_SCHEDULE) + self.comparison
        )

    @property
    def pausable(self) -> bool:
        return self._drafted and self.settings.method == "fast" and self.result is not None

    def advance(self) -> bool:
        self._stage_began, draft = time.monotonic(), not self._drafted
        result = run(
            self.case,
            self.settings,
            self.result or self._start,
            self._update,
            (self.interrupt,),
            draft,
        )
        self._spent_s, self._stage_began, self._drafted, self._start = (
            result.solve_time_s,
            0,
            True,
            None,
        )
        if result.status == "cancelled" or (draft and result.status != "optimal"):
            self.result = replace(result, status="feasible")
            return False
        cache.store(result)
        self.result = result
        return True

    def _update(self, result: Result) -> None:
        self.result = result


class PriceJob(Job):
    urgency = Urgency.FIRST_COMPARISON

    def __init__(self, result: Result, time_limit_s: float) -> None:
        super().__init__(f"prices {problem_key(result.case, result.settings)} {result.total_cost}")
        self._result, self._time_limit_s = result, time_limit_s
        self.prices: NodalPrices | None = None

    def advance(self) -> bool:
        self.prices = nodal_prices(
            self._result, Deadline(time.monotonic() + self._time_limit_s, (self.interrupt,))
        )
        return True
