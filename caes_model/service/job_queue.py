"""One queue for all the work of a program: what runs, where, and what gives way."""

import logging
import threading
from collections.abc import Hashable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from operator import itemgetter
from typing import Any

from cachetools import LRUCache

from caes_model.errors import InputError, SolveError
from caes_model.service.tasks import Line, Task, Urgency
from caes_model.service.workers import Workers

_MOST_KEPT_BYTES = 60_000_000  # Of answers: about 500 schedules of `rts79`.


@dataclass(eq=False)
class _Job:
    task: Task
    tickets: list["Ticket"] = field(default_factory=list)
    line: Line | None = None  # While it runs.
    has_begun: bool = False
    news: Any = None

    @property
    def key(self) -> Hashable:
        return self.task.key or self

    @property
    def urgency(self) -> Urgency:
        return min(ticket.urgency for ticket in self.tickets)

    @property
    def rank(self) -> tuple[int, bool, int, int]:
        """A job gives way only to one that is more urgent."""
        return self.urgency, self.line is None, self.task.rounds, -len(self.tickets)


class Ticket(Future[Any]):
    """One request for a task. The task goes on until all its tickets are cancelled."""

    def __init__(self, job: _Job, urgency: Urgency) -> None:
        super().__init__()
        self.job, self.urgency = job, urgency


class JobQueue:
    """Close it when it is no longer wanted. That ends its workers, and all that they are doing."""

    def __init__(self, workers: Workers, most_jobs: int = 1000) -> None:
        self.workers, self._most_jobs, workers.on_change = workers, most_jobs, self._dispatch
        self._jobs: dict[Hashable, _Job] = {}  # By their tasks' keys, in order of arrival.
        self._running: dict[Hashable, _Job] = {}  # By place. A dropped one is here until it stops.
        self._homes = LRUCache[Hashable, Hashable](most_jobs)  # Where each family ran last.
        self._kept = LRUCache[Hashable, tuple[Any, int]](_MOST_KEPT_BYTES, itemgetter(1))
        self._threads = set[threading.Thread]()
        self._lock = threading.RLock()

    def known(self, task: Task) -> Any:
        """The task's answer, if that is in memory or on disk."""
        with self._lock:
            if kept := self._kept.get(task.key):
                return kept[0]
        if (answer := task.look_up()) is not None:
            self._keep(task, answer)
        return answer

    def submit(self, task: Task, urgency: Urgency | None = None) -> Ticket:
        ticket = Ticket(_Job(task), task.urgency if urgency is None else urgency)
        if (answer := self.known(task)) is not None:
            ticket.set_result(answer)
            return ticket
        with self._lock:
            if task.key not in self._jobs and len(self._jobs) >= self._most_jobs:
                ticket.set_exception(SolveError("the server's queue is full; try again soon"))
                return ticket
            ticket.job = self._jobs.setdefault(ticket.job.key, ticket.job)
            ticket.job.tickets.append(ticket)
            ticket.add_done_callback(lambda _: self._release(ticket))
            self._dispatch()
        return ticket

    def urge(self, ticket: Ticket, urgency: Urgency) -> None:
        if urgency != ticket.urgency:
            ticket.urgency = urgency
            self._dispatch()

    def place(self, ticket: Ticket) -> int:
        """1 for the next to start; 0 if it is not waiting."""
        waiting = [job for job in self._ranked() if job.line is None]
        return waiting.index(ticket.job) + 1 if ticket.job in waiting else 0

    @property
    def is_crowded(self) -> bool:
        """Whether more first answers wait for a worker than one visitor can have asked for."""
        waiting = [job for job in self._ranked() if job.urgency == Urgency.WAITING and not job.line]
        return len(waiting) > len(self.workers.places) + 2

    @property
    def has_idle_cores(self) -> bool:
        with self._lock:
            wanted = sum(job.task.cores for job in self._jobs.values())
            return wanted < self.workers.cores and len(self._jobs) < len(self.workers.places)

    def rest(self) -> None:
        with self._lock:
            if not self._running:
                self.workers.rest()

    def close(self) -> None:
        with self._lock:
            # Waiting ones first, or each would start as the one before it ends.
            for ticket in [each for job in self._ranked()[::-1] for each in job.tickets]:
                ticket.cancel()
        self.workers.close()
        for thread in list(self._threads):
            thread.join(5)

    def _ranked(self) -> list[_Job]:
        with self._lock:
            return sorted(self._jobs.values(), key=lambda job: job.rank)

    def _keep(self, task: Task, answer: Any) -> None:
        with self._lock:
            if 0 < (size_bytes := task.kept_bytes(answer)) <= _MOST_KEPT_BYTES:
                self._kept[task.key] = answer, size_bytes

    def _release(self, ticket: Ticket) -> None:
        with self._lock:
            job = ticket.job
            job.tickets.remove(ticket)
            if not job.tickets and self._jobs.get(job.key) is job:
                del self._jobs[job.key]
                if job.line:
                    job.line.halt(will_resume=False)
            self._dispatch()

    def _dispatch(self) -> None:
        """The first jobs in rank that fit the cores are to run, and any other is to stop."""
        with self._lock:
            places, cores = self.workers.places, self.workers.cores
            chosen: list[_Job] = []
            for job in self._ranked():
                if len(chosen) < len(places) and job.task.cores <= cores:
                    chosen.append(job)
                    cores -= job.task.cores
                elif job.line:
                    job.line.halt(will_resume=True)
            for job in (job for job in chosen if job.line is None):
                free = [place for place in places if place not in self._running]
                used = sum(other.task.cores for other in self._running.values())
                if not free or used + job.task.cores > self.workers.cores:
                    return
                home = self._homes.get(job.task.family) if job.task.family else None
                self._start(job, home if home in free else free[0])

    def _start(self, job: _Job, place: Hashable) -> None:
        job.line, job.has_begun = Line(partial(setattr, job, "news")), True
        self._running[place], self._homes[job.task.family] = job, place
        thread = threading.Thread(target=self._work, args=(job, place, job.line), daemon=True)
        self._threads = {thread, *filter(threading.Thread.is_alive, self._threads)}
        thread.start()

    def _work(self, job: _Job, place: Hashable, line: Line) -> None:
        answer, error = None, None
        try:
            answer = self.workers.run(place, job.task, line)
        except (InputError, SolveError) as refusal:
            error = refusal
        except Exception as fault:  # The place must be freed whatever went wrong.
            logging.getLogger(__name__).exception("a task failed")
            error = SolveError(f"an internal {type(fault).__name__} occurred; see the log")
        with self._lock:
            del self._running[place]
            job.line = None
            if not error:
                self._keep(job.task, answer)
            if not (error and line.stop.is_set()):  # Or it only gave way, and is to go on.
                self._answer(job, answer, error)
            self._dispatch()
        if not error:
            job.task.store(answer)

    def _answer(self, job: _Job, answer: Any, error: Exception | None) -> None:
        if self._jobs.get(job.key) is job:
            del self._jobs[job.key]
        for ticket in job.tickets[:]:
            with suppress(InvalidStateError):  # It was cancelled just now.
                ticket.set_exception(error) if error else ticket.set_result(answer)
