"""The public `solve_market`, and the runs that answer what a plant would earn."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from caes_model.case.case import Case
from caes_model.case.changes import Changes
from caes_model.case.fuel import with_paid_gas
from caes_model.case.parts import Plant
from caes_model.case.settings import CavernName, Settings
from caes_model.cavern import cavern_model
from caes_model.errors import InputError, SolveError
from caes_model.market.prices import (
    MarketPrices,
    from_pandas,
    market_prices,
)
from caes_model.market.trading import Sight, Trading, machine_for, replayed, trade
from caes_model.output import PathLike
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.tables.description import Description
from caes_model.service.background import Runner, Study
from caes_model.service.tasks import Line, Task, Urgency

Prices = pd.Series | PathLike | Sequence[PathLike]


@dataclass(frozen=True)
class TradeTask(Task):
    plant: Plant
    prices: MarketPrices
    cavern: str
    segments: int
    sight: Sight = "foresight"
    urgency: Urgency = Urgency.WAITING

    def run(self, line: Line) -> Trading:
        return trade(
            self.plant, self.prices, self.cavern, self.segments, self.sight, stop=line.stop
        )


class Market(Study):
    """`profit` and `table()` are with perfect foresight. Other runs are made when asked for.

    Any of them that keeps the rules, and earns more, takes the place of the first.
    """

    def __init__(
        self, plant: Plant, prices: MarketPrices, settings: Settings, assumed: Sequence[str] = ()
    ) -> None:
        self._assumed = assumed  # Of the plant.
        self.plant, self.prices, self.cavern = plant, prices, settings.cavern
        self._first = TradeTask(plant, prices, settings.cavern, settings.segments)
        self._tasks = {"foresight": self._first, "forecast": replace(self._first, sight="forecast")}
        for cavern in () if plant.isobaric else ("constant", "detailed"):
            if cavern != settings.cavern:
                self._tasks[cavern] = replace(self._first, cavern=cavern, urgency=Urgency.WATCHED)
        self.runs: dict[str, Trading] = {}
        self.faults: dict[str, str] = {}

    def is_about(self, plant: Plant, prices: MarketPrices, cavern: str) -> bool:
        return (plant, prices.digest, cavern) == (self.plant, self.prices.digest, self.cavern)

    def run(self, name: str) -> Trading:
        tasks = self._tasks | {"next day": replace(self._first, sight="next day")}
        name = name if name in tasks else "foresight"
        if name not in self.runs:
            self._keep(name, tasks[name].run(Line()))
        return self.runs[name]

    def _keep(self, name: str, trading: Trading) -> None:
        runs = self.runs | {name: trading}
        for other in [each for each in runs.values() if "foresight" in runs]:
            if other.profit > runs["foresight"].profit and trading in (other, runs["foresight"]):
                machine = machine_for(self.plant, self.prices, self.cavern, self._first.segments)
                found = replayed(
                    machine, self.cavern, self.prices, other.discharge_mw - other.charge_mw
                )
                if isinstance(found, Trading):
                    runs["foresight"] = found
        self.runs = runs

    @property
    def profit(self) -> float:
        return self.run("foresight").profit

    @property
    def forecast_profit(self) -> float:
        """Planned each day on a forecast, and settled at the true prices."""
        return self.run("forecast").profit

    @property
    def next_day_profit(self) -> float:
        """With the true prices known to the end of the next day."""
        return self.run("next day").profit

    @property
    def constant_temperature_profit(self) -> float:
        return self.run("constant").profit

    @property
    def constant_temperature_breach_bar(self) -> float:
        """How far that schedule would take the real cavern past its limits."""
        return self.run("constant").breach_bar(
            "detailed" if self.cavern == "detailed" else "analytical"
        )

    @property
    def warnings(self) -> list[str]:
        """All that was assumed or filled in, and any doubt about the cavern model."""
        return [*self._assumed, *self.prices.assumed, *self.step_warnings]

    @property
    def step_warnings(self) -> list[str]:
        model = cavern_model(self.cavern, self.plant)
        return list(filter(None, [model.step_warning(60 * self.prices.step_minutes)]))

    def table(self) -> pd.DataFrame:
        return self.run("foresight").table()

    @property
    def pending(self) -> dict[str, Task]:
        return {name: task for name, task in self._tasks.items() if name not in self.runs}

    @property
    def progress(self) -> tuple[int, int]:
        return len(self._tasks.keys() & self.runs.keys()), len(self._tasks)

    @property
    def is_whole(self) -> bool:
        return self.progress[0] >= len(self._tasks)

    @property
    def size_bytes(self) -> int:
        return 30 * self.prices.per_mwh.nbytes

    def work(self, runner: Runner) -> Generator[object, None, None]:
        self.faults = {}
        with closing(runner.answers(self.pending)) as answers:
            for name, answer in answers:
                if isinstance(answer, Trading):
                    self._keep(name, answer)
                elif name == "foresight":
                    raise SolveError(answer)
                else:
                    self.faults[name] = answer
                yield name


def trader(case: Case, plant: int = 0) -> Plant:
    """A case's plant, with the case's price on its CO₂ counted as fuel."""
    if not case.plants:
        raise InputError("plants: the case has none, so there is nothing to trade; add one")
    own = case.plants[plant]
    return own.replace(
        fuel_cost_per_mwh=own.fuel_cost_per_mwh + case.prices.co2_per_t * own.co2_t_per_mwh
    )


def plant_alone(case: Case) -> Case:
    """In a market the units play no part, and no price need reach them."""
    return case.replace(units=())


def _case_of(plant: Plant) -> Case:
    bus = {"name": plant.bus, "base_load_mw": 1}
    return Case.parse(
        {
            "name": plant.name,
            "step_minutes": 60,
            "peak_load_mw": 1,
            "load_pu": [1],
            "buses": [bus],
            "plants": [plant],
        }
    )


def solve_market(
    plant: Plant | Case,
    prices: Prices | None = None,
    *,
    cavern: CavernName = "analytical",
    dispatch_minutes: int = 60,
    forecast: Prices | None = None,
    reserve_prices: Prices | None = None,
    price_column: str | None = None,
    price_where: Sequence[str] = (),
    price_unit: str | None = None,
    forecast_column: str | None = None,
    forecast_unit: str | None = None,
    reserve_column: str | None = None,
    reserve_unit: str | None = None,
    day: str | int | None = None,
    fill_gaps_h: float = 0,
    gas_price_per_mwh: float | None = None,
    exchange_rate: float | None = None,
) -> Market:
    """Trade one plant at prices that it does not move. Of a case, the first plant is taken.

    `prices` are a Series, by time or one for each step; files; or None for a made-up year. They
    are for a MWh, unless their unit says otherwise. The answer has `profit`, `table()`,
    `forecast_profit`, `next_day_profit`, `constant_temperature_profit`,
    `constant_temperature_breach_bar` and `warnings`. A plant with free gas pays the usual price,
    unless one is given. `exchange_rate` is the prices' money for one dollar.
    """

    def series(
        role: str, given: Any, column: str | None, unit: str | None, where: Sequence[str] = ()
    ) -> Series | None:
        rows = (where,) if isinstance(where, str) else tuple(where)
        description = Description(
            columns=(column,) if column else (), where=rows, unit=unit, fill_gaps_h=fill_gaps_h
        )
        if given is None:
            if column or unit or where:
                raise InputError(
                    f"{role or 'prices'}: none are given, so leave out their column, rows and unit"
                )
            return None
        if isinstance(given, pd.Series):
            return from_pandas(given, dispatch_minutes, description, role)
        if not all(
            isinstance(each, str | os.PathLike)
            for each in (given if isinstance(given, list | tuple) else [given])
        ):
            raise InputError(f"{role or 'prices'}: give a pandas Series, or the paths of files")
        return read_series(files_at(given), Wanted("price", role=role), description)

    known = market_prices(
        series("", prices, price_column, price_unit, price_where),
        dispatch_minutes,
        None if day is None else str(day),
        exchange_rate,
        series("forecast", forecast, forecast_column, forecast_unit),
        series("reserve", reserve_prices, reserve_column, reserve_unit),
    )
    case, assumed = plant_alone(plant) if isinstance(plant, Case) else _case_of(plant), list[str]()
    if gas_price_per_mwh is not None:
        case = Changes.parse({"gas_price_per_mwh": gas_price_per_mwh}).apply(case)
    elif isinstance(plant, Case) or plant.heat_rate:
        case, assumed = with_paid_gas(case)
    market = Market(trader(case), known, Settings.parse({"cavern": cavern}), assumed)
    market.run("foresight")
    return market
