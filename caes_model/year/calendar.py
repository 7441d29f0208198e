"""A system and its series over many days, from which each day's case is cut."""

import hashlib
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Scenario
from caes_model.errors import InputError
from caes_model.readers.profiles import LoadScale, WindScale
from caes_model.readers.readings import Reading, channels, read_window, whole_file
from caes_model.readers.series import Series
from caes_model.readers.systems.rts_gmlc import RtsGmlc

USUAL_DAYS, MOST_DAYS = 365, 999
_WIND_HOURS, _WIND_SPREAD = 30, 1.3  # How long a weather lasts, and how far it moves the wind.


@dataclass(frozen=True, eq=False)
class Calendar:
    """`case` has one scenario. The series are like its own, and as long as all the days."""

    case: Case
    days: int
    load_pu: Floats
    wind_profiles: dict[str, Floats]
    series_mw: dict[str, Floats]
    first_day: date | None
    notes: tuple[str, ...]

    def series(self, day: int, hours: int) -> dict[str, Any]:
        """The fields of a case that starts on a day, counted from 0, and ends with the last."""
        per_h = self.case.steps_per_hour
        span = slice(24 * per_h * day, per_h * min(24 * day + hours, 24 * self.days))
        winds, others = (
            {name: values[span].tolist() for name, values in each.items()}
            for each in (self.wind_profiles, self.series_mw)
        )
        return {"load_pu": self.load_pu[span].tolist(), "wind_profiles": winds, "series_mw": others}

    def digest(self) -> str:
        arrays = self.load_pu, *self.wind_profiles.values(), *self.series_mw.values()
        return hashlib.sha256(
            b"".join([self.case.model_dump_json().encode(), *(a.tobytes() for a in arrays)])
        ).hexdigest()


@dataclass(frozen=True)
class Files:
    """A user's series, and how to take them. Each is scaled once, over its whole file."""

    wind: Series | None = None
    load: Series | None = None
    day: str | None = None
    wind_scale: WindScale | None = None
    load_scale: LoadScale = "auto"


