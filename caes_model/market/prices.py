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
from caes_model.market.beside import unit_beside, windows_in_common
from caes_model.market.currency import exchange_rate
from caes_model.readers.series.joining import join
from caes_model.readers.series.measures import measure_of
from caes_model.readers.series.mending import mended
from caes_model.readers.series.money import names_money
from caes_model.readers.series.reading import naming
from caes_model.readers.series.refusals import refusing
from caes_model.readers.series.rows import FileRows, Readings, steady_s
from caes_model.readers.series.series import Series, Span
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.clock import Times, lengths_s
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.stamps import DAY_S, EPOCH_S
from caes_model.readers.tables.table import Table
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
    assumed: tuple[str, ...] = ()  # Those of the notes that say what the files did not.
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


@refusing()
def market_prices(
    series: Series | None,
    step_minutes: int = 60,
    day: str | None = None,
    per_dollar: float | None = None,
    forecast: Series | None = None,
    reserve: Series | None = None,
) -> MarketPrices:
    """All whole steps that the series have in common, from the first or from a day.

    Finer prices are averaged. With no `series`, the prices are the made-up year.
    """
    _check_step(step_minutes)
    beside = {role: each for role, each in (("forecast", forecast), ("reserve", reserve)) if each}
    if series:
        return _from_series(series, beside, step_minutes, day, per_dollar)
    made_up = made_up_prices(step_minutes)
    if not beside and day is None and per_dollar is None:
        return made_up
    series = from_pandas(pd.Series(made_up.per_mwh), step_minutes, Description(unit="$/MWh"))
    prices = _from_series(series, beside, step_minutes, day, per_dollar)
    return replace(prices, is_made_up=True, notes=(*made_up.notes, *prices.notes))


def _from_series(
    series: Series,
    beside: dict[str, Series],
    step_minutes: int,
    day: str | None,
    per_dollar: float | None,
) -> MarketPrices:
    step_s = 60 * step_minutes
    windows = windows_in_common(series, beside, day, step_s)
    own = windows["price"]
    count = int(min(window.held_s for window in windows.values()) // step_s)
    if not 1 <= count <= MOST_STEPS:
        raise InputError(
            f"{series.label}: the prices make {count:,} steps of {step_minutes} minutes; give from "
            f"1 to {MOST_STEPS:,}"
        )
    spans, values, notes, assumed = [Span(0, count * step_s)], {}, list[str](), list[str]()
    for role, window in windows.items():
        with refusing(role):
            values[role] = window.cut(spans, step_s)[0]
        if role != "price":
            assumed.append(unit_beside(series, window.series, values["price"], values[role], role))
        whole, steps = window.series, window.steps(spans)
        taken = f"{whole.label}: {window.provenance(spans, step_s)}"
        notes += [whole.described, *whole.notes, taken, whole.account(steps)]
        assumed += [taken] if whole.is_filled[steps].any() else []
    alone = windows_in_common(series, {}, day, step_s)["price"]
    if count < alone.held_s // step_s:
        hours = count * step_minutes / 60
        assumed.append(f"The run covers the {hours:,g} hours that all its files have.")
    whole_steps, later_s = np.divmod(np.arange(count) * step_s, series.step_s)
    at, per_mwh, currency = (
        own.first + whole_steps.astype(int),
        values["price"],
        series.measure.name,
    )
    days = None
    if series.is_dated and series.has_year:
        first_day, last_day = (int(local_s // DAY_S) for local_s in series.local_s[at[[0, -1]]])
        days = date.fromordinal(first_day), date.fromordinal(last_day)
    rate, rate_note = exchange_rate(currency, days, per_dollar)
    notes.append(
        f"The prices run from {per_mwh.min():,.2f} to {per_mwh.max():,.2f} a MWh, with a mean of "
        f"{per_mwh.mean():,.2f}."
    )
    assumed = list(filter(None, [*assumed, rate_note]))
    return MarketPrices(
        per_mwh,
        step_minutes,
        series.local_s[at] + later_s,
        None if series.utc_s is None else (series.local_s - series.utc_s)[at],
        series.is_dated,
        currency or ("$" if rate == 1 else ""),
        notes=tuple(dict.fromkeys([*notes, *assumed])),
        assumed=tuple(assumed),
        per_dollar=rate,
        forecast_per_mwh=values.get("forecast"),
        reserve_per_mwh=values.get("reserve"),
    )


def from_pandas(
    prices: pd.Series, step_minutes: int, description: Description, role: str = ""
) -> Series:
    """By its times, with the same checks as a file has; or else one price for each step."""
    _check_step(step_minutes)
    name = role or "prices"
    if description.columns or description.where:
        raise InputError(f"{name}: a Series has no columns or rows to choose; leave those out")
    try:
        values = pd.to_numeric(prices).astype(float).to_numpy()
    except (TypeError, ValueError):
        raise InputError(
            f"{name}: holds something other than numbers; give a price for each step"
        ) from None
    index = (
        prices.index.to_timestamp() if isinstance(prices.index, pd.PeriodIndex) else prices.index
    )
    rows, times = np.arange(len(values)), Times(np.arange(len(values)) * 60.0 * step_minutes)
    if not np.isfinite(values).any() or index.hasnans:
        raise InputError(f"{name}: has no value, or lacks a time; give a price for each step")
    if isinstance(index, pd.DatetimeIndex):
        local_s = _seconds(index.tz_localize(None))
        times = Times(
            local_s, True, local_s - _seconds(index.tz_convert(None)) if index.tz else None
        )
    length_s, account = lengths_s(steady_s(times), False, 60.0 * step_minutes), Account(rows + 1)
    # Its name is read as a file's header would be, if that names a money.
    header = str(prices.name) if names_money(str(prices.name)) else "price"
    table = Table([header], [[""] * len(rows)], (rows + 1).tolist(), [""], (), description, account)
    with refusing(role), naming(name):
        measure, factors = measure_of(table, 0, "price", length_s, role)
    values = np.where(np.isfinite(values), values * factors, np.nan)
    readings = {"price": Readings("price", rows, values, {})}
    file = FileRows(
        name,
        times,
        length_s,
        rows + 1,
        readings,
        measure,
        account,
        description,
        {"Values": "price"},
    )
    return mended(join([file], "price"), description)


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
