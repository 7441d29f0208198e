"""A call in a thread that, unlike an executor's, does not hold up the program's exit."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any, Generic, TypeVar

from caes_model.solvers import process
from caes_model.solvers.process import Deadline

T = TypeVar("T")


class ThreadCall(Generic[T]):
    """It starts once the task `after` has ended, and fails if that one did."""

    def __init__(self, call: Callable[[], T], after: "ThreadCall[Any] | None" = None) -> None:
        self._future = Future[T]()
        self._thread = threading.Thread(target=self._run, args=(call, after), daemon=True)
        self._thread.start()

    def _run(self, call: Callable[[], T], after: "ThreadCall[Any] | None") -> None:
        try:
            if after:
                after.result()
            self._future.set_result(call())
        except BaseException as error:
            self._future.set_exception(error)

    def wait(self, deadline: Deadline) -> bool:
        """Whether it ended before the deadline."""
        while self._thread.is_alive() and deadline.left_s:
            self._thread.join(min(0.02, deadline.left_s))
        return self._future.done()

    def done(self) -> bool:
        return self._future.done()

    def result(self) -> T:
        return self._future.result()


def map_in_threads(call: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """Like `map`, on as many cores as one search may use."""
    tasks: list[ThreadCall[T]] = []
    for i, item in enumerate(items):
        before = tasks[i - process.WORKERS] if i >= process.WORKERS else None
        tasks.append(ThreadCall(partial(call, item), before))
    for task in tasks:
        task.wait(Deadline())
    return [task.result() for task in tasks]
