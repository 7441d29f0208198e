"""Prices in equal steps: from files, from a pandas Series, or made up."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from caes_model.arrays import Floats, Ints
from caes_model.errors import InputError
from caes_model.market.currency import exchange_rate
from caes_model.readers.profiles.windows import Window
from caes_model.readers.series.joining import join
from caes_model.readers.series.measures import Measure
from caes_model.readers.series.mending import mended
from caes_model.readers.series.rows import FileRows, Readings, steady_s
from caes_model.readers.series.series import Series, Span
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.clock import Times, lengths_s
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.stamps import DAY_S, EPOCH_S
from caes_model.year.weather import YEAR_DAYS, weather

MOST_STEPS = 400_000


@dataclass(frozen=True, eq=False)
class MarketPrices:
    """`local_s` is each step's start on the market's clock, which is `ahead_s` of UTC if known."""

    per_mwh: Floats
    step_minutes: int
    local_s: Floats
    ahead_s: Floats | None = None
    is_dated: bool = True
    currency: str = "$"  # Empty if the file names none.
    is_made_up: bool = False
    notes: tuple[str, ...] = ()
    per_dollar: float = 1.0  # The exchange rate, for the plant's costs.
    forecast_per_mwh: Floats | None = None
    reserve_per_mwh: Floats | None = None  # For a MW that is held for an hour.

    @property
    def hours(self) -> float:
        return len(self.per_mwh) * self.step_minutes / 60

    @cached_property
    def digest(self) -> str:
        arrays = self.per_mwh, self.local_s, self.forecast_per_mwh, self.reserve_per_mwh
        parts = [b"-" if each is None else each.tobytes() for each in arrays]
        return hashlib.sha256(
            b"".join([*parts, f"{self.currency} {self.per_dollar}".encode()])
        ).hexdigest()

    @cached_property
    def day_starts(self) -> Ints:
        return np.unique(np.maximum.accumulate(self.local_s) // DAY_S, return_index=True)[1]

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """On the market's clock. Without dates, the first day is taken as 1 January 2001."""
        zero_s = EPOCH_S if self.is_dated else EPOCH_S - date(2001, 1, 1).toordinal() * DAY_S
        return pd.DatetimeIndex((self.local_s - zero_s).astype("datetime64[s]"))

    def stamps(self) -> Any:
        """Times that tell apart the two hours of a clock change, where the offset is known."""
        if not self.is_dated:
            return self.local_s / 3600
        plain = self.times.strftime("%Y-%m-%d %H:%M")
        if self.ahead_s is None:
            return plain
        minutes = (self.ahead_s / 60).round().astype(int).tolist()
        offsets = {
            m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in set(minutes)
        }
        return plain + pd.Index([offsets[m] for m in minutes])


def _check_step(step_minutes: int) -> None:
    if not isinstance(step_minutes, int) or not 1 <= step_minutes <= 60 or 60 % step_minutes:
        raise InputError(
            f"dispatch-minutes: {step_minutes} does not divide the hour; use 15, 30 or 60"
        )


