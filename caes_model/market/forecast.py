"""What is known of the prices when a day is planned."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.market.machine import Rates
from caes_model.market.prices import MarketPrices
from caes_model.readers.tables.stamps import DAY_S

PAST_DAYS = 14


class Plan(NamedTuple):
    """Steps up to `end` are decided, on `rates` that begin with the first of them."""

    end: int
    rates: Rates


def forecast_name(prices: MarketPrices) -> str:
    if prices.forecast_per_mwh is not None:
        return "your forecast"
    return f"each hour's mean over the last {PAST_DAYS} days"


def true_rates(prices: MarketPrices) -> Rates:
    reserve = (
        np.zeros(len(prices.per_mwh)) if prices.reserve_per_mwh is None else prices.reserve_per_mwh
    )
    return Rates(prices.per_mwh / prices.per_dollar, reserve / prices.per_dollar)


def daily_plans(prices: MarketPrices, is_forecast: bool) -> Iterator[Plan]:
    """Each looks to the end of the next day, and the last decides both of its days."""
    true, steps = true_rates(prices), len(prices.per_mwh)
    starts = [*prices.day_starts.tolist(), steps]
    slots = (prices.local_s % DAY_S // (60 * prices.step_minutes)).astype(int)
    for day in range(max(1, len(starts) - 2)):
        horizon = starts[min(day + 2, len(starts) - 1)]
        ahead, past = (
            slice(starts[day], horizon),
            slice(starts[max(0, day - PAST_DAYS)], starts[day]),
        )
        rates = true.part(ahead)
        if is_forecast:
            rates = Rates(*(_usual(each[past], slots[past], slots[ahead]) for each in true))
            if prices.forecast_per_mwh is not None:
                rates = rates._replace(energy=prices.forecast_per_mwh[ahead] / prices.per_dollar)
        yield Plan(steps if horizon == steps else starts[day + 1], rates)


def _usual(values: Floats, slots: Ints, wanted: Ints) -> Floats:
    """The mean at each time of day. With no past it is zero, at which the plant rests."""
    sums, counts = (np.bincount(slots, weights, wanted.max() + 1) for weights in (values, None))
    overall = values.mean() if len(values) else 0.0
    return np.where(counts[wanted] > 0, sums[wanted] / counts[wanted].clip(1), overall)
