"""The best verified schedule and the best bound that a solve has so far."""

import math

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.results.result import within_gap
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import Verification, verify_schedule


def undercuts(cost: float, bound: float) -> bool:
    """By more than a solver's rounding."""
    return bound > cost + 1e-7 * abs(cost) + 0.005


class Incumbent:
    """Every schedule goes through `offer`, and so through the verifier."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self.case, self.settings = case, settings
        self.schedule: Schedule | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.rejected: Verification | None = None
        self.withdrawn = False  # Whether a verified schedule has undercut a bound.

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep the schedule if it passes the verifier and costs less."""
        if schedule is None:
            return False
        verification = verify_schedule(self.case, self.settings, schedule)
        if not verification.ok:
            self.rejected = verification
        return verification.ok and self._keep(schedule, verification.total_cost)

    def merge(self, other: "Incumbent") -> None:
        """Take what is better from another incumbent of the same problem."""
        if other.schedule is not None:
            self._keep(other.schedule, other.cost)
        self.raise_bound(other.bound)
        self.rejected, self.withdrawn = (
            self.rejected or other.rejected,
            self.withdrawn or other.withdrawn,
        )

    def _keep(self, schedule: Schedule, cost: float) -> bool:
        if cost >= self.cost:
            return False
        self.schedule, self.cost = schedule, cost
        if self.undercuts(self.bound):
            self.bound, self.withdrawn = -math.inf, True
        return True

    def raise_bound(self, bound: float) -> None:
        if self.undercuts(bound):
            self.withdrawn = True
        elif self.bound < bound < math.inf:
            self.bound = bound

    def undercuts(self, bound: float | None) -> bool:
        return bound is not None and undercuts(self.cost, bound)

    @property
    def lower_bound(self) -> float | None:
        """It can pass the cost only by a solver's rounding, which is not shown."""
        return None if self.bound == -math.inf else min(self.bound, self.cost)

    @property
    def is_proven(self) -> bool:
        return self.schedule is not None and within_gap(self.cost, self.lower_bound, self.settings)
