"""What the components of one model share while it is being built."""

from functools import cached_property
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Ints, add_at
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

    def inject(self, buses: Ints, power: Terms, factor: Any = 1.0) -> None:
        """Add factor·power, by [scenario, item, period], at each item's bus."""
        shape = len(self.case.scenarios), len(buses), self.case.periods
        self._injections.append((buses, factor, np.broadcast_to(power, shape)))

    def injection(self, bus_weights: Any, periods: Any = slice(None)) -> Terms:
        """Σ weight·injected power over the buses, by [scenario, period]. Load is not in it."""
        weights = np.concatenate([bus_weights[buses] * k for buses, k, _ in self._injections])
        powers = np.concatenate([power[..., periods] for *_, power in self._injections], axis=1)
        return weighted_sum(weights, powers, axis=1)

    @cached_property
    def _injection_columns(self) -> list[Ints]:
        return [self.problem.index(power) for *_, power in self._injections]

    def net_injection_mw(self, x: Floats) -> Floats:
        """Injected power less load in a solution, by [scenario, bus, period]."""
        net = np.repeat(-self.case.bus_load_mw()[None], len(self.case.scenarios), axis=0)
        for (buses, factor, _), columns in zip(
            self._injections, self._injection_columns, strict=True
        ):
            add_at(net, buses, x[columns] * np.reshape(factor, (-1, 1)))
        return net
