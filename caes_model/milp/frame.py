"""What the components of one model share while it is being built."""

import copy
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from caes_model.arrays import Ints
from caes_model.case.case import Case
from caes_model.milp.problem import Axis, Problem, Terms, named_axis, weighted_sum


class Frame:
    """The problem, its axes, and the power that each component puts in at each bus."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.problem = Problem()
        self.hour_of_period = np.arange(case.periods) // case.steps_per_hour
        self.scenarios = named_axis(case.names("scenarios"))._replace(of_scenarios=True)
        self.hours = Axis([f"h{h + 1}" for h in range(case.hours)], np.arange(case.hours))
        self.periods = Axis([f"t{t + 1}" for t in range(case.periods)], self.hour_of_period)
        self.points = Axis(["t0", *self.periods.labels], np.append(0, self.hour_of_period))
        # The hours that a period counts for in the expected cost, by [scenario, 1, 1].
        self.weight_h = case.column("scenarios", "probability")[:, None, None] * case.step_h
        self._injections: list[tuple[Ints, Any, Terms]] = []

    def fork(self, case: Case) -> "Frame":
        """A frame that goes on from this one, for a case with the same buses and axes."""
        twin = copy.copy(self)
        twin.case, twin.problem, twin._injections = case, self.problem.fork(), self._injections[:]
        return twin

    def inject(self, buses: Ints, power: Terms, factor: Any = 1.0) -> None:
        """Add factor·power, by [scenario, item, period], at each item's bus."""
        shape = len(self.case.scenarios), len(buses), self.case.periods
        self._injections.append((buses, factor, np.broadcast_to(power, shape)))

    def injection(self, bus_weights: Any) -> Terms:
        """Σ weight·injected power over the buses, by [scenario, period]. Load is not in it."""
        weights = np.concatenate([bus_weights[buses] * k for buses, k, _ in self._injections])
        powers = np.concatenate([power for *_, power in self._injections], axis=1)
        return weighted_sum(weights, powers, axis=1)

    def injection_matrix(self) -> csr_array:
        """From the columns to the power put in, by [bus, scenario, period] flattened."""
        shape = len(self.case.buses), len(self.case.scenarios), self.case.periods
        place, entries = np.arange(np.prod(shape)).reshape(shape).swapaxes(0, 1), []
        for buses, factor, power in self._injections:
            factors = np.broadcast_to(np.reshape(factor, (-1, 1)), power.shape)
            entries.append(
                [part.ravel() for part in (factors, place[:, buses], self.problem.index(power))]
            )
        factors, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return coo_array(
            (factors, (rows, columns)), (place.size, len(self.problem.columns))
        ).tocsr()
