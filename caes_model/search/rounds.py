"""The fast method: a first schedule, then rounds of counted work.

Two workers share each round. One improves the schedule, and one raises the bound. Each has its own
solvers, and learns of the other's work only from the reports of fixed earlier rounds. So what a
round finds depends on neither the cores nor the clock.
"""

import atexit
import copy
import math
import threading
import weakref
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InfeasibleError
from caes_model.milp.program import Rows
from caes_model.results.replay import carried_over
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.bound.reach import relaxed_cavern
from caes_model.search.incumbent import Incumbent
from caes_model.search.relaxation import Snapshot
from caes_model.search.scheduler import Scheduler, Stage, WorkerState
from caes_model.search.strategy import strategy_for
from caes_model.solvers import process
from caes_model.solvers.meter import Meter
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import ThreadCall


@dataclass(frozen=True)
class Report:
    """What a worker knows at the end of a round."""

    best: Incumbent
    guides: list[Floats]
    cuts: list[Rows]
    finished: bool = False


class Worker:
    def __init__(self, state: WorkerState, stages: Sequence[Stage], lead: int) -> None:
        self.scheduler, self.lead, self._state = state.scheduler, lead, state
        self._steps = (step for stage in stages for step in stage(state))
        self._finished = False

    def _hear(self, prover: Report) -> None:
        """Take the prover's guides and cuts."""
        self._state.guides[:] = prover.guides
        for rows in prover.cuts[len(self.scheduler.cuts) :]:
            self.scheduler.grouped.lp.add_rows(rows)
            self.scheduler.cuts.append(rows)

    def run_round(self, number: int, best: Incumbent, prover: Report | None) -> Report:
        scheduler, state = self.scheduler, self._state
        scheduler.best.merge(best)
        if prover:
            self._hear(prover)
        while not (self._finished or scheduler.best.is_proven):
            if scheduler.meter.ticks >= number * tuning.ROUND_TICKS:
                break
            try:
                next(self._steps)
            except StopIteration:
                self._finished = True
        del state.guides[: -tuning.GUIDES]
        return Report(copy.copy(scheduler.best), state.guides[:], scheduler.cuts[:], self._finished)


