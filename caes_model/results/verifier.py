"""Checks a schedule against every rule of the case, sharing no code with the MILP."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.results import accounting
from caes_model.results.ledger import cost_components
from caes_model.results.plant_rules import TOLERANCE, Excess, cavern_excesses, machine_excesses
from caes_model.results.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    rule: str
    item: str
    scenario: str
    time: str
    size: float
    unit: str

    def __str__(self) -> str:
        place = ", ".join(
            filter(None, (self.item, self.scenario and f"scenario {self.scenario}", self.time))
        )
        return f"{self.rule}: {place}: off by {self.size:.6g} {self.unit}".rstrip()


@dataclass(frozen=True)
class Verification:
    """`total_cost` is recomputed from the schedule."""

    violations: tuple[Violation, ...]
    total_cost: float

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.ok:
            return f"Verified: every rule holds, and the cost is ${self.total_cost:,.2f}."
        lines = [
            f"Not verified. Violations found: {len(self.violations)}",
            *map(str, self.violations[:20]),
        ]
        return "\n".join(lines + ["..."] * (len(self.violations) > 20))


def verify_schedule(
    case: Case, settings: Settings, schedule: Schedule, claimed_cost: float | None = None
) -> Verification:
    plants = (_plant_excesses(case, settings, schedule, p) for p in range(len(case.plants)))
    return verify_system(case, schedule, plants, claimed_cost)


def _plant_excesses(case: Case, settings: Settings, schedule: Schedule, p: int) -> Iterator[Excess]:
    plant, here = case.plants[p], np.s_[:, p : p + 1]
    model = cavern_model(settings.cavern, plant, settings.segments)
    powers_mw = schedule.charge_mw[here], schedule.discharge_mw[here]
    stated = schedule.pressure_bar[here], schedule.temperature_k[here]
    yield from machine_excesses(plant, *powers_mw, case.step_minutes)
    yield from cavern_excesses(model, powers_mw, *stated, case.step_minutes)


def verify_system(
    case: Case, schedule: Schedule, plants: Iterable[Iterable[Excess]], claimed_cost: float | None
) -> Verification:
    """`plants` says, for each plant, how far it breaks its own rules."""
    for series in fields(schedule):
        if not np.isfinite(getattr(schedule, series.name)).all():
            return Verification(
                (Violation("finite numbers", series.name, "", "", np.nan, ""),), np.nan
            )
    rules = _Rules(case, schedule)
    violations = [
        *rules.commitment(),
        *rules.dispatch(),
        *rules.assets(),
        *rules.network(),
        *rules.plants(plants),
    ]
    cost = sum(cost_components(case, schedule).values())
    if claimed_cost is not None and not abs(claimed_cost - cost) <= 0.01 + 1e-7 * abs(cost):
        violations.append(
            Violation("total cost", "stated less recomputed", "", "", claimed_cost - cost, "$")
        )
    return Verification(tuple(violations), cost)


class _Rules:
    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case, self.schedule = case, schedule

    def _data(self, table: str, field: str) -> Floats:
        return self.case.column(table, field)[:, None]

    def _over(
        self,
        rule: str,
        names: list[str],
        excess: Floats,
        unit: str,
        first: int = 0,
        stride: int = 1,
    ) -> Iterator[Violation]:
        """A violation for each positive entry of `excess`, given by [scenario?, item, time]."""
        for index in np.argwhere(~(excess <= TOLERANCE[unit])):
            *scenario, item, time = index
            name = self.case.scenarios[scenario[0]].name if scenario else ""
            clock = self.case.clock(int(first + time * stride))
            yield Violation(rule, names[item], name, clock, float(excess[tuple(index)]), unit)

    def commitment(self) -> Iterator[Violation]:
        case, on, names = self.case, self.schedule.commitment, self.case.names("units")
        hourly = case.steps_per_hour
        yield from self._over(
            "on or off", names, np.minimum(abs(on), abs(on - 1)), "", stride=hourly
        )
        yield from self._over(
            "must run", names, self._data("units", "must_run") - on, "", stride=hourly
        )
        change = accounting.switches(case, self.schedule)
        for unit, changes in zip(case.units, change, strict=True):
            hours = np.flatnonzero(changes).tolist()
            past = [] if unit.initial_hours is None else [-unit.initial_hours]
            for began, ended in pairwise(past + hours):
                up = changes[ended] < 0
                short_h = (unit.min_up_h if up else unit.min_down_h) - (ended - began)
                if short_h > 0:
                    rule = "minimum up time" if up else "minimum down time"
                    yield Violation(
                        rule, unit.name, "", case.clock(ended * hourly), float(short_h), "h"
                    )

    def dispatch(self) -> Iterator[Violation]:
        case, schedule, names = self.case, self.schedule, self.case.names("units")
        on, output = accounting.on_by_period(case, schedule), schedule.dispatch_mw
        p_min, p_max = self._data("units", "p_min_mw"), self._data("units", "p_max_mw")
        yield from self._over("minimum output", names, on * p_min - output, "MW")
        yield from self._over("maximum output", names, output - on * p_max, "MW")
        was_on, lowest, highest = accounting.with_past(case, schedule)
        up, down, at_start, at_stop = accounting.step_limits_mw(case)
        for rule, change, ramp, at_switch in (
            ("ramp up", highest[:, 1:] - lowest[:, :-1], up, at_start),
            ("ramp down", highest[:, :-1] - lowest[:, 1:], down, at_stop),
        ):
            limit = np.where(np.diff(was_on) != 0, np.minimum(at_switch, p_min + ramp), ramp)
            yield from self._over(rule, names, np.where(np.isnan(change), 0, change - limit), "MW")
        for rule, table, used, most in (
            ("wind available", "wind_farms", schedule.wind_mw, case.wind_available_mw()),
            ("load shedding", "buses", schedule.load_shed_mw, np.maximum(case.bus_load_mw(), 0)),
        ):
            yield from self._over(rule, case.names(table), np.maximum(used - most, -used), "MW")

    def assets(self) -> Iterator[Violation]:
        case, schedule, stores = self.case, self.schedule, self.case.names("stores")
        (low, high), output = case.source_range_mw(), schedule.source_mw
        yield from self._over(
            "source range", case.names("sources"), np.maximum(low - output, output - high), "MW"
        )
        yield from self._over(
            "link limit",
            case.names("links"),
            abs(schedule.link_mw) - self._data("links", "limit_mw"),
            "MW",
        )
        yield from self._over(
            "store power", stores, abs(schedule.store_mw) - self._data("stores", "power_mw"), "MW"
        )
        held, most = accounting.stored_mwh(case, schedule), self._data("stores", "energy_mwh")
        yield from self._over(
            "store energy", stores, np.maximum(-held, held - most), "MWh", first=1
        )
        least = most * self._data("stores", "least_final_pu")
        yield from self._over(
            "final energy", stores, least - held[..., -1:], "MWh", first=case.periods
        )

    def network(self) -> Iterator[Violation]:
        case, schedule = self.case, self.schedule
        imbalance = accounting.net_injection_mw(case, schedule).sum(axis=1, keepdims=True)
        yield from self._over("power balance", ["system"], abs(imbalance), "MW")
        flow, names = accounting.line_flows_mw(case, schedule), case.names("lines")
        yield from self._over(
            "line limit", names, abs(flow) - self._data("lines", "limit_mw"), "MW"
        )
        emergency = case.emergency_limits_mw()[:, None]
        for lost, after in accounting.outage_flows_mw(case, flow) if case.n_minus_1 else ():
            yield from self._over(
                f"line limit without {names[lost]}", names, abs(after) - emergency, "MW"
            )

    def plants(self, excesses: Iterable[Iterable[Excess]]) -> Iterator[Violation]:
        for plant, its_own in zip(self.case.plants, excesses, strict=True):
            for rule, amount, unit, first in its_own:
                yield from self._over(rule, [plant.name], amount, unit, first)
