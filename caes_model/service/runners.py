"""Three ways to work through many solves. Each yields a key and its answer as that one ends."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, ProcessPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.results.result import Result
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import SolveJob, Urgency
from caes_model.service.solving import solve
from caes_model.solvers.process import CORES, WORKERS

Problems = Mapping[str, tuple[Case, Settings]]
Answer = tuple[str, Result | str]  # A result, or why there is none.
Answers = Generator[Answer, None, None]
_POLL_S = 0.1
_SCHEDULER_TIMEOUT_S = 10


def _answer(task: tuple[str, tuple[Case, Settings]]) -> Answer:
    key, (case, settings) = task
    try:
        return key, solve(case, **settings.model_dump())
    except SolveError as error:
        return key, str(error)


@contextmanager
def process_pool(count: int) -> Iterator[Executor]:
    """Leaving it ends the workers at once, and their janitors end the solvers."""
    # Ctrl-C is for the parent.
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield pool
    except BrokenExecutor:
        raise SolveError("a worker process was killed; run the same command to go on") from None
    finally:
        for worker in list(pool._processes.values()):  # Public only from Python 3.14.
            worker.kill()
        pool.shutdown(cancel_futures=True)


def run_locally(problems: Problems) -> Answers:
    """In worker processes, as many as the cores can serve."""
    with process_pool(max(1, min(len(problems), CORES // WORKERS))) as pool:
        left = {pool.submit(_answer, task) for task in problems.items()}
        while left:
            # On Windows, Ctrl-C cannot interrupt a wait that has no timeout.
            done, left = wait(left, _POLL_S, FIRST_COMPLETED)
            yield from (future.result() for future in done)


@contextmanager
def dask_client(scheduler: str, parts: str) -> Iterator[Any]:
    """`parts` names the pieces of work, for the message if the cluster fails."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler: Dask is not installed; run pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=_SCHEDULER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: cannot reach {scheduler}; check the address ({error})"
        ) from None
    try:
        yield client
    except (InputError, SolveError):
        raise
    except Exception as error:  # Dask has many, for a scheduler or a worker that is lost.
        raise SolveError(
            f"the Dask cluster at {scheduler} failed ({type(error).__name__}: {error}); "
            f"the {parts} done so far are kept"
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=_SCHEDULER_TIMEOUT_S)


def run_on_dask(
    problems: Problems, scheduler: str, is_wanted: Callable[[], bool] = lambda: True
) -> Answers:
    with dask_client(scheduler, "points") as client:
        waiting = {
            key: client.submit(_answer, (key, problems[key]), pure=False) for key in problems
        }
        while waiting and is_wanted():
            if client.status != "running":
                raise ConnectionError("the scheduler was lost")
            for key in [key for key, future in waiting.items() if future.done()]:
                yield waiting.pop(key).result(_SCHEDULER_TIMEOUT_S)
            time.sleep(_POLL_S)


def run_in_queue(
    problems: Problems, queue: JobQueue, owner: str, is_wanted: Callable[[], bool]
) -> Answers:
    """In a server's shared queue, a few at a time, so that other users get their turns."""
    waiting, active = list(problems), dict[str, SolveJob]()
    try:
        while (waiting or active) and is_wanted():
            if waiting and len(active) < queue.slots:
                key = waiting.pop(0)
                job = SolveJob(queue.commons, *problems[key], Urgency.IMPROVEMENT, borrows=False)
                active[key] = job if job.finish_from_cache() else queue.submit(owner, job)
            elif not any(job.ended.is_set() for job in active.values()):
                time.sleep(_POLL_S)
            for key, job in [pair for pair in active.items() if pair[1].ended.is_set()]:
                del active[key]
                if job.dropped:
                    return
                yield key, job.error or job.result or ""
    finally:
        for job in active.values():
            queue.release(owner, job)
