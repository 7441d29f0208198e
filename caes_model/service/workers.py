"""Where tasks run: in this process, or in worker processes that end with it."""

import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from loky import ProcessPoolExecutor

from caes_model.collector import limit_idle_memory, release_memory
from caes_model.errors import SolveError
from caes_model.service.tasks import Line, Task
from caes_model.solvers.process import CORES, job_folder, scratch_folder, share_cores

_MOST_LOSSES = 3  # Of a worker, before its task is given up.
# Loky would take a paused search for a leak, and end its worker.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15", "OPENBLAS_NUM_THREADS": "1"}


class Mail(Protocol):
    """Carries a `Line` between processes. Only the latest value of a name is kept."""

    poll_s: float

    def put(self, name: str, value: Any) -> None: ...
    def take(self, name: str) -> Any: ...


def serve(task: Task, mail: Mail) -> Any:
    """The worker's end of the line."""
    line, ended = Line(partial(mail.put, "news")), threading.Event()

    def listen() -> None:
        while not ended.wait(mail.poll_s):
            if (will_resume := mail.take("stop")) is not None:
                line.halt(will_resume)
        time.sleep(mail.poll_s)  # The answer goes first.
        release_memory()

    threading.Thread(target=listen, daemon=True).start()
    try:
        return task.run(line)
    finally:
        ended.set()


def follow(
    future: Future[Any], mail: Mail, line: Line, is_there: Callable[[], bool] = lambda: True
) -> Any:
    """The other end. It returns the task's answer, or None once its worker is not there."""
    ended, is_told = threading.Event(), False
    future.add_done_callback(lambda _: ended.set())
    while not ended.wait(mail.poll_s):
        if not is_there():
            future.cancel()
            return None
        if line.stop.is_set() and not is_told:
            mail.put("stop", line.will_resume)
            is_told = True
        if (news := mail.take("news")) is not None:
            line.tell(news)
    return future.result()


class Workers:
    """One task at a time, in this process. Each of `places` takes a task, while `cores` last."""

    places: Sequence[Hashable] = (0,)
    cores = CORES
    on_change: Callable[[], Any] = bool

    def run(self, place: Any, task: Task, line: Line) -> Any:
        return task.run(line)

    def rest(self) -> None:
        """Give back what idle workers hold. No task may be running."""

    def close(self) -> None:
        self.rest()


class _FileMail:
    """A killed worker can leave no half of a message here, as it can in a pipe."""

    poll_s = 0.02

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def put(self, name: str, value: Any) -> None:
        with suppress(OSError):
            (self._folder / f"new {name}").write_bytes(pickle.dumps(value))
            (self._folder / f"new {name}").replace(self._folder / name)

    def take(self, name: str) -> Any:
        with suppress(OSError):
            taken = (self._folder / name).replace(self._folder / f"old {name}")
            return pickle.loads(taken.read_bytes())


def _begin(parent: Any, niceness: int, scratch: Path) -> None:
    """A worker's first act. The pipe closes when the parent ends, even if that is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent.recv()
        os._exit(1)

    if hasattr(os, "nice"):
        os.nice(niceness)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the parent.
    threading.Thread(target=watch, daemon=True).start()
    share_cores(scratch)
    limit_idle_memory()
    gc.freeze()


class Processes(Workers):
    """Each starts when it is first needed. They are loky's, so a script needs no main guard."""

    def __init__(self, count: int = CORES, niceness: int = 0) -> None:
        self.places, self._niceness = range(count), niceness
        self._started: dict[int, tuple[ProcessPoolExecutor, ExitStack]] = {}
        self._lock, self._is_closed = threading.RLock(), False

    def run(self, place: int, task: Task, line: Line) -> Any:
        for _ in range(_MOST_LOSSES):
            with suppress(BrokenExecutor), job_folder() as folder:
                mail = _FileMail(folder)
                return follow(self.submit(place, serve, task, mail), mail, line)
            if self._is_closed:
                raise SolveError("the program is ending")
            self._end(place)
        raise SolveError(
            f"its worker process was killed {_MOST_LOSSES} times, perhaps for want of memory"
        )

    def submit(self, place: int, *call: Any) -> Future[Any]:
        with self._lock:
            if self._is_closed:
                raise SolveError("the program is ending")
            if place not in self._started:
                self._started[place] = self._start()
            future: Future[Any] = self._started[place][0].submit(*call)
            return future

    def _start(self) -> tuple[ProcessPoolExecutor, ExitStack]:
        (reading, writing), life = multiprocessing.Pipe(duplex=False), ExitStack()
        beginning = reading, self._niceness, scratch_folder()
        executor = ProcessPoolExecutor(1, initializer=_begin, initargs=beginning, env=_ENVIRONMENT)
        for step in (reading.close, executor.shutdown, writing.close):  # Taken in reverse.
            life.callback(step)
        executor.submit(bool)
        # At exit loky waits for its tasks, before `atexit` has its turn. This comes sooner still.
        threading._register_atexit(self.close)  # type: ignore[attr-defined]
        return executor, life

    def _end(self, place: int) -> None:
        """At once. The worker's janitor then ends its solvers."""
        with self._lock:
            if place in self._started:
                self._started.pop(place)[1].close()

    def rest(self) -> None:
        for place in list(self._started):
            self._end(place)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self.rest()
