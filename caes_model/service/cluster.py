"""The workers of a Dask cluster."""

import pickle
import secrets
import threading
import time
from contextlib import suppress
from typing import Any

from caes_model.errors import ClusterError, InputError, SolveError
from caes_model.service.tasks import Line, Task
from caes_model.service.workers import Workers, follow, serve

_SCHEDULER_TIMEOUT_S, WORKERS_TIMEOUT_S = 10, 20
_CORES_PER_THREAD = 2  # So that any task fits. The host decides how many threads a machine has.
_NOWHERE = [(None, 0)]  # Where a task waits until there is a worker.


class _DaskMail:
    poll_s = 0.1

    def __init__(self, client: Any) -> None:
        from distributed import Queue

        self.queues = {name: Queue(secrets.token_hex(), client) for name in ("news", "stop")}

    def put(self, name: str, value: Any) -> None:
        self.queues[name].put(pickle.dumps(value))

    def take(self, name: str) -> Any:
        with suppress(OSError, RuntimeError, IndexError):
            return pickle.loads(self.queues[name].get(batch=True)[-1])


class Cluster(Workers):
    """It connects when it is first needed, and again after a loss."""

    def __init__(self, scheduler: str) -> None:
        self.places, self.cores, self._scheduler = _NOWHERE, _CORES_PER_THREAD, scheduler
        self._client: Any = None
        self._lock, self._looked_at, self._had_workers_at = threading.Lock(), 0.0, 0.0

    def run(self, place: tuple[str | None, int], task: Task, line: Line) -> Any:
        """At its place, where it may have a paused run. If that worker is lost, at any other."""
        client = self._connected()
        try:
            outcome = self._run_at(client, place[0], task, line)
            answer, error = outcome or self._run_at(client, None, task, line)
        except Exception as fault:  # Dask has many, for a scheduler or a worker that is lost.
            raise ClusterError(
                f"the Dask cluster at {self._scheduler} failed ({type(fault).__name__}: {fault}); "
                "the results so far are kept"
            ) from None
        if error:
            raise error
        return answer

    def _run_at(self, client: Any, address: str | None, task: Task, line: Line) -> Any:
        """None if that worker is lost. Dask's `allow_other_workers` would then wait for ever."""
        mail = _DaskMail(client)
        future = client.submit(_answer_or_error, task, mail, pure=False, workers=address)

        def is_there() -> bool:
            self._look(client)
            return address is None or (address, 0) in self.places

        outcome = follow(future, mail, line, is_there)
        for queue in mail.queues.values():
            queue.close()
        return outcome

    def _connected(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'scheduler: Dask is not installed; run pip install ".[dask]"'
            ) from None
        with self._lock:
            if self._client is None or self._client.status != "running":
                self.close()
                try:
                    self._client = Client(
                        self._scheduler, timeout=_SCHEDULER_TIMEOUT_S, set_as_default=False
                    )
                except (OSError, ValueError) as error:
                    raise InputError(
                        f"scheduler: cannot reach {self._scheduler}; check the address ({error})"
                    ) from None
                self._had_workers_at = time.monotonic()
            return self._client

    def _look(self, client: Any) -> None:
        """Dask itself would wait for ever, and say nothing."""
        if client.status != "running":
            raise ConnectionError("the scheduler was lost")
        if (now := time.monotonic()) < self._looked_at + 1:
            return
        self._looked_at, threads = now, client.nthreads()
        places = [(address, n) for address, count in threads.items() for n in range(count)]
        self.places = places or _NOWHERE
        self.cores = _CORES_PER_THREAD * len(self.places)
        self.on_change()
        if places:
            self._had_workers_at = now
        elif now > self._had_workers_at + WORKERS_TIMEOUT_S:
            raise TimeoutError(f"it has had no workers for {WORKERS_TIMEOUT_S} s; start some")

    def close(self) -> None:
        if self._client:
            with suppress(OSError):
                self._client.close(timeout=_SCHEDULER_TIMEOUT_S)


def _answer_or_error(task: Task, mail: _DaskMail) -> tuple[Any, Exception | None]:
    """A task that is stopped, or has no answer, is no fault of the cluster's for Dask to log."""
    try:
        return serve(task, mail), None
    except (InputError, SolveError) as error:
        return None, error
