"""What a solve has so far, and how it got there."""

import time
from collections.abc import Callable

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import Progress, Result, Status, Step
from caes_model.search.incumbent import Incumbent

WITHDRAWN = "A solver's bound was withdrawn, because a verified schedule costs less."
SOLVER_LOST = (
    "A solver was killed or crashed, perhaps for want of memory. This is the best schedule that "
    "had been verified by then."
)


class Logbook:
    """Its clock runs from `resume` to `pause`."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.best = Incumbent(case, settings)
        self.steps: list[Step] = []
        self.notes: list[str] = []
        self.progress: list[Progress] = []
        self.effort: int | None = None
        self.borrowed = False
        self.on_update: Callable[[Result], None] | None = None
        self._earlier_s, self._since = 0.0, list[float]()

    def continue_from(self, earlier: Result) -> None:
        """Take over a result of the same problem, and its time."""
        self.best.offer(earlier.schedule)
        self.steps, self._earlier_s = list(earlier.steps), earlier.solve_time_s
        self.progress = list(earlier.progress)
        if earlier.from_file:
            self.progress = [point.replace(lower_bound=None) for point in self.progress]
        if earlier.trusted_bound is not None:
            self.best.raise_bound(earlier.trusted_bound)

    def resume(self) -> None:
        self._since = [time.monotonic()]

    def pause(self) -> None:
        self._earlier_s, self._since = self.spent_s, []

    @property
    def spent_s(self) -> float:
        return self._earlier_s + sum(time.monotonic() - since for since in self._since)

    @property
    def _bound(self) -> float | None:
        """The search's bound rests on a stand-in, which nobody has checked for a user's cavern."""
        return None if self.best.settings.has_own_cavern else self.best.lower_bound

    def publish(self) -> None:
        """Note the best cost and bound, if they are news."""
        cost, bound = self.best.cost, self._bound
        known = [(point.cost, point.lower_bound) for point in self.progress[-1:]]
        if self.best.schedule is not None and (cost, bound) not in known:
            self.progress.append(Progress(seconds=self.spent_s, cost=cost, lower_bound=bound))
            if self.on_update:
                self.on_update(self.result("feasible"))

    def result(self, unless_proven: Status) -> Result:
        best = self.best
        assert best.schedule is not None
        # A withdrawn bound must not live on in the history.
        progress = [
            point.replace(lower_bound=None) if best.undercuts(point.lower_bound) else point
            for point in self.progress
        ]
        return Result(
            best.case,
            best.settings,
            best.schedule,
            "optimal" if best.is_proven and self._bound is not None else unless_proven,
            best.cost,
            self._bound,
            self.spent_s,
            tuple(progress),
            tuple(self.steps),
            (*self.notes, *[WITHDRAWN] * best.withdrawn),
            self.effort,
            self.borrowed,
        )
