"""A forecast or prices of reserve, beside the prices: which rows meet, and in what unit."""

from collections.abc import Mapping

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.profiles.windows import Window
from caes_model.readers.series.series import Series

_MOST_TIMES_APART = 4  # A forecast that is this many times too large or small has another unit.


def windows_in_common(
    prices: Series, beside: Mapping[str, Series], day: str | None, step_s: float
) -> dict[str, Window]:
    """By role, the prices first. They begin on that day, or else as soon as all have a value."""
    firsts = np.flatnonzero(prices.local_s % step_s == 0)
    if day or not len(firsts):
        firsts = np.array([prices.first_step(day, 0) if day else 0])
    clocks = {role: _on_one_clock(prices, each, role) for role, each in beside.items()}
    for role, (own_s, other_s) in clocks.items():
        is_due = np.maximum.accumulate(np.isfinite(beside[role].values[0]))
        shared = firsts[np.isin(own_s[firsts], other_s if day else other_s[is_due])]
        if not len(shared):
            raise InputError(
                f"{beside[role].label}: has no row at {prices.moment(int(firsts[0]))}, where the "
                f"prices start{'' if day else ', or at any later one'}; give files of the "
                "same days, or choose a day that both cover (--day)"
            )
        firsts = shared
    windows = {"price": Window(prices, int(firsts[0]))}
    for role, (own_s, other_s) in clocks.items():
        windows[role] = Window(beside[role], int(np.argmax(other_s == own_s[firsts[0]])))
    return windows


def _on_one_clock(prices: Series, other: Series, role: str) -> tuple[Floats, Floats]:
    """Each one's times. If only one has dates, their first rows meet."""
    if prices.is_dated != other.is_dated:
        own_s, other_s = (np.arange(len(each.local_s)) * each.step_s for each in (prices, other))
        return own_s, other_s
    if prices.utc_s is not None and other.utc_s is not None:
        return prices.utc_s, other.utc_s
    if prices.utc_s is not None or other.utc_s is not None:
        lacking, flag = (prices, "price") if prices.utc_s is None else (other, role)
        raise InputError(
            f"{lacking.label}: gives no time zone, and the file beside it does, so it is open "
            f"which rows meet; give its zone (--{flag}-time-zone)"
        )
    return prices.local_s, other.local_s


def unit_beside(prices: Series, other: Series, own: Floats, values: Floats, role: str) -> str:
    """What is assumed of the other's unit, if anything. In doubt, it asks."""
    money, others = prices.measure.name, other.measure.name
    if others and not money and others != "$":
        raise InputError(
            f"{prices.label}: names no currency, and the {role} is in {others}; give the prices' "
            f"unit, such as {others}/MWh (--price-unit)"
        )
    if others not in ("", money or "$"):
        raise InputError(
            f"{other.label}: is in {others}, and the prices are in {money}; give both in one"
        )
    if others or other.description.unit or not money:
        return ""
    ratio = (np.abs(values).mean() + 1e-9) / (np.abs(own).mean() + 1e-9)
    is_apart = role == "forecast" and max(ratio, 1 / ratio) > _MOST_TIMES_APART
    if prices.measure.is_converted or is_apart:
        raise InputError(
            f"{other.label}: has no unit, and that of the prices may not be its own; give it, "
            f"such as {money}/MWh or {money} ct/kWh (--{role}-unit)"
        )
    per = "a MW and an hour" if role == "reserve" else "a MWh"
    return f"{other.label}: names no currency, and is taken in {money} for {per}."
