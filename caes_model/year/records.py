"""The figures of one day, which are all that a year's totals need."""

import numpy as np

from caes_model.case.record import Record
from caes_model.cavern import cavern_model
from caes_model.results import accounting
from caes_model.results.energy import plant_energy
from caes_model.results.ledger import Ledger
from caes_model.results.result import Result
from caes_model.year.day import Day


class Run(Record):
    """One day of one of the two runs. A gap is empty where the solve gave no bound.

    `opening` and `closing` are the most, in dollars, that each plant's air, each store's energy
    and each unit's being on can be worth.
    """

    cost: float
    gap: float | None
    gap_percent: float | None
    starts: int
    ledger: Ledger
    opening: tuple[float, ...]
    closing: tuple[float, ...]


class DayRecord(Record):
    with_caes: Run
    without_caes: Run
    load_mwh: float
    in_mwh: float
    out_mwh: float
    output_mw: tuple[tuple[float, ...], ...]  # By plant and step; negative while charging.
    checksums: tuple[int, ...] = ()  # Of the two result files.

    @property
    def saving(self) -> Ledger:
        return self.without_caes.ledger - self.with_caes.ledger

    def join_error(self, before: "DayRecord") -> float:
        """What appears or vanishes between the day before and this one, in dollars."""
        pairs = (before.with_caes, self.with_caes), (before.without_caes, self.without_caes)
        error = sum(float(np.abs(np.subtract(a.closing, b.opening)).sum()) for a, b in pairs)
        return error if error > 1 else 0.0  # Less is rounding.


def record_of(day: Day) -> DayRecord:
    result, energy = day.results[0], plant_energy(day.results[0])
    runs = [_run(*each) for each in zip(day.results, day.gaps, day.gaps_percent, strict=True)]
    return DayRecord(
        with_caes=runs[0],
        without_caes=runs[1],
        load_mwh=float(result.case.bus_load_mw().sum() * result.case.step_h),
        in_mwh=energy.in_mwh,
        out_mwh=energy.out_mwh,
        output_mw=(result.schedule.discharge_mw - result.schedule.charge_mw)[0].tolist(),
    )


def _run(result: Result, gap: float, gap_percent: float) -> Run:
    opening, closing = _state_in_dollars(result)
    return Run(
        cost=result.total_cost,
        gap=gap if gap < np.inf else None,
        gap_percent=gap_percent if gap < np.inf else None,
        starts=result.starts,
        ledger=result.ledger,
        opening=tuple(opening),
        closing=tuple(closing),
    )


def _state_in_dollars(result: Result) -> tuple[list[float], list[float]]:
    """Energy is worth the dearest unit's output, and being on the dearest start."""
    case, schedule, ends = result.case, result.schedule, []
    costs = (c for unit in case.units for c in (unit.energy_cost_per_mwh, *unit.curve_cost_per_mwh))
    per_mwh = max([case.prices.curtailment_per_mwh, *costs])
    for p, plant in enumerate(case.plants):
        cavern = cavern_model(result.settings.cavern, plant, result.settings.segments)
        flows = cavern.net_flow_kg_s(schedule.charge_mw[0, p], schedule.discharge_mw[0, p])
        air_kg = cavern.initial_kg + np.array([0, flows.sum() * case.step_s])
        ends.append(air_kg / plant.air_out_kg_s_per_mw / 3600 * per_mwh)
    for store, held_mwh in zip(case.stores, accounting.stored_mwh(case, schedule)[0], strict=True):
        ends.append(np.array([store.initial_fill_pu * store.energy_mwh, held_mwh[-1]]) * per_mwh)
    for unit, on in zip(case.units, schedule.commitment, strict=True):
        ends.append(
            np.array([unit.initially_on, on[-1]]) * max(unit.startup_cost, *unit.cold_start_cost, 0)
        )
    opening, closing = np.reshape(ends, (-1, 2)).T.tolist()
    return opening, closing
