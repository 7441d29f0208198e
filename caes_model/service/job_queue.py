"""One bounded queue for all users of a server, sized to its cores."""

import atexit
import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar, cast

from caes_model.errors import InputError, SolveError
from caes_model.service.jobs import Job, SharedWork, Urgency
from caes_model.solvers.process import CORES, WORKERS

J = TypeVar("J", bound=Job)
_REDRAW_S, _MOST_RESTING_SHARE = 0.3, 0.1


class JobQueue:
    """`is_present` tells whether an owner is still there; an absent owner's jobs are released."""

    def __init__(
        self,
        is_present: Callable[[str], bool] = lambda owner: True,
        slots: int = max(1, CORES // WORKERS),
        most_jobs: int = 200,
        patience_s: float = 5,
    ) -> None:
        self.slots, self.is_present, self.commons = slots, is_present, SharedWork()
        self._most_jobs, self._patience_s = most_jobs, patience_s
        self._jobs: list[Job] = []  # In order of arrival.
        self._cores: dict[Job, int] = {}  # What each running job took.
        self._lock = threading.RLock()
        self._watching = False

    def submit(self, owner: str, job: J) -> J:
        """Queue the job, or join an identical one. Returns the job to follow."""
        with self._lock:
            twin = next(
                (other for other in self._jobs if other.key == job.key and other.owners), None
            )
            if twin is None:
                if len(self._jobs) >= self._most_jobs:
                    raise SolveError("the server's queue is full; try again in a minute")
                self._jobs.append(job)
            job = cast(J, twin or job)
            job.owners.add(owner)
            if not self._watching:
                self._watching = True
                atexit.register(self._end_all)
                threading.Thread(target=self._watch_owners, daemon=True).start()
            self._dispatch()
            return job

    def release(self, owner: str, job: Job) -> None:
        """The job goes on while anyone else wants it."""
        with self._lock:
            job.owners.discard(owner)
            if not job.owners and not job.ended.is_set():
                job.dropped = True
                job.interrupt.set()
                if not job.running:
                    self._end(job)
                    self._dispatch()

    def hurry(self, job: Job) -> None:
        """A comparison that an open page needs goes before those that none does."""
        with self._lock:
            if job.urgency == Urgency.FIRST_COMPARISON and not job.running:
                job.urgency = Urgency.ON_SHOW
                self._dispatch()

    @property
    def length(self) -> int:
        return len(self._jobs)

    def place(self, job: Job) -> int:
        """1 for the next to start; 0 if it is not waiting."""
        with self._lock:
            waiting = self._waiting()
            return waiting.index(job) + 1 if job in waiting else 0

    def _waiting(self) -> list[Job]:
        return sorted((job for job in self._jobs if not job.running), key=lambda job: job.urgency)

    def _has_work_up_to(self, urgency: Urgency) -> bool:
        with self._lock:
            return any(job.urgency <= urgency for job in self._jobs)

    def _dispatch(self) -> None:
        """Start jobs in order while there are cores, and pause lesser ones to free some."""
        running = sorted((job for job in self._jobs if job.running), key=lambda job: job.urgency)
        free = self.slots * WORKERS - sum(self._cores.values())
        freeing = sum(self._cores[job] for job in running if job.interrupt.is_set())
        lesser = [job for job in running if job.pausable and not job.interrupt.is_set()]
        has_urgent = self._has_work_up_to(Urgency.FIRST_BOUNDS)
        for job in self._waiting():
            if has_urgent and job.urgency == Urgency.FIRST_COMPARISON:
                continue  # Even on a free core, it would slow those, as they share one interpreter.
            while job.cores > free + freeing and lesser and job.urgency < lesser[-1].urgency:
                freeing += self._cores[lesser[-1]]
                lesser.pop().interrupt.set()
            if job.cores <= free:
                job.running, self._cores[job] = True, job.cores
                threading.Thread(target=self._advance, args=(job,), daemon=True).start()
            free -= job.cores

    def _advance(self, job: Job) -> None:
        done, was_urgent, began = True, job.urgency <= Urgency.NARROWING, time.monotonic()
        try:
            done = job.advance()
            if was_urgent and not done and not self._has_work_up_to(Urgency.NARROWING):
                # A page is now drawing the saving, and the next work would halve its speed.
                job.interrupt.wait(min(_REDRAW_S, _MOST_RESTING_SHARE * (time.monotonic() - began)))
        except (InputError, SolveError) as error:
            job.error = str(error)
        except Exception as error:  # A slot must be freed whatever went wrong.
            logging.getLogger(__name__).exception("a job failed")
            job.error = f"an internal {type(error).__name__} occurred; see the server's log"
        with self._lock:
            job.running = False
            del self._cores[job]
            if done or job.dropped:
                self._end(job)
            else:
                job.interrupt.clear()
            self._dispatch()

    def _end(self, job: Job) -> None:
        if job in self._jobs:
            self._jobs.remove(job)
        job.ended.set()

    def _end_all(self) -> None:
        """A thread that is still inside HiGHS when Python ends can abort the process."""
        with self._lock:
            jobs, self.slots = self._jobs[:], 0
            for job in jobs:
                for owner in list(job.owners):
                    self.release(owner, job)
        for job in jobs:
            job.ended.wait(5)

    def _watch_owners(self) -> None:
        last_seen: dict[str, float] = {}
        while True:
            time.sleep(min(0.5, self._patience_s / 5))
            with self._lock:
                if not self._jobs:
                    self._watching = False
                    atexit.unregister(self._end_all)
                    return
                now, owners = (
                    time.monotonic(),
                    {owner for job in self._jobs for owner in job.owners},
                )
                last_seen = {
                    o: now if self.is_present(o) else last_seen.get(o, now) for o in owners
                }
                for job in list(self._jobs):
                    for owner in [o for o in job.owners if now - last_seen[o] > self._patience_s]:
                        self.release(owner, job)
