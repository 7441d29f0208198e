"""One worker's LP of a search model, and the MILPs that it cuts out of that LP."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from caes_model.arrays import Floats
from caes_model.milp.program import Program
from caes_model.search.lines import Limit
from caes_model.search.search_model import SearchModel
from caes_model.solvers.meter import Meter
from caes_model.solvers.outcome import Outcome, Request
from caes_model.solvers.simplex import Basis, WarmLP

Restriction = Callable[[Program], Program]


class Snapshot(NamedTuple):
    """A solved LP, from which another worker can go on. It has `limited` of the watched lines."""

    program: Program
    limited: int
    basis: Basis


class Relaxation:
    """Adds the limit of each line that a solution overloads, and solves again.

    `watched` lists those limits. One worker's relaxations share the list, and only add to it.
    """

    def __init__(
        self, model: SearchModel, meter: Meter, watched: list[Limit], program: Program | None = None
    ) -> None:
        self.model, self.meter, self.watched, self._limited = model, meter, watched, 0
        self.lp = WarmLP(program or model.program, meter)
        self.x: Floats = self.lp.low
        self.presolves = False  # For its next solve.
        self._add_watched()

    @property
    def program(self) -> Program:
        self._add_watched()
        return self.lp.program

    def snapshot(self) -> Snapshot:
        return Snapshot(self.lp.program, self._limited, self.lp.basis())

    def go_on_from(self, snapshot: Snapshot) -> None:
        self.lp, self._limited = WarmLP(snapshot.program, self.meter), snapshot.limited
        self.lp.start_from(snapshot.basis)

    def _add_watched(self) -> None:
        if new := self.watched[self._limited :]:
            self.lp.add_rows(self.model.lines.rows(new))
            self._limited += len(new)

    def overloads(self, x: Floats) -> bool:
        new = self.model.lines.overloaded(x, self.watched)
        self.watched += new
        return bool(new)

    def solve(self, bounds: Program, cutoff: float = math.inf) -> float:
        """The LP within another program's bounds. If its value is finite, `x` is its solution."""
        self.lp.set_bounds(bounds.low, bounds.high)
        while True:
            self._add_watched()
            if not math.isfinite(value := self.lp.solve(cutoff, afresh=self.presolves)):
                return value
            self.x, self.presolves = self.lp.x, False
            if not self.overloads(self.x):
                return value

    def point(self, bounds: Program, cutoff: float = math.inf) -> Floats | None:
        return self.x if math.isfinite(self.solve(bounds, cutoff)) else None

    def solve_milp(self, restrict: Restriction, request: Request) -> Outcome:
        bound = -math.inf
        while True:
            outcome = self.meter.solve(restrict(self.program), request)
            bound = max(bound, outcome.bound)
            if outcome.x is None or not self.overloads(outcome.x):
                return replace(outcome, bound=bound)
