"""Ways to work through many tasks. Each yields a key and its answer as that one ends."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.results.result import Result
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import Job, SharedWork, SolveJob, Urgency
from caes_model.service.pair import Pair, Side
from caes_model.service.processes import SharedWorkers, process_pool
from caes_model.service.solving import solve
from caes_model.solvers.process import CORES, WORKERS

Answer = tuple[str, Any]  # What a task gave, or as text why it gave nothing.
Answers = Generator[Answer, None, None]
_POLL_S = 0.1
_MOST_LOSSES = 3  # Of a worker, before its work is given up.
_LOST = f"its worker process was killed {_MOST_LOSSES} times, perhaps for want of memory"
_SCHEDULER_TIMEOUT_S, WORKERS_TIMEOUT_S = 10, 20
_gentle_workers = SharedWorkers(CORES, niceness=19)


class Task(ABC):
    """A piece of a study. It must pickle, since it may run in another process."""

    cores = WORKERS

    @property
    def urgency(self) -> Urgency:
        return Urgency.STUDY

    @abstractmethod
    def run(self, stop: threading.Event | None = None) -> Any:
        """Raises `SolveError` if there is no answer, or once `stop` is set."""

    def job(self, commons: SharedWork) -> "Job":
        return TaskJob(self)


class TaskJob(Job):
    """It gives way to whatever is more urgent, and then begins again.

    It takes a whole slot even for a task of one core, since two such threads slow each other.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(f"task {id(self)}")
        self._task, self.urgency = task, task.urgency

    @property
    def pausable(self) -> bool:
        return True

    def advance(self) -> bool:
        try:
            self.answer = self._task.run(self.interrupt)
        except SolveError:
            if not self.interrupt.is_set():
                raise
        return self.answer is not None


class ProcessJob(TaskJob):
    """For a short task of much Python, where two threads would be slower than one.

    It cannot be stopped. When it gives way, its worker goes on at the lowest priority.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._future: Future[Any] | None = None
        self._losses = 0

    @property
    def cores(self) -> int:
        return self._task.cores

    def advance(self) -> bool:
        try:
            self._future = self._future or _gentle_workers.submit(self._task.run)
            while not wait([self._future], _POLL_S / 5).done:
                if self.interrupt.is_set():
                    return False
            self.answer = self._future.result()
        except BrokenExecutor:
            self._future, self._losses = None, self._losses + 1
            if self._losses >= _MOST_LOSSES:
                raise SolveError(_LOST) from None
            return False
        return True


@dataclass(frozen=True)
class SolveTask(Task):
    case: Case
    settings: Settings

    def run(self, stop: threading.Event | None = None) -> Result:
        return solve(self.case, **self.settings.model_dump(), cancel=stop)

    def job(self, commons: SharedWork) -> Job:
        """A solve can pause, and so loses no work when it gives way."""
        alone = Pair([Side(self.case, self.settings)])
        job = SolveJob(commons, alone, Urgency.IMPROVEMENT, borrows=False)
        job.take_from_cache()
        return job


def _answer(key: str, task: Task) -> Answer:
    try:
        return key, task.run()
    except SolveError as error:
        return key, str(error)


def run_here(tasks: Mapping[str, Task]) -> Answers:
    """One after the other, for tasks that take less time than a process does to start."""
    for key, task in tasks.items():
        yield _answer(key, task)


def run_locally(tasks: Mapping[str, Task]) -> Answers:
    """In worker processes, as many as the cores can serve. What a killed one had is done again."""
    cores, left = max((task.cores for task in tasks.values()), default=1), dict(tasks)
    for _ in range(_MOST_LOSSES):
        if not left:
            return
        with process_pool(max(1, min(len(left), CORES // cores))) as pool, suppress(BrokenExecutor):
            running = {pool.submit(_answer, *pair) for pair in left.items()}
            while running:
                # On Windows, Ctrl-C cannot interrupt a wait that has no timeout.
                done, running = wait(running, _POLL_S, FIRST_COMPLETED)
                for key, answer in (future.result() for future in done):
                    del left[key]
                    yield key, answer
    yield from ((key, _LOST) for key in left)


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self.submit = client, partial(client.submit, pure=False)
        self._looked_at = self._had_workers_at = time.monotonic()

    def check(self) -> None:
        """Dask itself would wait for ever, and say nothing."""
        if self._client.status != "running":
            raise ConnectionError("the scheduler was lost")
        if time.monotonic() < self._looked_at + 1:
            return
        self._looked_at = time.monotonic()
        if self._client.nthreads():
            self._had_workers_at = self._looked_at
        elif self._looked_at > self._had_workers_at + WORKERS_TIMEOUT_S:
            raise TimeoutError(f"it has had no workers for {WORKERS_TIMEOUT_S} s; start some")


@contextmanager
def dask_client(scheduler: str, parts: str) -> Iterator[Cluster]:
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
        yield Cluster(client)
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
    tasks: Mapping[str, Task], scheduler: str, is_wanted: Callable[[], bool] = lambda: True
) -> Answers:
    with dask_client(scheduler, "points") as cluster:
        waiting = {key: cluster.submit(_answer, key, task) for key, task in tasks.items()}
        while waiting and is_wanted():
            cluster.check()
            for key in [key for key, future in waiting.items() if future.done()]:
                yield waiting.pop(key).result(_SCHEDULER_TIMEOUT_S)
            time.sleep(_POLL_S)


def run_in_queue(
    tasks: Mapping[str, Task], queue: JobQueue, owner: str, is_wanted: Callable[[], bool]
) -> Answers:
    """In a server's shared queue, a few at a time, so that other users get their turns."""
    waiting, active = list(tasks), dict[str, Job]()
    try:
        while (waiting or active) and is_wanted():
            if waiting and len(active) < queue.slots * WORKERS // tasks[waiting[0]].cores:
                key = waiting.pop(0)
                job = tasks[key].job(queue.commons)
                active[key] = job if job.ended.is_set() else queue.submit(owner, job)
            elif not any(job.ended.is_set() for job in active.values()):
                next(iter(active.values())).ended.wait(_POLL_S)
            for key, job in [pair for pair in active.items() if pair[1].ended.is_set()]:
                del active[key]
                if job.dropped:
                    return
                yield key, job.error or job.answer
    finally:
        for job in active.values():
            queue.release(owner, job)
