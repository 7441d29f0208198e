"""A plan as it is run on a truer cavern: what is lost, what that costs, and its check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.cavern import cavern_model
from caes_model.results.accounting import reserve_shortfall_mw
from caes_model.results.cutting import PlantsAsRun
from caes_model.results.ledger import Ledger, ledger_of
from caes_model.results.plant_rules import Excess
from caes_model.results.result import verify
from caes_model.results.schedule import ScheduleAsRun
from caes_model.results.verifier import Verification, Violation, verify_system

if TYPE_CHECKING:
    from pandas import DataFrame

_NOTICEABLE_MWH = 0.05
# The model matters where its plan loses this share of the cost, or of the plants' output.
_MUCH_COST, _MUCH_OUTPUT = 0.01, 0.05
_ON_THE_LIMIT_BAR = 1e-3


@dataclass(frozen=True, eq=False)
class Operation:
    """Its figures are expected values over the scenarios. Missing air is in no cost."""

    plants: PlantsAsRun
    schedule: ScheduleAsRun
    total_cost: float

    def __repr__(self) -> str:
        costs = f"${self.total_cost:,.0f} as run, ${self.planned_cost:,.0f} as planned"
        return f"<Operation {self.case.name}: {costs}>"

    @property
    def case(self) -> Case:
        return self.plants.case

    @cached_property
    def ledger(self) -> Ledger:
        return ledger_of(self.case, self.schedule)

    @cached_property
    def planned_ledger(self) -> Ledger:
        return ledger_of(self.case, self.plants.planned)

    @property
    def loss(self) -> Ledger:
        return self.ledger - self.planned_ledger

    @property
    def planned_cost(self) -> float:
        return self.planned_ledger.total

    @property
    def money(self) -> float:
        return self.ledger.money

    @property
    def penalties(self) -> float:
        return self.ledger.penalties

    @property
    def lost_charge_mwh(self) -> float:
        return self._expected(self.plants.lost_charge_mwh)

    @property
    def lost_output_mwh(self) -> float:
        return self._expected(self.plants.lost_output_mwh)

    @property
    def reserve_shortfall_mwh(self) -> float:
        """With what was already short in the plan."""
        return self.ledger.shortfall_mwh

    @property
    def end_air_mwh(self) -> float:
        return self._expected(self.plants.end_air_mwh)

    @property
    def missing_air_mwh(self) -> float:
        return self._expected(self.plants.missing_air_mwh)

    @property
    def is_cut(self) -> bool:
        """By enough to be worth a word."""
        return self.lost_charge_mwh + self.lost_output_mwh >= _NOTICEABLE_MWH

    @property
    def loses_much(self) -> bool:
        output_mwh = self._expected(self.plants.planned.discharge_mw.sum(axis=2) * self.case.step_h)
        lost_mwh = self.lost_output_mwh + self.missing_air_mwh
        return self.is_cut and (
            self.loss.total >= _MUCH_COST * abs(self.planned_cost)
            or lost_mwh >= max(_NOTICEABLE_MWH, _MUCH_OUTPUT * output_mwh)
        )

    def _expected(self, by_scenario_and_plant: Floats) -> float:
        probability = self.case.column("scenarios", "probability")
        return float(probability @ by_scenario_and_plant.sum(axis=1))

    def table(self) -> "DataFrame":
        """A row for each scenario, plant and step. The true powers are means over the step."""
        from caes_model.results.tables import long_table

        planned, run = self.plants.planned, self.schedule
        is_planned = planned.charge_mw + planned.discharge_mw > 0
        short_mw = reserve_shortfall_mw(self.case, run)[:, None]
        return long_table(
            self.case,
            "plant",
            self.case.names("plants"),
            planned_charge_mw=planned.charge_mw,
            planned_discharge_mw=planned.discharge_mw,
            charge_mw=run.charge_mw,
            discharge_mw=run.discharge_mw,
            running_pu=run.running_pu * is_planned,
            end_pressure_bar=run.pressure_bar[..., 1:],
            end_temperature_k=run.temperature_k[..., 1:],
            system_reserve_shortfall_mw=np.broadcast_to(short_mw, run.charge_mw.shape),
        )


@verify.register
def _verify_operation(operation: Operation) -> Verification:
    """From the schedule alone. It shares no code with the cutting, or with the dispatch."""
    case, run, planned = operation.case, operation.schedule, operation.plants.planned
    excesses = [list(_plant_excesses(operation, p)) for p in range(len(case.plants))]
    checked = verify_system(case, run, excesses, operation.total_cost)
    changed = [
        Violation("commitment kept", case.units[u].name, "", case.clock(t), 1, "")
        for u, hour in np.argwhere(run.commitment != planned.commitment).tolist()
        for t in [hour * case.steps_per_hour]
    ]
    return Verification((*checked.violations, *changed), checked.total_cost)


def _plant_excesses(operation: Operation, p: int) -> Iterator[Excess]:
    case, run, planned = operation.case, operation.schedule, operation.plants.planned
    plant, here = case.plants[p], np.s_[:, p : p + 1]
    model = cavern_model(operation.plants.cavern, plant, operation.plants.segments)
    share_pu = run.running_pu[here]
    yield Excess("share of the step", np.maximum(-share_pu, share_pu - 1), "")
    for power in ("charge_mw", "discharge_mw"):
        apart_mw = getattr(run, power)[here] - share_pu * getattr(planned, power)[here]
        yield Excess("planned power", abs(apart_mw), "MW")
    flow_kg_s = model.net_flow_kg_s(planned.charge_mw[here], planned.discharge_mw[here])
    mass_kg, temperature_k, pressure_bar = model.simulate(flow_kg_s * share_pu, case.step_s)
    yield Excess("stated pressure", abs(run.pressure_bar[here] - pressure_bar), "bar")
    yield Excess("stated temperature", abs(run.temperature_k[here] - temperature_k), "K")
    over_bar, under_bar = (
        pressure_bar - plant.pressure_max_bar,
        plant.pressure_min_bar - pressure_bar,
    )
    if plant.isobaric:
        over_bar = (mass_kg - model.mass_range_kg.high) * model.bar_per_kg
        under_bar = (model.mass_range_kg.low - mass_kg) * model.bar_per_kg
    yield Excess("upper pressure limit", over_bar, "bar")
    yield Excess("lower pressure limit", under_bar, "bar")
    too_fast_bar = (
        -np.diff(pressure_bar) - (plant.max_pressure_fall_bar_per_h or np.inf) * case.step_h
    )
    is_discharging = flow_kg_s * share_pu < 0
    yield Excess("pressure fall", np.where(is_discharging, too_fast_bar, 0), "bar")
    # A plant stops only for a limit that the air then meets, at once or at a later time.
    top_bar, bottom_bar = (
        np.maximum.accumulate(each[..., :0:-1], axis=-1)[..., ::-1]
        for each in (over_bar, under_bar)
    )
    room_bar = -np.where(flow_kg_s > 0, top_bar, np.maximum(bottom_bar, too_fast_bar))
    yield Excess("needless stop", np.where(share_pu < 1, room_bar - _ON_THE_LIMIT_BAR, 0), "bar")
