"""The best verified schedule and the best bound of a running solve."""

import math
import threading
import time
from collections.abc import Callable

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import Progress, Result, Status, Step, within_gap
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import Verification, verify_schedule


class Incumbent:
    """Every schedule goes through `offer`, and so through the verifier. Threads may share it."""

    def __init__(
        self, case: Case, settings: Settings, on_update: Callable[[Result], None] | None = None
    ) -> None:
        self.case, self.settings = case, settings
        self.schedule: Schedule | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.rejected: Verification | None = None
        self.steps: list[Step] = []
        self.notes: list[str] = []
        self.proven = threading.Event()
        self._on_update, self._lock = on_update, threading.RLock()
        self._started, self._progress = time.monotonic(), list[Progress]()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    def resume(self, earlier: Result) -> None:
        """Carry on from a result for the same case and cavern: its schedule, bound and clock."""
        self._started -= earlier.solve_time_s
        self._progress, self.steps = list(earlier.progress), list(earlier.steps)
        self.bound = -math.inf if earlier.lower_bound is None else earlier.lower_bound
        self.offer(earlier.schedule)

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep the schedule if it passes the verifier and costs less."""
        if schedule is None:
            return False
        verification = verify_schedule(self.case, self.settings, schedule)
        with self._lock:
            if not verification.ok:
                self.rejected = verification
            if not verification.ok or verification.total_cost >= self.cost - 1e-6:
                return False
            self.schedule, self.cost = schedule, verification.total_cost
            self._changed()
            return True

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if self.bound < bound < math.inf:
                self.bound = bound
                self._changed()

    def _changed(self) -> None:
        if self.schedule is None:
            return
        self._progress.append(
            Progress(seconds=self.elapsed_s, cost=self.cost, lower_bound=self._valid_bound())
        )
        if within_gap(self.cost, self._valid_bound(), self.settings):
            self.proven.set()
        if self._on_update:
            self._on_update(self.result("feasible"))

    def _valid_bound(self) -> float | None:
        # A bound above a verified cost is a solver's mistake, and proves nothing.
        if self.bound == -math.inf or self.bound > self.cost + 1e-6 * abs(self.cost) + 0.01:
            return None
        return min(self.bound, self.cost)

    def result(self, unless_proven: Status) -> Result:
        with self._lock:
            assert self.schedule is not None
            bound = self._valid_bound()
            return Result(
                self.case,
                self.settings,
                self.schedule,
                "optimal" if within_gap(self.cost, bound, self.settings) else unless_proven,
                self.cost,
                bound,
                self.elapsed_s,
                tuple(self._progress),
                tuple(self.steps),
                tuple(self.notes),
            )
