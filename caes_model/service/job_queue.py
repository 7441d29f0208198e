"""One queue for all the work of a program: what runs, where, and what gives way."""

import logging
import threading
from collections.abc import Hashable, Iterable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cachetools import LRUCache

from caes_model.errors import InputError, SolveError
from caes_model.service.results import ResultStore
from caes_model.service.tasks import Line, Task, Urgency
from caes_model.service.workers import Workers

_MOST_PASSES = 10  # Then a task that cannot pause is next, or moves would starve it.


@dataclass(eq=False)
class _Job:
    task: Task
    tickets: list["Ticket"] = field(default_factory=list)
    line: Line | None = None  # While it runs.
    cores: int = 0  # That it was given.
    has_begun: bool = False
    passes: int = 0  # Jobs that began while it waited.

    @property
    def key(self) -> Hashable:
        return self.task.key or self

    @property
    def urgency(self) -> Urgency:
        return min((ticket.urgency for ticket in self.tickets), default=Urgency.AHEAD)

    @property
    def is_long(self) -> bool:
        """Whether a first answer would have to wait long for its core."""
        return not self.task.can_pause and (not self.task.is_brief or self.urgency == Urgency.AHEAD)

    @property
    def rank(self) -> tuple[int, bool, int, bool, int]:
        """A job gives way only to one that is more urgent."""
        is_due = self.passes >= _MOST_PASSES
        urgency, rounds = (Urgency.WAITING, -2) if is_due else (self.urgency, self.task.rounds)
        return urgency, self.line is None, rounds, not self.has_begun, -len(self.tickets)


class Ticket(Future[Any]):
    """One request for a task. The task goes on until all its tickets are cancelled."""

    def __init__(self, job: _Job, urgency: Urgency) -> None:
        super().__init__()
        self.job, self.urgency = job, urgency


