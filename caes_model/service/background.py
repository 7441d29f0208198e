"""Long work behind a page: it runs in a thread, and can be cancelled and resumed."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Generic, TypeVar

from caes_model.errors import InputError, SolveError
from caes_model.service.job_queue import JobQueue
from caes_model.service.runners import Answers, Task, run_in_queue, run_on_dask


@dataclass(frozen=True)
class Runner:
    """Where a study's work is done, and for whom."""

    queue: JobQueue
    owner: str
    cancel: threading.Event
    scheduler: str | None = None

    def answers(self, tasks: Mapping[str, Task]) -> Answers:
        if self.scheduler:
            return run_on_dask(tasks, self.scheduler, self._is_wanted)
        # The queue itself lets an owner be absent for a moment.
        return run_in_queue(tasks, self.queue, self.owner, lambda: not self.cancel.is_set())

    def _is_wanted(self) -> bool:
        return not self.cancel.is_set() and self.queue.is_present(self.owner)


class Study(ABC):
    """Work of many pieces, which keeps those that are done."""

    @abstractmethod
    def work(self, runner: Runner) -> Generator[object, None, None]:
        """Do what is not yet done. It yields often, and may be closed there."""

    @property
    @abstractmethod
    def progress(self) -> tuple[int, int]:
        """The pieces that are done, and all of them."""

    @property
    @abstractmethod
    def is_whole(self) -> bool: ...

    @property
    def size_bytes(self) -> int:
        return 0


S = TypeVar("S", bound=Study)


class Background(Generic[S]):
    def __init__(self, study: S, runner: Callable[[threading.Event], Runner]) -> None:
        self.study, self.error, self._runner = study, "", runner
        self._cancel, self._thread = threading.Event(), threading.Thread()
        self.resume()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self._cancel.is_set()

    def resume(self) -> None:
        if not self.running:
            self.error, self._cancel = "", threading.Event()
            work = self._runner(self._cancel), self._thread
            self._thread = threading.Thread(target=self._run, args=work, daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        self._cancel.set()

    def _run(self, runner: Runner, before: threading.Thread) -> None:
        if before.is_alive():  # A cancelled run may still be winding up.
            before.join()
        try:
            with closing(self.study.work(runner)) as steps:
                for _ in steps:
                    if runner.cancel.is_set():
                        return
        except (InputError, SolveError, OSError) as error:
            self.error = str(error)
