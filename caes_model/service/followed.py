"""One run of a what-if, taken from its first answer up to the effort that is asked."""

import math
from dataclasses import replace

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.methods.borrowing import draft_of, with_better
from caes_model.methods.logbook import SOLVER_LOST
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.pool import Pool
from caes_model.service.solves import Borrow, Solve
from caes_model.service.tasks import Urgency

_EFFORTS = 0, 3  # On the way up. Each is a task, so all have one answer before any has two.
# Below this gap, a search that is still going no longer changes the look of its schedule.
_STEADY_GAP_PERCENT = 1.25


class FollowedSolve:
    """`result` is the better of what its search has found, and what other results lend."""

    def __init__(
        self,
        queue: JobQueue,
        pool: Pool,
        case: Case,
        settings: Settings,
        start: Result | None = None,
    ) -> None:
        self._queue, self._pool, self.problem = queue, pool, (case, settings)
        self.result: Result | None = None
        self.error, self.is_cancelled = "", False
        self.search: Ticket | None = None
        self.loan: Ticket | None = None
        self._is_first = True  # Whether no solve has ended yet.
        self._idle_cost = math.inf  # The lowest that was tried.
        self._news: Result | None = None
        self._tried = set[bytes]()  # Commitments. Near settings often share one.
        is_counted = settings.method == "fast" and settings.limit_s is None
        efforts = [effort for effort in _EFFORTS if is_counted and effort < (settings.effort or 0)]
        self._solves = [
            Solve(case, settings.replace(effort=effort), start, may_go_on=True)
            for effort in (*efforts, settings.effort)
        ]

    def adopt(self, result: Result) -> None:
        self.result, self._solves, self._is_first = result, [], False

    @property
    def is_searching(self) -> bool:
        return bool(self._solves) and not (self.error or self.is_cancelled)

    @property
    def is_whole(self) -> bool:
        return not self._solves

    @property
    def is_steady(self) -> bool:
        """Whether its result is good enough to hold others against."""
        gap = self.result.gap_percent if self.result else None
        return self.is_whole or (gap is not None and gap <= _STEADY_GAP_PERCENT)

    @property
    def share_done(self) -> float:
        settings, result = self.problem[1], self.result
        if not self.is_searching or result is None:
            return float(not self.is_searching)
        if settings.limit_s:
            return min(1, result.solve_time_s / settings.limit_s)
        return (result.effort or 0) / ((settings.effort or 0) + 1)

    def advance(self, later: Urgency) -> None:
        """Take what has come from the workers, and ask for what is next.

        Someone waits for its first answer. `later` is the urgency of the rest.
        """
        if self.is_searching and self._is_first and not self.search:
            for solve in self._solves[::-1]:
                if known := self._queue.known(solve):
                    self._take(solve, known)
                    break
        while self.is_searching:
            urgency = Urgency.WAITING if self._is_first else later
            self.search = ticket = self.search or self._queue.submit(self._solves[0], urgency)
            if not ticket.done():
                self._queue.urge(ticket, urgency)
                if ticket.job.news is not self._news:
                    self._show(ticket.job.news)
                break
            self.search = None
            try:
                self._take(self._solves[0], ticket.result())
            except (InputError, SolveError) as error:
                self.error = str(error)
        if self.loan and self.loan.done():
            loan, self.loan = self.loan, None
            if not loan.exception() and (best := loan.result()).schedule:
                self._hold(with_better(self.result, best) if self.result else draft_of(best))

    def borrow(self, lent: list[Schedule], urgency: Urgency) -> None:
        """Try those commitments that it has not tried. What comes from a file stays as it is."""
        is_open = not self.result or not (self.result.from_file or self.result.status == "optimal")
        by_commitment = {each.commitment.tobytes(): each for each in lent}
        new = {key: each for key, each in by_commitment.items() if key not in self._tried}
        if new and is_open and not (self.loan or self.error or self.is_cancelled):
            self._tried.update(new if self.result else ())
            own = self.result or Incumbent(*self.problem)
            self.loan = self._queue.submit(Borrow(own, list(new.values())), urgency)

    def idle_if_cheaper(self, no_caes: Result) -> None:
        """So that a saving is never negative, where the plants may stand idle."""
        own = self.result
        if own and not own.from_file and no_caes.total_cost < min(own.total_cost, self._idle_cost):
            self.result, self._idle_cost = Pool([no_caes]).improved(own), no_caes.total_cost

    def rest(self) -> None:
        """Give up its tasks. `advance` asks for them again."""
        for ticket in filter(None, (self.search, self.loan)):
            ticket.cancel()
        self.search, self.loan, self._tried = None, None, set()

    def cancel(self) -> None:
        self.rest()
        if self.is_searching:
            self.is_cancelled = True
            if self.result and self.result.status == "feasible":
                self.result = replace(self.result, status="cancelled")

    def _take(self, solve: Solve, result: Result) -> None:
        has_ended = result.status == "optimal" or SOLVER_LOST in result.notes
        self._solves = [] if has_ended else self._solves[self._solves.index(solve) + 1 :]
        self._is_first = False
        self._show(result)

    def _show(self, result: Result | None) -> None:
        self._news = result
        # A worker that no longer has the run begins it again, and that is no news.
        behind = result and self.result and (result.effort or 0) < (self.result.effort or 0)
        if result and not (behind and self._solves):
            asked = result.settings.replace(effort=self.problem[1].effort)
            self._hold(replace(result, settings=asked))

    def _hold(self, result: Result) -> None:
        self._pool.add(result)
        self._idle_cost = math.inf
        self.result = self._pool.improved(result) if result.settings.method == "fast" else result
