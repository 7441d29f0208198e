"""What a year's days add up to, and what that makes the plants worth."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.record import Record, about
from caes_model.cavern import cavern_model
from caes_model.cavern.base import State
from caes_model.results.files import load_result
from caes_model.results.replay import BREACH_BAR
from caes_model.year.calendar import USUAL_DAYS
from caes_model.year.folder import day_path
from caes_model.year.run import Year

PHYSICS = ("analytical", "detailed")


class Finance(Record):
    """Each default is an assumption."""

    capital_cost_per_kw: float = about(
        "Capital cost, for each kW of output", "$/kW", default=1200, ge=0, le=1e6
    )
    life_years: int = about("Life", "years", default=40, ge=1, le=200)
    discount_percent: float = about("Discount rate", "%", default=7, ge=0, le=100)


@dataclass(frozen=True)
class Worth:
    """The levelized cost is None if the plants never discharge."""

    net_present_value: float
    levelized_per_mwh: float | None
    break_even_per_kw: float


class Summary:
    """Of the days that are done so far. `days` has a row for each."""

    def __init__(self, year: Year) -> None:
        self.calendar, self.cuts, self._records = (
            year.calendar,
            year.cuts,
            dict(sorted(dict(year.records).items())),
        )
        self._out = year.out
        rows, first = [], year.calendar.first_day
        for day, record in self._records.items():
            row = {
                "day": day + 1,
                "date": first and first + timedelta(day),
                "saving": record.without_caes.cost - record.with_caes.cost,
            }
            row |= dict(record.with_caes) | {
                f"no_caes_{name}": value for name, value in record.without_caes
            }
            rows.append(row | record.model_dump(exclude={"with_caes", "without_caes", "output_mw"}))
        self.days = pd.DataFrame(rows).astype(
            {f"{run}gap{unit}": float for run in ("", "no_caes_") for unit in ("", "_percent")}
            if rows
            else {}
        )

    def total(self, column: str) -> float:
        """NaN for a gap, if a day has none."""
        return float(self.days[column].sum(skipna=False))

    @property
    def saving(self) -> float:
        return self.total("saving")

    @property
    def running_saving(self) -> float:
        """Without the curtailment penalty, which nobody pays."""
        return self.saving - self.total("no_caes_penalty") + self.total("penalty")

    @property
    def gaps(self) -> float:
        return self.total("gap") + self.total("no_caes_gap")

    @property
    def is_established(self) -> bool:
        return abs(self.saving) > self.gaps

    @property
    def mean_gap_percent(self) -> float:
        return float(self.days[["gap_percent", "no_caes_gap_percent"]].to_numpy().mean())

    @cached_property
    def output_mw(self) -> Floats:
        """By [plant, step]."""
        return np.hstack([record.output_mw for record in self._records.values()])

    @property
    def cycles(self) -> float:
        """The air taken out, over what the caverns hold between their limits."""
        case = self.calendar.case
        taken_kg = (
            case.column("plants", "air_out_kg_s_per_mw")
            @ self.output_mw.clip(0).sum(axis=1)
            * case.step_s
        )
        caverns = [
            cavern_model("constant", plant.replace(initial_temperature_k=None))
            for plant in case.plants
        ]
        return float(taken_kg / sum(cavern.mass_range_kg.width for cavern in caverns))

    @cached_property
    def air(self) -> dict[str, list[State]]:
        """Each plant's flows through each model. It runs on unbroken, except where a stretch starts
        from the state in which its first day does."""
        return {
            model: [self._replayed(model, p) for p in range(len(self.calendar.case.plants))]
            for model in PHYSICS
        }

    def _replayed(self, model: str, p: int) -> State:
        case, days, parts = self.calendar.case, np.array(list(self._records)), []
        by_day = self.output_mw[p].reshape(len(days), -1)
        for first, end in pairwise(self.cuts):
            if (output_mw := by_day[(days >= first) & (days < end)].ravel()).size:
                plant = load_result(day_path(self._out, first)).case.plants[p]
                air = cavern_model(model, plant).simulate_powers(
                    (-output_mw).clip(0), output_mw.clip(0), case.step_s
                )
                parts.append(np.array(air)[:, 1:])
        return State(*np.hstack(parts))

    def days_outside_limits(self, model: str) -> int:
        outside = np.zeros(len(self.days), dtype=bool)
        for plant, air in zip(self.calendar.case.plants, self.air[model], strict=True):
            excess_bar = np.maximum(
                air.pressure_bar - plant.pressure_max_bar, plant.pressure_min_bar - air.pressure_bar
            )
            outside |= excess_bar.reshape(len(outside), -1).max(axis=1) > BREACH_BAR
        return int(outside.sum())

    def worth(self, finance: Finance) -> Worth:
        """Every year is taken to be like these days. Charging is priced at the mean running
        cost."""
        rate, scale = finance.discount_percent / 100, USUAL_DAYS / len(self.days)
        years = (1 - (1 + rate) ** -finance.life_years) / rate if rate else finance.life_years
        kilowatts = 1000 * float(self.calendar.case.column("plants", "discharge_max_mw").sum())
        capital, earned = (
            finance.capital_cost_per_kw * kilowatts,
            self.running_saving * scale * years,
        )
        per_mwh = (self.total("cost") - self.total("penalty")) / max(self.total("load_mwh"), 1e-9)
        spent = capital / years + scale * (
            self.total("plant_cost") + per_mwh * self.total("in_mwh")
        )
        out_mwh = scale * self.total("out_mwh")
        return Worth(earned - capital, spent / out_mwh if out_mwh else None, earned / kilowatts)

    def table(self) -> pd.DataFrame:
        names = {
            "cost": "Cost ($)",
            "penalty": "Curtailment penalty in it ($)",
            "gap": "Summed gaps ($)",
            "curtailment_mwh": "Curtailment (MWh)",
        }
        has_rates = self.calendar.case.column("units", "co2_kg_per_mwh").any()
        names |= {
            "co2_t": "CO₂ (t)" if has_rates else "CO₂ of the plant alone; units have no rates (t)",
            "starts": "Starts",
            "lacking_mwh": "Load or reserve short (MWh)",
        }
        rows = [
            (title, self.total(f"no_caes_{name}"), self.total(name))
            for name, title in names.items()
        ]
        rows += [
            ("Plant output (MWh)", np.nan, self.total("out_mwh")),
            ("Full cycles", np.nan, self.cycles),
        ]
        rows += [
            (f"Days outside the limits, {model} cavern", np.nan, self.days_outside_limits(model))
            for model in PHYSICS
        ]
        return pd.DataFrame(rows, columns=["Measure", "Without CAES", "With CAES"])
