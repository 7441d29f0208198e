"""A made-up year around a case's own day, for when there are no real series."""

import re
from typing import Any

import numpy as np
from scipy.special import ndtr

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case

YEAR_DAYS = 365
_WEATHER_H = 22  # How long a weather lasts.
# These give a capacity factor near a third, and under 5% of full wind for a quarter of hours.
_MEAN_M_S, _CUT_IN_M_S, _RATED_M_S = 7.3, 2.0, 12.0


def made_up(case: Case, days: Ints, per_h: int) -> dict[str, Any]:
    """The case's series on some days, counted from 1 January. A day is the same in any choice."""
    hours = np.arange(24 * (int(days.max()) + 1))
    steps = (days[:, None] * 24 * per_h + np.arange(24 * per_h)).ravel()
    winter = np.cos(2 * np.pi * hours / (24 * YEAR_DAYS))

    def repeated(values: tuple[float, ...]) -> Floats:
        own = np.repeat(values, case.step_minutes).reshape(-1, 60 // per_h).mean(axis=1)
        return own[steps % len(own)]

    def hourly(values: Floats) -> Floats:
        return values[steps // per_h]

    demand = hourly((0.9 + 0.1 * winter) * np.where(hours // 24 % 7 >= 5, 0.9, 1))
    rayleigh = np.sqrt(-4 / np.pi * np.log(ndtr(-weather(len(hours), 0))))
    speed_m_s = hourly(_MEAN_M_S * (1 + 0.15 * winter) * rayleigh)
    sun = hourly((0.8 - 0.2 * winter) * (1 - 0.7 * ndtr(weather(len(hours), 1)) ** 3))

    def blown(values: tuple[float, ...]) -> Floats:
        """The case's own curve gives the daily rhythm."""
        full = max(1, *values)
        own_m_s = speed_m_s * (1 + 0.3 * (repeated(values) - np.mean(values)) / full)
        share = (own_m_s**3 - _CUT_IN_M_S**3) / (_RATED_M_S**3 - _CUT_IN_M_S**3)
        return full * share.clip(0, 1) * any(values)

    factors: dict[str | None, Floats] = dict.fromkeys(case.load_areas(), demand)
    for source in case.sources:
        if re.search("solar|pv|csp", source.kind, re.IGNORECASE):
            factors |= dict.fromkeys((source.max_profile, source.min_profile), sun)
    return {
        "load_pu": repeated(case.load_pu) * demand,
        "wind_profiles": {name: blown(values) for name, values in case.wind_profiles.items()},
        "series_mw": {
            name: repeated(values) * factors.get(name, 1) for name, values in case.series_mw.items()
        },
    }


def weather(hours: int, seed: int) -> Floats:
    """Standard normal in each hour, and like the hour before."""
    kept = np.exp(-1 / _WEATHER_H)
    levels = np.random.default_rng(seed).normal(0, np.sqrt(1 - kept**2), hours)
    for hour in range(1, hours):
        levels[hour] += kept * levels[hour - 1]
    return levels
