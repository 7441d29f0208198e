"""Runs of the fast method that are stopped, and kept so that they need not begin again."""

import threading
from typing import NamedTuple

from caes_model.methods.run import Run

MOST_RUNS = 3  # Those of one what-if. Each holds its models and its tree.


class _Parked(NamedTuple):
    run: Run
    job_ended: threading.Event

    @property
    def worth_s(self) -> float:
        """The time that a waiting job would lose with it."""
        return 0 if self.job_ended.is_set() else self.run.log.spent_s


class ParkedRuns:
    def __init__(self) -> None:
        self._runs: dict[str, _Parked] = {}
        self._lock = threading.Lock()

    def take(self, key: str) -> Run | None:
        with self._lock:
            return self._runs.pop(key).run if key in self._runs else None

    def put(self, key: str, run: Run, job_ended: threading.Event) -> None:
        with self._lock:
            unwanted = [self._runs.pop(key)] if key in self._runs else []
            self._runs[key] = _Parked(run, job_ended)
            if len(self._runs) > MOST_RUNS:
                unwanted.append(
                    self._runs.pop(min(self._runs, key=lambda k: self._runs[k].worth_s))
                )
        for parked in unwanted:
            parked.run.close()
