"""The one place where a cost, or a saving, is added up and split into money and penalties."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.results.accounting import (
    curtailment_mw,
    expected_mwh,
    on_by_period,
    ramps_mw,
    reserve_shortfall_mw,
    spinning_capacity_mw,
    switches,
)
from caes_model.results.machines import burning_mw, machine_costs
from caes_model.results.schedule import Schedule


@dataclass(frozen=True)
class Part:
    """A line of the ledger, and the terms of (1) that it holds. Nobody pays a penalty."""

    label: str
    terms: tuple[str, ...]
    is_penalty: bool = False


PARTS = {
    "fuel": Part("Fuel", ("Energy", "No-load")),
    "starts": Part("Starts", ("Starts and stops",)),
    "reserve": Part("Reserve", ("Spinning reserve", "Ramp reserve")),
    "plant": Part("The plant's own costs", ("CAES operation", "CAES fuel", "CAES starts")),
    "stores": Part("Other stores", ("Stores",)),
    "co2": Part("CO₂", ("CO₂",)),
    "curtailment": Part("Curtailment penalty", ("Curtailment",), is_penalty=True),
    "shortfall": Part("Reserve shortfall penalty", ("Reserve shortfall",), is_penalty=True),
    "shedding": Part("Load shedding penalty", ("Load shedding",), is_penalty=True),
}
OTHER = Part("Other", ())
LEAST_SHARE = 0.02  # Of all the parts' sizes.


@dataclass(frozen=True)
class Ledger:
    """Expected values. `parts` is in dollars, by the keys of `PARTS`.

    One ledger less another is a saving. `co2_t` is None where a rate is unknown.
    """

    parts: dict[str, float]
    curtailment_mwh: float
    shortfall_mwh: float
    shed_mwh: float
    co2_t: float | None

    @property
    def money(self) -> float:
        return sum(cost for key, cost in self.parts.items() if not PARTS[key].is_penalty)

    @property
    def penalties(self) -> float:
        return sum(cost for key, cost in self.parts.items() if PARTS[key].is_penalty)

    @property
    def total(self) -> float:
        return self.money + self.penalties

    def drawn_parts(self) -> list[tuple[Part, float]]:
        """They add up to the total. Other is the sum of all that is too small to draw."""
        least = max(0.5, LEAST_SHARE * sum(map(abs, self.parts.values())))
        known = [(PARTS[key], cost) for key, cost in self.parts.items() if abs(cost) >= least]
        known.sort(key=lambda pair: (pair[0].is_penalty, -pair[1]))
        other = self.total - sum(cost for _, cost in known)
        return [*known, (OTHER, other)] if abs(other) >= 0.5 else known

    def __add__(self, other: "Ledger") -> "Ledger":
        return self._plus(other, 1)

    def __sub__(self, other: "Ledger") -> "Ledger":
        return self._plus(other, -1)

    def _plus(self, other: "Ledger", sign: int) -> "Ledger":
        return Ledger(
            {key: self.parts[key] + sign * other.parts[key] for key in PARTS},
            self.curtailment_mwh + sign * other.curtailment_mwh,
            self.shortfall_mwh + sign * other.shortfall_mwh,
            self.shed_mwh + sign * other.shed_mwh,
            None if self.co2_t is None or other.co2_t is None else self.co2_t + sign * other.co2_t,
        )


EMPTY = Ledger(dict.fromkeys(PARTS, 0.0), 0.0, 0.0, 0.0, 0.0)


def ledger_of(case: Case, schedule: Schedule) -> Ledger:
    terms = cost_components(case, schedule)
    has_rates = all(unit.has_co2_rate for unit in case.units) and all(
        plant.heat_rate or not plant.burns_gas for plant in case.plants
    )
    return Ledger(
        {key: sum(terms.get(name, 0.0) for name in part.terms) for key, part in PARTS.items()},
        expected_mwh(case, curtailment_mw(case, schedule)),
        expected_mwh(case, reserve_shortfall_mw(case, schedule)),
        expected_mwh(case, schedule.load_shed_mw),
        _co2_t(case, schedule) if has_rates else None,
    )


def cost_components(case: Case, schedule: Schedule) -> dict[str, float]:
    """The terms of (1), in dollars of expected cost."""

    def priced(table: str, field: str, power_mw: Floats) -> float:
        return expected_mwh(case, case.column(table, field)[:, None] * power_mw)

    charge_mw, discharge_mw, on_pu = (
        schedule.charge_mw,
        schedule.discharge_mw,
        schedule.turbine_on_pu,
    )
    machines = [
        machine_costs(plant, charge_mw[:, p], discharge_mw[:, p], case.step_h, on_pu[:, p])
        for p, plant in enumerate(case.plants)
    ]

    def of_plants(term: str) -> float:
        return sum((expected_mwh(case, each[term]) / case.step_h for each in machines), 0.0)

    prices, change = case.prices, switches(case, schedule)
    on = np.broadcast_to(on_by_period(case, schedule), schedule.dispatch_mw.shape)
    rise, fall = (float(np.maximum(ramp, 0).sum()) for ramp in ramps_mw(schedule))
    output = schedule.dispatch_mw.sum(axis=1) + schedule.discharge_mw.sum(axis=1)
    spare_mwh = expected_mwh(case, spinning_capacity_mw(case, schedule) - output)
    starts = case.column("units", "startup_cost") @ (change > 0).sum(axis=1)
    stops = case.column("units", "shutdown_cost") @ (change < 0).sum(axis=1)
    costs = {
        "Energy": priced("units", "energy_cost_per_mwh", schedule.dispatch_mw)
        + _curve_cost(case, schedule)
        + priced("sources", "energy_cost_per_mwh", schedule.source_mw),
        "No-load": priced("units", "no_load_cost_per_h", on),
        "Starts and stops": float(starts + stops) + _cold_start_cost(case, change),
        "Spinning reserve": prices.spinning_reserve_per_mwh * spare_mwh,
        "Ramp reserve": prices.ramp_up_per_mw * rise + prices.ramp_down_per_mw * fall,
        "CAES operation": of_plants("CAES operation"),
        "CAES fuel": of_plants("CAES fuel"),
        "Curtailment": prices.curtailment_per_mwh
        * expected_mwh(case, curtailment_mw(case, schedule)),
        "Reserve shortfall": prices.reserve_shortfall_per_mwh
        * expected_mwh(case, reserve_shortfall_mw(case, schedule)),
        "Load shedding": prices.load_shedding_per_mwh * expected_mwh(case, schedule.load_shed_mw),
    }
    if any(plant.charge_start_cost or plant.discharge_start_cost for plant in case.plants):
        costs["CAES starts"] = of_plants("CAES starts")
    if case.stores:
        costs["Stores"] = priced("stores", "discharge_cost_per_mwh", schedule.store_mw.clip(0))
    if prices.co2_per_t:
        costs["CO₂"] = prices.co2_per_t * _co2_t(case, schedule)
    return costs


def _co2_t(case: Case, schedule: Schedule) -> float:
    t_per_h = case.column("units", "co2_kg_per_mwh") / 1000 @ schedule.dispatch_mw
    for p, plant in enumerate(case.plants):
        burning = burning_mw(plant, schedule.discharge_mw[:, p], schedule.turbine_on_pu[:, p])
        t_per_h = t_per_h + plant.co2_t_per_mwh * burning
    return expected_mwh(case, t_per_h)


def _curve_cost(case: Case, schedule: Schedule) -> float:
    """Beyond what all output costs at the first price."""
    per_h = np.zeros((len(case.scenarios), case.periods))
    for u, unit in enumerate(case.units):
        if unit.curve_mw:
            above_mw = (schedule.dispatch_mw[:, u, :, None] - unit.curve_mw).clip(0)
            per_h += (above_mw * np.diff([unit.energy_cost_per_mwh, *unit.curve_cost_per_mwh])).sum(
                axis=2
            )
    return expected_mwh(case, per_h)


def _cold_start_cost(case: Case, change: Floats) -> float:
    """Beyond what the same starts cost hot."""
    total = 0.0
    for unit, changes in zip(case.units, change, strict=True):
        stopped = -np.inf if unit.initial_hours is None else -unit.initial_hours
        for hour in np.flatnonzero(changes).tolist() if unit.cold_after_h else ():
            if changes[hour] < 0:
                stopped = hour
            elif colder := bisect_right(unit.cold_after_h, hour - stopped):
                total += unit.cold_start_cost[colder - 1] - unit.startup_cost
    return total
