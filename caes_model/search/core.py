"""The first LP of a system with hundreds of units, which is too large to solve as it is.

With prices in place of the few rows that join them, the units come apart, and that LP is quick and
gives a bound. Columns that take one value at every price tried are fixed. What is left, the core,
is solved for better prices, and so on.
"""

import math
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.milp.program import Program
from caes_model.search import tuning
from caes_model.search.relaxation import Relaxation
from caes_model.search.search_model import SearchModel
from caes_model.solvers.simplex import WarmLP


class Core:
    """An LP of the columns that some bounds leave free, which looks like the whole one."""

    def __init__(
        self, root: Relaxation, bounds: Program, reduction: tuple[Program, Mask, Floats, Ints]
    ) -> None:
        self.model, self.bounds = root.model, bounds
        self._small, self._kept, self.x, self._rows = reduction
        self._lp, self._height = WarmLP(self._small, root.meter), len(root.program.row_low)

    def solve(self, bounds: Program, cutoff: float = math.inf, afresh: bool = False) -> float:
        small, kept = self._small, self._kept
        self._lp.set_bounds(
            np.maximum(small.low, bounds.low[kept]), np.minimum(small.high, bounds.high[kept])
        )
        if math.isfinite(value := self._lp.solve(cutoff, afresh=afresh)):
            self.x = self.x.copy()
            self.x[kept] = self._lp.x
        return value

    @property
    def duals(self) -> Floats:
        duals = np.zeros(self._height)
        duals[self._rows] = self._lp.duals
        return duals


def solve_core(root: Relaxation, bounds: Program) -> tuple[float, Core | None]:
    """A lower bound, and the solved core. There is none if the LP has no solution."""
    model, rows = root.model, len(root.program.row_low)
    joining = np.flatnonzero(np.diff(root.program.matrix.indptr) > max(100, model.case.hours + 5))
    apart = WarmLP(
        replace(root.program, low=bounds.low, high=bounds.high).without_rows(joining), root.meter
    )
    of_units = (np.arange(len(model.hour)) < model.model.unit_columns) & ~model.mask(model.shed)
    lowest, highest = np.full(len(of_units), np.inf), np.full(len(of_units), -np.inf)

    def at_prices(duals: Floats) -> float:
        priced = np.append(joining, np.arange(rows, len(duals)))  # With the lines added since.
        cost, constant = root.program.lagrangian(priced, duals[priced])
        apart.set_cost(cost)
        if not math.isfinite(value := apart.solve(afresh=True)):
            return value
        np.minimum(lowest, x := apart.x, out=lowest)
        np.maximum(highest, x, out=highest)
        return value + constant

    duals, bound = np.zeros(rows), -math.inf
    balance = len(model.program.row_low) - 1 - np.arange(model.shortfall.size)[::-1]
    for factor in tuning.FIRST_PRICES:
        duals[balance] = factor * _merit_order_prices(model)
        bound = max(bound, at_prices(duals))
    for _ in range(tuning.CORE_PASSES):
        settled = of_units & (np.abs(highest - lowest) < 1e-7)
        value, core = core_within(
            root,
            bounds.fixed(settled, lowest[settled].clip(bounds.low[settled], bounds.high[settled])),
        )
        if core is None:
            return core_within(root, bounds)
        bound = max(bound, at_prices(core.duals))
        if not root.overloads(core.x) and value - bound < tuning.CORE_GAP * abs(value):
            break
    return bound, core


def core_within(root: Relaxation, bounds: Program) -> tuple[float, Core | None]:
    """The LP of what the bounds leave free, and its value."""
    if (
        reduction := replace(root.program, low=bounds.low, high=bounds.high).relaxed().reduced()
    ) is None:
        return math.inf, None
    core = Core(root, bounds, reduction)
    value = core.solve(bounds, afresh=True)
    return value, core if math.isfinite(value) else None


def _merit_order_prices(model: SearchModel) -> Floats:
    """The mean cost at full output of the last unit needed, by [scenario, period] flattened."""
    case = model.case
    rating_mw = case.column("units", "p_max_mw")
    full_per_h = [
        unit.no_load_cost_per_h
        + np.diff([0, *np.clip(unit.curve_mw, 0, unit.p_max_mw), unit.p_max_mw])
        @ [unit.energy_cost_per_mwh, *unit.curve_cost_per_mwh]
        for unit in case.units
    ]
    per_mwh = (
        full_per_h / rating_mw
        + case.prices.co2_per_t * case.column("units", "co2_kg_per_mwh") / 1000
    )
    order = np.argsort(per_mwh, kind="stable")
    need_mw = (
        case.bus_load_mw().sum(axis=0)
        + case.required_reserve_mw
        - case.source_range_mw()[1].sum(axis=0)
    )
    last = np.searchsorted(
        np.cumsum(rating_mw[order]), need_mw - case.wind_available_mw().sum(axis=1)
    )
    return np.ravel(per_mwh[order][last.clip(0, len(order) - 1)] * model.model.frame.weight_h[:, 0])