class Search:
    """`best` is as it stood after round number `effort`. Close it when it is no longer wanted."""

    def __init__(self, case: Case, settings: Settings, start: Schedule | None = None) -> None:
        self.best, self.effort, self.is_finished = Incumbent(case, settings), -1, False
        self._start, self._closed = start, threading.Event()
        self._go = threading.Event()  # While it is clear, the workers wait.
        self._workers: list[Worker] = []
        self._first_best = self.best  # Round 0's own, once that has begun.
        self._history: list[tuple[Incumbent, Report]] = []  # By round; the prover's report.
        self._tasks: list[deque[ThreadCall[Report]]] = [deque(), deque()]
        self._latest: dict[int, ThreadCall[Report]] = {}  # By core.
        _open_searches.add(self)

    def rounds(self, deadline: Deadline, last: int | None = None) -> Generator[None, None, None]:
        """Yield after each round, up to number `last`.

        At the deadline the round in progress is paused, and a later call takes it up again.
        """
        self._go.set()
        try:
            while not (self.is_finished or self.has_reached(last)) and deadline.left_s:
                tasks = self._next_round(last)
                if not all(task.wait(deadline) for task in tasks):
                    return
                reports = [task.result() for task in tasks]
                for queued in filter(None, self._tasks):
                    queued.popleft()
                for report in reports:
                    self.best.merge(report.best)
                self._history.append((copy.copy(self.best), reports[-1]))
                self.effort += 1
                ended = self.best.schedule is None or all(each.finished for each in reports)
                self.is_finished = ended or self.best.is_proven
                yield
        finally:
            self._go.clear()

    def best_so_far(self) -> Incumbent:
        """With what round 0 has found, even if it will not end."""
        return self.best if self.effort >= 0 else self._first_best

    def has_reached(self, effort: int | None) -> bool:
        return effort is not None and self.effort >= effort

    def close(self) -> None:
        """End the work that is paused, or was started ahead."""
        self._closed.set()
        for task in self._latest.values():
            task.wait(Deadline())
        self._workers, self._latest, self.is_finished = [], {}, True

    def _next_round(self, last: int | None) -> list[ThreadCall[Report]]:
        """Each worker's task for it. A worker with a core of its own may also start later ones."""
        number, cores = self.effort + 1, process.WORKERS
        if number == 0:
            if not self._latest:
                self._latest[0] = ThreadCall(self._first_round)
            return [self._latest[0]]
        for i, (worker, tasks) in enumerate(zip(self._workers, self._tasks, strict=True)):
            until = min(number + worker.lead * (cores > 1), last or math.inf)
            while (ahead := number + len(tasks)) <= until:
                best, report = self._news_for(worker, ahead)
                is_prover = worker is self._workers[-1]
                work = partial(worker.run_round, ahead, best, None if is_prover else report)
                self._latest[i % cores] = ThreadCall(work, after=self._latest.get(i % cores))
                tasks.append(self._latest[i % cores])
        return [tasks[0] for tasks in self._tasks]

    def _news_for(self, worker: Worker, number: int) -> tuple[Incumbent, Report]:
        """What a worker knows as it starts a round: the results from `lead` rounds before the last.

        Later ones may or may not be there yet, by the machine's speed. To use them would make the
        result depend on it.
        """
        return self._history[max(0, number - 1 - worker.lead)]

    def _first_round(self) -> Report:
        """Round 0: the root LP with its cuts, and a schedule near it."""
        strategy, deadline = strategy_for(self.best.case), Deadline().or_when(self._closed)
        models = strategy.models(self.best.case, self.best.settings)
        improver = strategy.scheduler(models, Meter(models.settings.solver, deadline, self._go))
        prover = strategy.scheduler(models, Meter(models.settings.solver, deadline, self._go))
        self._first_best = improver.best
        guide, prover.first_solved = _first_schedule(improver, self._start)
        guides, prover.watched[:], prover.cuts[:] = [guide], improver.watched, improver.cuts
        improver.meter.ticks = 0
        proving = strategy.proving(models)
        self._workers = [
            Worker(WorkerState(improver, 0, guides[:]), strategy.improving, tuning.IMPROVER_LEAD),
            Worker(WorkerState(prover, 1, guides[:]), proving, tuning.PROVER_LEAD),
        ]
        return Report(copy.copy(improver.best), guides, [])


_open_searches = weakref.WeakSet[Search]()


@atexit.register
def _close_all() -> None:
    """A thread that is still inside HiGHS when Python ends can abort the process."""
    for search in list(_open_searches):
        search.close()


def _first_schedule(scheduler: Scheduler, start: Schedule | None) -> tuple[Floats, Snapshot]:
    """Returns the commitment and a snapshot of the first LP."""
    root, best = scheduler.grouped, scheduler.best
    bounds = relaxed_cavern(root.model)
    value, solved = scheduler.first_lp(bounds)
    building = ThreadCall(lambda: scheduler.models.exact)  # While CBC runs. It would slow the cuts.
    first = solved.x[root.model.on], root.snapshot()
    if math.isfinite(value):
        best.raise_bound(value)
        scheduler.round_the_lp(solved, bounds)
        if start is not None:
            best.offer(carried_over(start, best.case, best.settings))
            scheduler.borrow(start)
    building.result()
    if best.schedule is None:
        for _ in scheduler.solve_whole_until_settled():
            if best.schedule is not None:
                return first
        # One solver's word is not enough, so a second must agree that the relaxation is empty.
        relaxed = replace(root.program, low=bounds.low, high=bounds.high)
        outcome = scheduler.meter.solve(relaxed, Request(tuning.ANY_GAP, nodes=tuning.WHOLE_NODES))
        if outcome.bound == math.inf and value == math.inf:
            raise InfeasibleError
    return first