class JobQueue:
    """Close it when it is no longer wanted. That ends its workers, and all that they are doing.

    Where it `has_visitors`, long tasks that cannot pause leave a core for their first answers.
    """

    def __init__(self, workers: Workers, most_jobs: int = 1000, has_visitors: bool = False) -> None:
        self.workers, self._most_jobs, workers.on_change = workers, most_jobs, self._dispatch
        self.store, self._cores_left_free = ResultStore(), int(has_visitors)
        self.spare_cores = workers.cores  # That nobody waits for or watches.
        self.is_crowded = False  # More first answers wait than one visitor can have asked for.
        self._jobs: dict[Hashable, _Job] = {}  # By their tasks' keys, in order of arrival.
        self._running: dict[Hashable, _Job] = {}  # By place. A dropped one is here until it stops.
        self._homes = LRUCache[Hashable, Hashable](most_jobs)  # Where each family ran last.
        self._threads = set[threading.Thread]()
        self._lock, self._is_changing = threading.RLock(), False

    def submit(self, task: Task, urgency: Urgency | None = None) -> Ticket:
        return self.want([], [(task, task.urgency if urgency is None else urgency)])[0]

    def want(self, held: Iterable[Ticket], wishes: Iterable[tuple[Task, Urgency]]) -> list[Ticket]:
        """Trade these tickets for those of the wishes, in one step: submit, reorder and drop."""
        old, tickets = {ticket.job.key: ticket for ticket in held if not ticket.done()}, []
        for task, urgency in wishes:
            ticket = old.pop(task.key, None) or Ticket(_Job(task), urgency)
            ticket.urgency = urgency
            is_new = ticket not in ticket.job.tickets and not ticket.done()
            if is_new and (answer := self.store.answer_to(task)):  # It may read the disk.
                ticket.set_result(answer)
            tickets.append(ticket)
        with self._lock:
            self._is_changing = True  # Or a job would start only to be dropped at once.
            for ticket in old.values():
                ticket.cancel()
            for ticket in tickets:
                if not ticket.done() and ticket not in ticket.job.tickets:
                    self._enter(ticket)
            self._is_changing = False
            self._dispatch()
        return tickets

    def place(self, ticket: Ticket) -> int:
        """1 for the next to start; 0 if it is not waiting."""
        waiting = [job for job in self._ranked() if job.line is None]
        return waiting.index(ticket.job) + 1 if ticket.job in waiting else 0

    def rest(self) -> None:
        with self._lock:
            if not self._running:
                self.workers.rest()

    def close(self) -> None:
        self.want([ticket for job in self._ranked() for ticket in job.tickets], [])
        self.workers.close()
        for thread in list(self._threads):
            thread.join(5)

    def _ranked(self) -> list[_Job]:
        with self._lock:
            return sorted(self._jobs.values(), key=lambda job: job.rank)

    def _enter(self, ticket: Ticket) -> None:
        if ticket.job.key not in self._jobs and len(self._jobs) >= self._most_jobs:
            ticket.set_exception(error := SolveError("the server's queue is full; try again soon"))
            self.store.take_failure(ticket.job.task, error)
            return
        ticket.job = self._jobs.setdefault(ticket.job.key, ticket.job)
        ticket.job.tickets.append(ticket)
        ticket.add_done_callback(lambda _: self._release(ticket))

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
        """The chosen jobs are to run, and any other is to stop."""
        with self._lock:
            if self._is_changing:
                return
            ranked, places = self._ranked(), self.workers.places
            chosen = self._choose(ranked)
            for job in ranked:
                if job.line and job not in chosen:
                    job.line.halt(will_resume=True)
            for job in (job for job in chosen if job.line is None):
                free = [place for place in places if place not in self._running]
                used = sum(other.cores for other in self._running.values())
                if not free or used + chosen[job] > self.workers.cores:
                    break
                home = self._homes.get(job.task.family) if job.task.family else None
                self._start(job, home if home in free else free[0], chosen[job])
            asked = [job for job in ranked if job.urgency != Urgency.AHEAD]
            self.spare_cores = max(0, self.workers.cores - sum(job.task.cores for job in asked))
            firsts = [job for job in asked if job.urgency == Urgency.WAITING and not job.line]
            self.is_crowded = len(firsts) > len(places) + 2

    def _choose(self, ranked: list[_Job]) -> dict[_Job, int]:
        """With their cores: what runs and cannot pause, and then the first in rank that fit."""
        places, cores, free = len(self.workers.places), self.workers.cores, self._cores_left_free
        chosen = {job: job.cores for job in ranked if job.line and not job.task.can_pause}
        for job in (job for job in ranked if job not in chosen):
            long = [given for other, given in chosen.items() if other.is_long]
            # Beside a long task, one that would like two cores makes do with what is left.
            room = max(1, cores - free if job.is_long else cores) - sum(long)
            needed = job.cores if job.line else min(job.task.cores, room)
            has_place = len(chosen) < places and not (
                job.is_long and len(long) >= max(1, places - free)
            )
            if has_place and 0 < needed <= cores - sum(chosen.values()):
                chosen[job] = needed
        return chosen

    def _start(self, job: _Job, place: Hashable, cores: int) -> None:
        job.line = Line(partial(self.store.take_news, job.task))
        job.cores, job.has_begun = cores, True
        for other in self._jobs.values():
            if not (other.line or other.task.can_pause or other.urgency == Urgency.AHEAD):
                other.passes += 1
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
            if not (error and line.stop.is_set()):  # Or it only gave way, and is to go on.
                self._answer(job, answer, error)
            self._dispatch()
        if not error:
            self.store.write_to_disk(job.task, answer)

    def _answer(self, job: _Job, answer: Any, error: Exception | None) -> None:
        if error:
            self.store.take_failure(job.task, error)
        else:
            self.store.take(job.task, answer)
        if self._jobs.get(job.key) is job:
            del self._jobs[job.key]
        for ticket in job.tickets[:]:
            with suppress(InvalidStateError):  # It was cancelled just now.
                ticket.set_exception(error) if error else ticket.set_result(answer)