def make_calendar(
    case: Case,
    days: int | None = None,
    files: Files | None = None,
    system: RtsGmlc | None = None,
    step_minutes: int = 60,
) -> Calendar:
    """From the files; else from the system's own year; else made up around the case's day."""
    files = files or Files()
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise InputError(f"days: is {days}; choose from 1 to {MOST_DAYS}")
    if not 1 <= step_minutes <= 60 or 60 % step_minutes:
        raise InputError(
            f"step_minutes: {step_minutes} does not divide the hour; use 15, 20, 30 or 60"
        )
    first = system.day(files.day) if system else None
    held = [
        _days_in(each, kind, files.day)
        for kind, each in (("wind", files.wind), ("load", files.load))
        if each
    ]
    held += [system.days - (first - system.first_day).days] if system and first else []
    days, per_h = days or min(MOST_DAYS, min(held, default=USUAL_DAYS)), 60 // step_minutes
    middle = case.scenarios[len(case.scenarios) // 2].profile
    farms = [farm.replace(profile=middle or farm.profile) for farm in case.wind_farms]
    series, notes = (
        _made_up(case, days, per_h),
        dict.fromkeys(("wind", "load"), "made up, around the case's day"),
    )
    if system and first:
        _put_own(series, system, first, days, per_h)
        notes = dict.fromkeys(notes, "RTS-GMLC's own")
    changes: dict[str, Any] = {"wind_farms": farms}
    readings: list[Reading] = []
    for kind, each in (("load", files.load), ("wind", files.wind)):
        if each:
            chosen = channels(each, "load" if kind == "load" else "wind")
            readings.append(
                read_window(
                    each,
                    chosen,
                    days * 24 * per_h,
                    3600 / per_h,
                    files.day,
                    readings[0].start if readings else None,
                )
            )
            peak = float(np.nan_to_num(whole_file(each, chosen)).clip(0).sum(axis=0).max())
            put = _put_load if kind == "load" else _put_wind
            changes |= put(
                series,
                case.replace(peak_load_mw=changes.get("peak_load_mw", case.peak_load_mw)),
                readings[-1],
                peak,
                files,
            )
            notes[kind] = (
                f"from a file ({readings[-1].description['Values']}), scaled once over all of it"
            )
    if readings and readings[0].start:
        first = date.fromordinal(int(readings[0].start.local_s // 86_400))
    said = (
        *(f"The {kind} is {words}." for kind, words in notes.items()),
        *(note for each in readings for note in each.notes),
    )
    long = Calendar(
        case.model_copy(update={"step_minutes": step_minutes}),
        days,
        **series,
        first_day=first,
        notes=said,
    )
    one = {
        "scenarios": [Scenario(name="as given", probability=1)],
        "step_minutes": step_minutes,
        "series_folder": "",
    }
    return Calendar(
        case.replace(**changes | one | long.series(0, 24)),
        days,
        **series,
        first_day=first,
        notes=said,
    )


def _days_in(series: Series, kind: Any, day: str | None) -> int:
    """The whole days from the first to the last value."""
    channel = channels(series, kind)[0]
    rows = series.zones[channel.zone]
    valued = rows[np.isfinite(series.table.numbers_or_nan(channel.column)[rows])]
    if not len(valued):
        raise InputError(f"the {kind} has no values; check its column")
    held_s = (
        series.steady_s[valued[-1]]
        + series.step_s
        - series.steady_s[series.first_row(valued, 86_400, day)]
    )
    return max(1, int(held_s // 86_400))


def _put_load(
    series: dict[str, Any], case: Case, reading: Reading, peak: float, files: Files
) -> dict[str, Any]:
    load = reading.values.sum(axis=0)
    if load.min() < 0 or not peak:
        raise InputError(
            f"the load is {load.min():g} in step {load.argmin() + 1}; give positive values"
        )
    in_mw = peak > 2 if reading.in_mw is None else reading.in_mw
    scale = ("mw" if in_mw else "pu") if files.load_scale == "auto" else files.load_scale
    series["load_pu"] = load if scale == "pu" else load / peak
    buses = [bus.replace(load_profile=None) for bus in case.buses]
    return {"buses": buses, "peak_load_mw": peak if scale == "mw" else case.peak_load_mw}


def _put_wind(
    series: dict[str, Any], case: Case, reading: Reading, peak: float, files: Files
) -> dict[str, Any]:
    if not case.wind_farms:
        raise InputError("wind_farms: the case has none to take the series; add one first")
    wind, scale = reading.values.clip(0).sum(axis=0), files.wind_scale or "file"
    if (scale == "pu" and (reading.in_mw or peak > 2)) or (
        scale == "mw" and reading.in_mw is False
    ):
        raise InputError(f"the wind is not in {scale}; choose another scale (--wind-scale)")
    series["wind_profiles"] = {
        "wind_pu": wind / ({"pu": 1, "window": wind.max()}.get(scale, peak) or 1)
    }
    percent = 100 * peak / case.peak_load_mw if scale == "mw" else case.wind_penetration_percent
    return {
        "wind_farms": [farm.replace(profile="wind_pu") for farm in case.wind_farms],
        "wind_penetration_percent": percent,
    }


def _put_own(series: dict[str, Any], system: RtsGmlc, first: date, days: int, per_h: int) -> None:
    """What the user has added to the case keeps its made-up series."""
    own = system.fields(first, 24 * days)[0]
    series["load_pu"] = np.repeat(own["load_pu"], per_h)
    for field in ("wind_profiles", "series_mw"):
        series[field] |= {
            name: np.repeat(values, per_h)
            for name, values in own[field].items()
            if name in series[field]
        }


def _made_up(case: Case, days: int, per_h: int) -> dict[str, Any]:
    """The case's horizon over and over. Load has seasons and weekends, and wind has weather."""

    def repeated(values: tuple[float, ...]) -> Floats:
        return np.resize(
            np.repeat(values, case.step_minutes).reshape(-1, 60 // per_h).mean(axis=1),
            days * 24 * per_h,
        )

    hours, kept = np.arange(days * 24), np.exp(-1 / _WIND_HOURS)
    weather = np.random.default_rng(0).normal(0, _WIND_SPREAD * np.sqrt(1 - kept**2), len(hours))
    for hour in hours[1:]:
        weather[hour] += kept * weather[hour - 1]
    winter = np.cos(2 * np.pi * hours / (24 * USUAL_DAYS))
    demand = np.repeat((0.9 + 0.1 * winter) * np.where(hours // 24 % 7 >= 5, 0.9, 1), per_h)
    odds = np.repeat(np.exp(weather + 0.4 * winter - 1.2), per_h)

    def blown(values: Floats) -> Floats:
        share = (values / (full := max(1, values.max()))).clip(0, 0.95)
        return full * share * odds / (share * odds + 1 - share)

    areas = case.load_areas()
    return {
        "load_pu": repeated(case.load_pu) * demand,
        "wind_profiles": {
            name: blown(repeated(values)) for name, values in case.wind_profiles.items()
        },
        "series_mw": {
            name: repeated(values) * (demand if name in areas else 1)
            for name, values in case.series_mw.items()
        },
    }
