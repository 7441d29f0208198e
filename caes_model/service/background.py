"""Work of many tasks. Behind a page it runs in a thread, and can be cancelled and resumed."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from caes_model.errors import ClusterError, InputError, SolveError
from caes_model.service.job_queue import JobQueue, Ticket
from caes_model.service.tasks import Task
from caes_model.service.workers import Workers

Answers = Generator[tuple[str, Any], None, None]  # What each task gave, or as text why it failed.
POLL_S = 0.05  # On Windows, Ctrl-C cannot interrupt a wait that has no timeout.


@dataclass(frozen=True)
class Runner:
    queue: JobQueue
    cancel: threading.Event = field(default_factory=threading.Event)

    def answers(self, tasks: Mapping[str, Task]) -> Answers:
        """As they end. Only a few are queued at a time, so that other users get their turns."""
        waiting, active = list(tasks), dict[Ticket, str]()
        try:
            while waiting or active:
                while waiting and len(active) <= len(self.queue.workers.places):
                    key = waiting.pop(0)
                    active[self.queue.submit(tasks[key])] = key
                wait(active, POLL_S, FIRST_COMPLETED)
                if self.cancel.is_set():
                    raise CancelledError
                for ticket in [each for each in active if each.done()]:
                    key, error = active.pop(ticket), ticket.exception()
                    is_its_own = isinstance(error, SolveError) and type(error) is not ClusterError
                    yield key, str(error) if is_its_own else ticket.result()
        finally:
            for ticket in reversed(active):
                ticket.cancel()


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

    def work_through(self, workers: Workers, on_step: Callable[[Any], Any] = bool) -> None:
        """For a command, whose workers end with its study."""
        with closing(JobQueue(workers)) as queue, closing(self.work(Runner(queue))) as steps:
            for step in steps:
                on_step(step)


S = TypeVar("S", bound=Study)


class Background(Generic[S]):
    """It goes on whether or not its visitor is there, since a slow page looks like a closed one."""

    def __init__(self, study: S, queue: JobQueue) -> None:
        self.study, self.error, self._queue = study, "", queue
        self._cancel, self._thread = threading.Event(), threading.Thread()
        self.resume()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self._cancel.is_set()

    def resume(self) -> None:
        if not self.running:
            self.error, self._cancel = "", threading.Event()
            work = Runner(self._queue, self._cancel), self._thread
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
        except CancelledError:
            pass
        except (InputError, SolveError, OSError) as error:
            self.error = str(error)
        except Exception as fault:
            logging.getLogger(__name__).exception("a study failed")
            self.error = f"an internal {type(fault).__name__} occurred; see the log"
