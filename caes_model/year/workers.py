"""Where the days are solved: in this process, in others, on Dask, or in a server's queue."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import SolveError
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import Job
from caes_model.service.processes import process_pool
from caes_model.service.runners import Task, TaskJob, dask_client
from caes_model.solvers.process import CORES, WORKERS
from caes_model.year.day import Day, solve_day

# It starts a day, and returns a call that gives the day once it is there, and None until then.
Submit = Callable[[tuple[Case, ...], Settings], Callable[[], Day | None]]


def _when_done(future: "Future[Day] | Any") -> Callable[[], Day | None]:
    return lambda: future.result() if future.done() else None


@contextmanager
def locally(stretches: int) -> Iterator[Submit]:
    if stretches == 1:
        cancel = threading.Event()
        with ThreadPoolExecutor(1) as thread:
            try:
                yield lambda *task: _when_done(
                    thread.submit(partial(solve_day, cancel=cancel), *task)
                )
            finally:
                cancel.set()
        return
    with process_pool(min(stretches, max(2, CORES // WORKERS))) as pool:
        yield lambda *task: _when_done(pool.submit(solve_day, *task))


@contextmanager
def on_dask(scheduler: str) -> Iterator[Submit]:
    """Dask gives the day of a worker that is lost to another."""
    with dask_client(scheduler, "days") as client:

        def poll(future: Any) -> Day | None:
            client.check()
            return _when_done(future)()

        yield lambda *task: partial(poll, client.submit(solve_day, *task))


@dataclass(frozen=True)
class _DayTask(Task):
    windows: tuple[Case, ...]
    settings: Settings

    def run(self, stop: threading.Event | None = None) -> Day:
        return solve_day(self.windows, self.settings, stop)


def _day_of(job: Job) -> Day | None:
    if job.ended.is_set() and job.answer is None:
        raise SolveError(job.error or "its visitor has left")
    day: Day | None = job.answer
    return day


@contextmanager
def in_queue(queue: JobQueue, owner: str) -> Iterator[Submit]:
    jobs: list[Job] = []

    def submit(windows: tuple[Case, ...], settings: Settings) -> Callable[[], Day | None]:
        job = queue.submit(owner, TaskJob(_DayTask(windows, settings)))
        jobs[:] = [*(each for each in jobs if not each.ended.is_set()), job]
        return partial(_day_of, job)

    try:
        yield submit
    finally:
        for job in jobs:
            queue.release(owner, job)
