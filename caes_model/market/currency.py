"""Costs are in dollars. This gives the prices' currency for one dollar, and says where from."""

import math
from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np
from currency_converter import CurrencyConverter, RateNotFoundError

from caes_model.errors import InputError

_CODES = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
_WEEK, _STALE = timedelta(days=7), timedelta(days=3 * 365)


@cache
def _history() -> Any:
    return CurrencyConverter()


def exchange_rate(
    currency: str, days: tuple[date, date] | None, given: float | None
) -> tuple[float, str]:
    """The mean over those days, or the latest if there are none; and a note on it."""
    code = _CODES.get(currency, currency)
    if given is not None:
        if not (math.isfinite(given) and given > 0):
            raise InputError(f"exchange-rate: is {given:g}; give the prices' money for one dollar")
        return (
            given,
            f"Costs are in dollars, and are converted at {given:g} {code or 'to'} a dollar.",
        )
    if not code:
        return 1.0, "The prices name no currency, and are taken as dollars (--exchange-rate)."
    if code == "USD":
        return 1.0, ""
    ask = f"give the {code} for one dollar (--exchange-rate)"
    if code not in _history().currencies:
        raise InputError(
            f"the prices are in {code}, which is no one currency whose rate is known; {ask}, or "
            "name the currency by its code, as in SEK/MWh (--price-unit)"
        )
    known_from, known_to = _history().bounds[code]
    first, last = days or (known_to, known_to)
    if last < known_from or first > known_to + _STALE:
        raise InputError(f"the rates of {code} are known from {known_from} to {known_to}; {ask}")
    last = min(last, known_to)
    first = max(known_from, min(first, last - _WEEK))  # A weekend alone has no rate.
    if not (rates := _daily_rates(code, first, last)):
        raise InputError(f"no rate of {code} is known from {first} to {last}; {ask}")
    rate = float(f"{np.mean(rates):.5g}")
    return rate, (
        f"Costs are in dollars, and are converted at {rate:g} {code} a dollar: the European "
        f"Central Bank's mean from {first} to {last} (--exchange-rate)."
    )


def _daily_rates(code: str, first: date, last: date) -> list[float]:
    rates = []
    for day in range((last - first).days + 1):
        try:
            rates.append(_history().convert(1, "USD", code, first + timedelta(day)))
        except RateNotFoundError:
            continue
    return rates