def market_prices(
    series: Series, step_minutes: int = 60, day: str | None = None, per_dollar: float | None = None
) -> MarketPrices:
    """All whole steps from the first, or from a day. Finer prices are averaged."""
    _check_step(step_minutes)
    step_s = 60 * step_minutes
    first = series.first_step(day, 0) if day else int(np.argmax(series.local_s % step_s == 0))
    window = Window(series, first)
    count = int(window.held_s // step_s)
    if not 1 <= count <= MOST_STEPS:
        raise InputError(
            f"{series.label}: the prices make {count:,} steps of {step_minutes} minutes; give from "
            f"1 to {MOST_STEPS:,}"
        )
    spans = [Span(0, count * step_s)]
    per_mwh, currency = window.cut(spans, step_s)[0], series.measure.name
    own, later_s = np.divmod(np.arange(count) * step_s, series.step_s)
    at = first + own.astype(int)
    first_day, last_day = (int(local_s // DAY_S) for local_s in series.local_s[at[[0, -1]]])
    days = (
        (date.fromordinal(first_day), date.fromordinal(last_day))
        if series.is_dated and series.has_year
        else None
    )
    rate, rate_note = exchange_rate(currency, days, per_dollar)
    currency = currency or ("$" if rate == 1 else "")
    notes = (
        series.described,
        *series.notes,
        window.provenance(spans, step_s),
        series.account(window.steps(spans)),
        f"The prices run from {per_mwh.min():,.2f} to {per_mwh.max():,.2f} a MWh, with a mean of "
        f"{per_mwh.mean():,.2f}.",
        rate_note,
    )
    ahead_s = None if series.utc_s is None else (series.local_s - series.utc_s)[at]
    local_s = series.local_s[at] + later_s
    return MarketPrices(
        per_mwh,
        step_minutes,
        local_s,
        ahead_s,
        series.is_dated,
        currency,
        False,
        tuple(filter(None, notes)),
        rate,
    )


def with_beside(
    prices: MarketPrices, forecast: Series | None, reserve: Series | None
) -> MarketPrices:
    """With a forecast of them, and prices of reserve, for the same steps."""
    for field, series in (("forecast_per_mwh", forecast), ("reserve_per_mwh", reserve)):
        if series:
            first = _step_at_start_of(prices, series)
            spans = [Span(0, 3600 * prices.hours)]
            values: Any = {field: series.cut(first, spans, 60 * prices.step_minutes)[0]}
            account = series.account(Window(series, first).steps(spans))
            prices = replace(prices, **values, notes=(*prices.notes, series.described, account))
    return prices


def _step_at_start_of(prices: MarketPrices, series: Series) -> int:
    if series.measure.name not in ("", prices.currency):
        raise InputError(
            f"{series.label}: is in {series.measure.name}, and the prices are in "
            f"{prices.currency or 'no named currency'}; give both in one"
        )
    if not (prices.is_dated and series.is_dated):
        return 0
    if (prices.ahead_s is None) != (series.utc_s is None):
        raise InputError(
            f"{series.label}: either it or the prices give no time zone, so it is open which rows "
            "meet; give the zone (--time-zone)"
        )
    start_s = prices.local_s[0] - (0 if prices.ahead_s is None else prices.ahead_s[0])
    firsts = np.flatnonzero((series.local_s if series.utc_s is None else series.utc_s) == start_s)
    if not len(firsts):
        raise InputError(
            f"{series.label}: has no row at {prices.stamps()[0]}, where the prices start; choose a "
            "day that both cover (--day)"
        )
    return int(firsts[0])


def from_pandas(prices: pd.Series, step_minutes: int, fill_gaps_h: float) -> Series:
    """By its times, with the same checks as a file has; or else one price for each step."""
    _check_step(step_minutes)
    try:
        values = pd.to_numeric(prices).astype(float).to_numpy()
    except (TypeError, ValueError):
        raise InputError(
            "prices: hold something other than numbers; give a price for each step"
        ) from None
    index = (
        prices.index.to_timestamp() if isinstance(prices.index, pd.PeriodIndex) else prices.index
    )
    rows, times = np.arange(len(values)), Times(np.arange(len(values)) * 60.0 * step_minutes)
    if not np.isfinite(values).any() or index.hasnans:
        raise InputError("prices: have no value, or lack a time; give a price for each step")
    if isinstance(index, pd.DatetimeIndex):
        local_s = _seconds(index.tz_localize(None))
        times = Times(
            local_s, True, local_s - _seconds(index.tz_convert(None)) if index.tz else None
        )
    file = FileRows(
        "prices",
        times,
        lengths_s(steady_s(times), False, 60.0 * step_minutes),
        rows + 1,
        {"price": Readings("price", rows, np.where(np.isfinite(values), values, np.nan), {})},
        Measure("price", ""),
        Account(rows + 1),
        Description(fill_gaps_h=fill_gaps_h),
        {"Values": "price"},
    )
    return mended(join([file], "price"), file.description)


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return np.add(times.as_unit("s").to_numpy().astype(float), EPOCH_S)


@cache
def made_up_prices(step_minutes: int = 60) -> MarketPrices:
    """A seeded year of a windy market: two daily peaks, seasons, cheap gales and dear calms."""
    _check_step(step_minutes)
    hours = np.arange(24 * YEAR_DAYS)
    clock, season = hours % 24, np.cos(4 * np.pi * (hours / 24 - 20) / YEAR_DAYS)
    peaks = 0.6 * np.exp(-(((clock - 8) / 2) ** 2)) + np.exp(-(((clock - 19) / 2.5) ** 2))
    strain = 1.4 * peaks - 0.5 * (clock < 6) - 0.4 * (hours // 24 % 7 >= 5) + 0.3 * season
    strain -= 0.8 * weather(len(hours), 0)
    per_mwh = 32 + 16 * strain + 4 * np.exp(1.9 * (strain - 1))
    per_h = 60 // step_minutes
    return MarketPrices(
        np.repeat(per_mwh.round(2), per_h),
        step_minutes,
        np.arange(len(hours) * per_h) * 60.0 * step_minutes,
        is_dated=False,
        is_made_up=True,
        notes=("The prices are made up: a year of a windy market.",),
    )
