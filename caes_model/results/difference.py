"""The difference between two costs, and how much of it is known."""

import math
from dataclasses import dataclass
from typing import Protocol

from caes_model.results.idling import plants_can_idle
from caes_model.results.result import Result

# A figure can be read once the bounds keep it within this share of the truth. Most of a gap is in
# the bound, so it is then far nearer than that.
_MOST_ERROR = 0.25


class Bounded(Protocol):
    @property
    def total_cost(self) -> float: ...
    @property
    def trusted_bound(self) -> float | None: ...


@dataclass(frozen=True)
class Difference:
    """The first cost less the second, and the range in which that of the two optima must lie.

    `base` is the cost that its percentage is taken of.
    """

    dollars: float
    base: float
    least: float
    most: float

    def __neg__(self) -> "Difference":
        return Difference(-self.dollars, self.base, -self.most, -self.least)

    @property
    def percent(self) -> float:
        return 100 * self.dollars / max(abs(self.base), 1)

    @property
    def is_established(self) -> bool:
        """Whether its sign is proven. Only the gap of the dearer run can put that in doubt."""
        return self.least > 0.01 or self.most < -0.01

    @property
    def is_readable(self) -> bool:
        """Whether one figure may stand for the range."""
        if self.most - self.least < 1:
            return True
        nearest, farthest = sorted((abs(self.least), abs(self.most)))
        return (
            self.is_established
            and abs(self.dollars) <= (1 + _MOST_ERROR) * nearest
            and abs(self.dollars) >= (1 - _MOST_ERROR) * farthest
        )

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.most - self.least)


def difference(first: Bounded, second: Bounded) -> Difference:
    """How much more the first costs, as a share of the second."""
    dollars = first.total_cost - second.total_cost
    first_bound, second_bound = (
        -math.inf if each.trusted_bound is None else each.trusted_bound for each in (first, second)
    )
    return Difference(
        dollars,
        second.total_cost,
        first_bound - second.total_cost,
        first.total_cost - second_bound,
    )


def saving(no_caes: Result, result: Result) -> Difference:
    """What the plants save. A schedule from a file is taken as it is, and not as an optimum."""
    found = difference(no_caes, result)
    least = found.dollars if no_caes.from_file else found.least
    most = found.dollars if result.from_file else found.most
    if least < 0 <= found.dollars and plants_can_idle(result.case, result.settings):
        least = 0.0
    return Difference(found.dollars, no_caes.total_cost, least, most)


def saving_change(before: tuple[Result, Result], after: tuple[Result, Result]) -> Difference:
    """How much more CAES saves. Each pair is the result without it, then the one with it."""
    old, new = saving(*before), saving(*after)
    if before[0].case == after[0].case:  # The optimum without CAES cancels, and so does its gap.
        return difference(before[1], after[1])
    dollars = new.dollars - old.dollars
    return Difference(dollars, old.dollars, new.least - old.most, new.most - old.least)
