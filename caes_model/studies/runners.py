"""Three ways to work through a sweep's pending solves. Each yields after every finished one."""

import multiprocessing
import signal
import threading
from collections.abc import Generator

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import SolveJob
from caes_model.service.solving import solve
from caes_model.solvers.process import CORES, WORKERS
from caes_model.studies.sweep import Outcome, Sweep

_POLL_S = 0.1


def _solve_point(key: str, case: Case, settings: Settings) -> tuple[str, Outcome]:
    try:
        return key, Outcome.of(solve(case, **settings.model_dump()))
    except SolveError as error:
        return key, Outcome("failed", message=str(error))


def _solve_packed(task: tuple[str, Case, Settings]) -> tuple[str, Outcome]:
    return _solve_point(*task)


def run_locally(sweep: Sweep) -> Generator[str, None, None]:
    """In worker processes, as many as the cores can serve."""
    tasks = [(key, *sweep.problems[key]) for key in sweep.pending]
    count = max(1, min(len(tasks), CORES // WORKERS))
    # Ctrl-C is for the parent, which then ends the workers; their janitors end the solvers.
    with multiprocessing.get_context("spawn").Pool(
        count, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        for key, outcome in pool.imap_unordered(_solve_packed, tasks):
            sweep.outcomes[key] = outcome
            yield key


def run_on_dask(sweep: Sweep, scheduler: str) -> Generator[str, None, None]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('scheduler: Dask is not installed; run pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler: cannot reach {scheduler}; check the address ({error})"
        ) from None
    with client:
        futures = [
            client.submit(_solve_point, key, *sweep.problems[key], pure=False)
            for key in sweep.pending
        ]
        for future in as_completed(futures, loop=client.loop):
            key, outcome = future.result()
            sweep.outcomes[key] = outcome
            yield key


def run_in_queue(
    sweep: Sweep, queue: JobQueue, owner: str, cancel: threading.Event
) -> Generator[str, None, None]:
    """In a server's shared queue, a few at a time, so that other users get their turns."""
    waiting, active = sweep.pending, dict[str, SolveJob]()
    try:
        while (waiting or active) and not cancel.is_set():
            if waiting and len(active) < queue.slots:
                key = waiting.pop(0)
                job = SolveJob(*sweep.problems[key], draft_first=False)
                active[key] = job if job.finish_from_cache() else queue.submit(owner, job)
            elif not any(job.ended.is_set() for job in active.values()):
                cancel.wait(_POLL_S)
            for key, job in [pair for pair in active.items() if pair[1].ended.is_set()]:
                del active[key]
                if job.dropped:
                    return
                failed = job.error or job.result is None
                sweep.outcomes[key] = (
                    Outcome.of(job.result)
                    if job.result and not failed
                    else Outcome("failed", message=job.error)
                )
                yield key
    finally:
        for job in active.values():
            queue.release(owner, job)
