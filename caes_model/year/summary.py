"""What a year's days add up to, and whether that is enough to value the plants by."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.cavern import cavern_model
from caes_model.cavern.base import State
from caes_model.results.ledger import EMPTY, PARTS, Ledger
from caes_model.results.replay import BREACH_BAR
from caes_model.studies.finance import Finance, Worth, storage_mwh
from caes_model.year.folder import load_day
from caes_model.year.records import DayRecord, Run
from caes_model.year.run import Year
from caes_model.year.weather import YEAR_DAYS

PHYSICS = ("analytical", "detailed")
_DAYS_OF_A_SEASON = 5  # At the least, for it to count as seen.


class Summary:
    """Of the days that are done so far. `days` has a row for each."""

    def __init__(self, year: Year) -> None:
        self.calendar, self._out = year.calendar, year.out
        self._records = records = dict(sorted(dict(year.records).items()))
        self.with_caes = sum((record.with_caes.ledger for record in records.values()), EMPTY)
        self.without_caes = sum((record.without_caes.ledger for record in records.values()), EMPTY)
        self.days = pd.DataFrame([self._row(day, record) for day, record in records.items()])

    def _row(self, day: int, record: DayRecord) -> dict[str, Any]:
        before, dates = self._records.get(day - 1), self.calendar.dates
        return {
            "day": day + 1,
            "date": dates[day] if dates else None,
            "saving": record.without_caes.cost - record.with_caes.cost,
            **_columns(record.with_caes),
            **{f"no_caes_{name}": value for name, value in _columns(record.without_caes).items()},
            **record.model_dump(include={"load_mwh", "in_mwh", "out_mwh"}),
            "plant_cost": record.with_caes.ledger.parts["plant"],
            "running_saving": record.saving.money,
            **{f"saved_{key}": saved for key, saved in record.saving.parts.items()},
            "join_error": record.join_error(before) if before else 0.0,
        }

    def total(self, column: str) -> float:
        """NaN for a gap, if a day has none."""
        return float(self.days[column].sum(skipna=False))

    @property
    def ledger(self) -> Ledger:
        """Of the saving."""
        return self.without_caes - self.with_caes

    @property
    def saving(self) -> float:
        return self.total("saving")

    @property
    def running_saving(self) -> float:
        """In money, with no penalty of any kind."""
        return self.ledger.money

    @property
    def gaps(self) -> float:
        return self.total("gap") + self.total("no_caes_gap")

    @property
    def doubt(self) -> float:
        """By how much the saving may be overstated: the dearer run's gaps, and the joins."""
        return self.total("no_caes_gap" if self.saving >= 0 else "gap") + self.total("join_error")

    @property
    def is_established(self) -> bool:
        return abs(self.saving) > self.doubt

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
        case, taken_mwh = self.calendar.case, 0.0
        for plant, mw in zip(case.plants, self.output_mw.clip(0), strict=True):
            taken_mwh += plant.as_full_load_mw(mw, mw > 0, plant.no_load_air_pu).sum() * case.step_h
        return float(taken_mwh / sum(map(storage_mwh, case.plants)))

    @cached_property
    def air(self) -> dict[str, list[State]]:
        """Each plant's flows through each model. It runs on unbroken, except where a day does not
        follow on from the one before."""
        days, case = self.days["day"].to_numpy() - 1, self.calendar.case
        is_break = (np.diff(days, prepend=-2) > 1) | (self.days["join_error"] > 0)
        firsts = np.flatnonzero(is_break)
        plants = [load_day(self._out, int(days[first]))[0].case.plants for first in firsts]
        pieces = np.split(self.output_mw, firsts[1:] * 24 * case.steps_per_hour, axis=1)

        def replayed(model: str, p: int) -> State:
            parts = [
                cavern_model(model, each[p]).simulate_powers(
                    (-mw[p]).clip(0), mw[p].clip(0), case.step_s
                )
                for each, mw in zip(plants, pieces, strict=True)
            ]
            return State(*np.hstack([np.array(part)[:, 1:] for part in parts]))

        return {model: [replayed(model, p) for p in range(len(case.plants))] for model in PHYSICS}

    def breaches_bar(self, model: str) -> Floats:
        """Each day's worst; zero where the limits hold."""
        worst_bar = np.zeros(len(self.days))
        for plant, air in zip(self.calendar.case.plants, self.air[model], strict=True):
            excess_bar = np.maximum(
                air.pressure_bar - plant.pressure_max_bar, plant.pressure_min_bar - air.pressure_bar
            )
            worst_bar = np.maximum(worst_bar, excess_bar.reshape(len(worst_bar), -1).max(axis=1))
        return np.where(worst_bar > BREACH_BAR, worst_bar, 0)

    @property
    def lacks(self) -> list[str]:
        """What a verdict on the investment would still need."""
        calendar, days, lacking = self.calendar, list(self._records), []
        if calendar.made_up:
            names = (name.replace("other", "sources") for name in calendar.made_up)
            lacking.append(f"real series of {' and '.join(names)}")
        if calendar.dates:
            seasons = Counter(calendar.dates[day].month % 12 // 3 for day in days)
        else:
            seasons = Counter((4 * calendar.offsets[days] // YEAR_DAYS % 4).tolist())
        counts = [seasons[season] for season in range(4)]
        if min(counts) < max(_DAYS_OF_A_SEASON, max(counts) / 3):
            lacking.append("days from all four seasons")
        if any(plant.has_free_gas for plant in calendar.case.plants):
            lacking.append("a price for the plant's gas")
        return lacking

    def yearly(self, amount: float) -> float:
        return amount * YEAR_DAYS / len(self.days)

    def worth(self, finance: Finance) -> Worth | None:
        """None while anything is lacking. Every year is taken to be like these days."""
        if self.lacks:
            return None
        return finance.worth(self.calendar.case.plants, self.yearly(self.running_saving))

    def table(self) -> pd.DataFrame:
        def both(title: str, column: str) -> tuple[str, float, float]:
            return title, self.total(f"no_caes_{column}"), self.total(column)

        without, with_caes = self.without_caes, self.with_caes
        rows = [both("Cost ($)", "cost"), ("Money in it ($)", without.money, with_caes.money)]
        rows += [
            (f"{part.label} in it ($)", without.parts[key], with_caes.parts[key])
            for key, part in PARTS.items()
            if key == "curtailment"
            or max(abs(without.parts[key]), abs(with_caes.parts[key])) >= 0.5
        ]
        rows += [both("Summed gaps ($)", "gap"), both("Curtailment (MWh)", "curtailment_mwh")]
        if self.ledger.co2_t is not None:
            rows.append(both("CO₂ (t)", "co2_t"))
        rows += [both("Starts", "starts"), both("Load or reserve short (MWh)", "lacking_mwh")]
        alone = {"Plant output (MWh)": self.total("out_mwh"), "Full cycles": self.cycles}
        for model in PHYSICS:
            breaches_bar = self.breaches_bar(model)
            alone[f"Days outside the limits, {model} cavern"] = int(np.count_nonzero(breaches_bar))
            alone[f"Worst breach, {model} cavern (bar)"] = breaches_bar.max()
        rows += [(title, np.nan, value) for title, value in alone.items()]
        table = pd.DataFrame(rows, columns=["Measure", "Without CAES", "With CAES"])
        saved = table["Without CAES"] - table["With CAES"]
        return table.assign(Saved=saved.mask(table["Measure"] == "Summed gaps ($)"))

    def in_words(self) -> pd.DataFrame:
        """The table as text, where only pressures and cycles have decimals."""
        table = self.table()
        digits = [2 if "(bar)" in name else int("cycles" in name) for name in table["Measure"]]
        for column in table.columns[1:]:
            table[column] = [
                "" if np.isnan(value) else f"{round(value, count) + 0:,.{count}f}"
                for value, count in zip(table[column], digits, strict=True)
            ]
        return table


def _columns(run: Run) -> dict[str, Any]:
    ledger = run.ledger
    return {
        "cost": run.cost,
        "penalty": ledger.parts["curtailment"],
        "gap": np.nan if run.gap is None else run.gap,
        "gap_percent": np.nan if run.gap_percent is None else run.gap_percent,
        "curtailment_mwh": ledger.curtailment_mwh,
        "co2_t": np.nan if ledger.co2_t is None else ledger.co2_t,
        "starts": run.starts,
        "lacking_mwh": ledger.shortfall_mwh + ledger.shed_mwh,
    }
