"""Worker processes that end with the program that began them."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from loky import ProcessPoolExecutor

from caes_model.errors import SolveError

_IDLE_S = 30  # A shared worker ends after this long without work.


def _serve_while_open(parent: Any, niceness: int) -> None:
    """A worker's first act. The pipe closes when the parent ends, even if that is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent.recv()
        os._exit(1)

    if hasattr(os, "nice"):
        os.nice(niceness)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def process_pool(count: int, niceness: int = 0, idle_s: float | None = None) -> Iterator[Executor]:
    """Leaving it ends the workers at once, and their janitors end the solvers.

    Loky's workers do not run the caller's script again, so that needs no `__main__` guard.
    """
    reading, writing = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        count, timeout=idle_s, initializer=_serve_while_open, initargs=(reading, niceness)
    )
    try:
        yield pool
    except BrokenExecutor:
        raise SolveError("a worker process was killed; run the same command to go on") from None
    finally:
        writing.close()
        pool.shutdown()
        reading.close()


class SharedWorkers:
    """A pool for a server's visitors. It starts when needed, and again if a worker is killed."""

    def __init__(self, count: int, niceness: int = 0) -> None:
        self._open = partial(process_pool, count, niceness, _IDLE_S)
        self._pool: Executor | None = None
        self._life, self._lock = ExitStack(), threading.RLock()
        atexit.register(self.close)

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._lock:
            with suppress(BrokenExecutor):
                if self._pool:
                    return self._pool.submit(work, *arguments)
            self.close()
            self._pool = pool = self._life.enter_context(self._open())
            return pool.submit(work, *arguments)

    def close(self) -> None:
        with self._lock:
            self._life.close()
            self._pool = None
