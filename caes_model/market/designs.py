"""A plant's size and its worth: one design, and a map of them."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass

import pandas as pd

from caes_model.case.parts import Plant
from caes_model.case.ratings import rated
from caes_model.market.prices import MarketPrices
from caes_model.market.trading import Trading, trade
from caes_model.service.background import Runner, Study
from caes_model.service.tasks import Line, Task
from caes_model.studies.finance import Finance, Worth
from caes_model.year.weather import YEAR_DAYS

STORAGE_HOURS = 2, 4, 8, 16, 32
COMPRESSOR_RATIOS = 0.2, 0.35, 0.5, 0.75, 1.0
_NEARLY_A_YEAR_DAYS = 350


def per_year(amount: float, prices: MarketPrices) -> float:
    return amount * 24 * YEAR_DAYS / prices.hours


def lacks(plant: Plant, prices: MarketPrices) -> list[str]:
    """What a verdict on the investment would still need."""
    wants = {
        "real prices": prices.is_made_up,
        "a whole year of prices": prices.hours < 24 * _NEARLY_A_YEAR_DAYS,
        "a price for the plant's gas": plant.has_free_gas,
    }
    return [what for what, is_lacking in wants.items() if is_lacking]


def worth_of(trading: Trading, finance: Finance) -> Worth:
    return finance.worth(
        [trading.plant], per_year(trading.profit, trading.prices), trading.prices.per_dollar
    )


def levelized_per_mwh(trading: Trading, finance: Finance) -> float | None:
    """Capital, upkeep, charging and running, over the output. Only at real prices."""
    if not trading.out_mwh or trading.prices.is_made_up:
        return None
    earned = sum(
        trading.earnings[part].sum()
        for part in ("Energy sold", "Reserve")
        if part in trading.earnings
    )
    spent = float(earned) - trading.profit
    yearly_cost = worth_of(trading, finance).yearly_cost + per_year(spent, trading.prices)
    return yearly_cost / per_year(trading.out_mwh, trading.prices)


def designed(plant: Plant, hours: float, ratio: float) -> Plant:
    """The turbine stays."""
    return rated(plant, compressor_mw=ratio * plant.discharge_max_mw, hours=hours)


@dataclass(frozen=True)
class _Profit(Task):
    plant: Plant
    prices: MarketPrices
    cavern: str

    def run(self, line: Line) -> float:
        return trade(self.plant, self.prices, self.cavern, is_rough=True, stop=line.stop).profit


class DesignMap(Study):
    """Each design's profit with perfect foresight, on a coarser grid. Finance comes afterwards."""

    def __init__(self, plant: Plant, prices: MarketPrices, cavern: str) -> None:
        self.plant, self.prices, self.cavern = plant, prices, cavern
        self._designs = {f"{h} {r}": (h, r) for h in STORAGE_HOURS for r in COMPRESSOR_RATIOS}
        self.profits: dict[str, float] = {}
        self.faults: dict[tuple[float, float], str] = {}  # Why a design has no profit.

    def is_about(self, plant: Plant, prices: MarketPrices, cavern: str) -> bool:
        """A plant that differs only in its design has the same map."""
        ours, theirs = (dict(designed(each, 1, 1)) for each in (self.plant, plant))
        is_alike = all(
            math.isclose(value, theirs[field], rel_tol=1e-7)
            if isinstance(value, float) and theirs[field] is not None
            else value == theirs[field]
            for field, value in ours.items()
        )
        return is_alike and (prices.digest, cavern) == (self.prices.digest, self.cavern)

    @property
    def pending(self) -> dict[str, Task]:
        return {
            key: _Profit(designed(self.plant, *design), self.prices, self.cavern)
            for key, design in self._designs.items()
            if key not in self.profits
        }

    @property
    def progress(self) -> tuple[int, int]:
        return len(self.profits), len(self._designs)

    @property
    def is_whole(self) -> bool:
        return len(self.profits) == len(self._designs)

    def work(self, runner: Runner) -> Generator[object, None, None]:
        self.faults = {}
        with closing(runner.answers(self.pending)) as answers:
            for key, profit in answers:
                if isinstance(profit, str):
                    self.faults[self._designs[key]] = profit
                else:
                    self.profits[key] = profit
                yield key

    def table(self, finance: Finance) -> pd.DataFrame:
        """A row for each design. What has no schedule, or is not yet solved, is empty."""
        rows = []
        for key, (hours, ratio) in self._designs.items():
            profit, plant = self.profits.get(key, math.nan), designed(self.plant, hours, ratio)
            yearly = per_year(profit, self.prices)
            worth = finance.worth([plant], yearly, self.prices.per_dollar)
            rows.append((hours, ratio, yearly, worth.capital, worth.net_present_value))
        columns = [
            "storage_hours",
            "compressor_ratio",
            "profit_per_year",
            "capital",
            "net_present_value",
        ]
        return pd.DataFrame(rows, columns=columns)
