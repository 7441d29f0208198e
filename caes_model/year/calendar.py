"""A system and its series over many days, from which each day's case is cut."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.case.case import SERIES, Case
from caes_model.case.parts import Scenario
from caes_model.errors import InputError
from caes_model.readers.profiles.taking import Files, take
from caes_model.readers.profiles.windows import Window
from caes_model.readers.series.series import Span
from caes_model.readers.systems.rts_gmlc import RtsGmlc
from caes_model.readers.tables.stamps import DAY_S
from caes_model.year.weather import YEAR_DAYS, made_up

MOST_DAYS = 999
_MADE_UP = "Made up, around the case's day."


@dataclass(frozen=True, eq=False)
class Calendar:
    """`case` has one scenario. The series are like its own, and as long as all the days.

    `offsets` counts each day from the series' first, and `dates` are empty where they are unknown.
    `made_up` and `from_files` name series: "load", "wind", and "other" for the rest.
    """

    case: Case
    load_pu: Floats
    wind_profiles: dict[str, Floats]
    series_mw: dict[str, Floats]
    offsets: Ints
    dates: tuple[date, ...]
    made_up: tuple[str, ...]
    from_files: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def days(self) -> int:
        return len(self.offsets)

    @property
    def is_unbroken(self) -> bool:
        return int(self.offsets[-1]) + 1 == self.days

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
        """Of the case as format version 3 spelt it, so that a folder of that release goes on."""
        has_margin = any(plant.margin_bar for plant in self.case.plants)
        unused = None if has_margin else {"plants": {"__all__": {"margin_bar"}}}
        text = self.case.model_copy(update={"format_version": 3}).model_dump_json(exclude=unused)
        arrays = self.load_pu, *self.wind_profiles.values(), *self.series_mw.values()
        return hashlib.sha256(b"".join([text.encode(), *(a.tobytes() for a in arrays)])).hexdigest()


def make_calendar(
    case: Case,
    days: int | None = None,
    files: Files | None = None,
    system: RtsGmlc | None = None,
    step_minutes: int = 60,
    weeks: int | None = None,
) -> Calendar:
    """From the files; else from the system's own year; else made up around the case's day.

    `weeks` are spread over the days, and run end to end.
    """
    files = files or Files()
    if not 1 <= step_minutes <= 60 or 60 % step_minutes:
        raise InputError(
            f"step_minutes: {step_minutes} does not divide the hour; use 15, 20, 30 or 60"
        )
    starts, per_h = files.windows(case, DAY_S), 60 // step_minutes
    first = _first_of(system, case, files, starts) if system else None
    offsets = _offsets(days or days_held(starts, system, first), weeks, days)
    series = made_up(case, offsets, per_h)
    sources = dict.fromkeys(("load_source", "wind_source"), _MADE_UP)
    real, dates = set[str](), list[date]()
    if system and first:
        real = _put_own(series, system, first, offsets, per_h)
        sources = dict.fromkeys(sources, "RTS-GMLC's own day-ahead series.")
        dates = [first + timedelta(day) for day in offsets.tolist()]

    spans = _spans(offsets)
    taken = take(case, files, starts, spans, 60 * step_minutes)
    fields: dict[str, Any] = sources | taken.fields
    series |= {name: fields.pop(name) for name in SERIES if name in fields}
    if lead := next(iter(starts.values()), None):
        dates = _dates(lead, offsets)
    scenarios = fields.get("scenarios", case.scenarios)
    middle = scenarios[len(scenarios) // 2].profile
    farms = [
        f.replace(profile=middle or f.profile) for f in fields.get("wind_farms", case.wind_farms)
    ]
    fields |= {"wind_farms": farms, "scenarios": [Scenario(name="as given", probability=1)]}
    fields |= {"step_minutes": step_minutes, "series_folder": "", "series_day": ""}
    first_day = _first_day(series, 24 * per_h)
    one = case.replace(**fields, **first_day)

    in_use = {"load": True, "wind": bool(farms and one.wind_penetration_percent)}
    in_use["other"] = bool(case.sources)
    notes = [note for each in taken.notes.values() for note in each]
    for kind in ("wind", "load"):
        how = "RTS-GMLC's own" if kind in real else "made up, around the case's day"
        how = "from its file" if kind in starts else how
        notes.append(f"The {kind} is {how}: {_peak(one, series, kind)}")
    if dates:
        notes.append(f"The days are from {dates[0]} to {dates[-1]}.")
    return Calendar(
        one,
        **series,
        offsets=offsets,
        dates=tuple(dates),
        made_up=tuple(kind for kind in in_use if in_use[kind] and kind not in {*real, *starts}),
        from_files=tuple(starts),
        notes=tuple(notes),
    )


def _first_of(system: RtsGmlc, case: Case, files: Files, starts: dict[str, Window]) -> date:
    """The system's series meet a file's on the same month and day."""
    lead = next(iter(starts.values()), None)
    if files.day and files.meets_case and lead and (dates := _dates(lead, np.array([0]))):
        own = (system.first_day + timedelta(day) for day in range(system.days))
        alike = [day for day in own if (day.month, day.day) == (dates[0].month, dates[0].day)]
        return (
            min(alike, key=lambda day: abs(day - dates[0])) if alike else system.day(str(dates[0]))
        )
    return system.day(files.day or case.first_series_day)


def days_held(starts: dict[str, Window], system: RtsGmlc | None, first: date | None) -> int:
    """The whole days that all the series have."""
    held = [max(1, int(window.held_s // DAY_S)) for window in starts.values()]
    if system and first:
        held.append(system.days - (first - system.first_day).days)
    return min(MOST_DAYS, min(held, default=YEAR_DAYS))


def _offsets(span_days: int, weeks: int | None, asked_days: int | None) -> Ints:
    if asked_days is not None and not 1 <= asked_days <= MOST_DAYS:
        raise InputError(f"days: is {asked_days}; choose from 1 to {MOST_DAYS}")
    if weeks is None:
        return np.arange(span_days)
    if not 1 <= weeks <= span_days // 7:
        raise InputError(f"weeks: is {weeks}, and there are {span_days} days; choose fewer, from 1")
    firsts = ((np.arange(weeks) + 0.5) * (span_days // 7) / weeks).astype(int) * 7
    return (firsts[:, None] + np.arange(7)).ravel()


def _spans(offsets: Ints) -> list[Span]:
    runs = np.split(offsets, np.flatnonzero(np.diff(offsets) > 1) + 1)
    return [Span(int(run[0]) * DAY_S, len(run) * DAY_S) for run in runs]


def _dates(window: Window, offsets: Ints) -> list[date]:
    """At each day's middle, since a clock change moves its start off midnight."""
    series = window.series
    if not series.has_sure_dates:
        return []
    noons = window.first + ((offsets + 0.49) * DAY_S / series.step_s).astype(int)
    noons_s = series.local_s[noons.clip(None, len(series.local_s) - 1)]
    return [date.fromordinal(int(local_s // DAY_S)) for local_s in noons_s]


def _first_day(series: dict[str, Any], steps: int) -> dict[str, Any]:
    named = {
        field: {name: values[:steps].tolist() for name, values in series[field].items()}
        for field in SERIES[1:]
    }
    return {"load_pu": series["load_pu"][:steps].tolist(), **named}


def _peak(case: Case, series: dict[str, Any], kind: str) -> str:
    if kind == "load":
        peak_mw = case.peak_load_mw * series["load_pu"].max()
    else:
        shares = case.column("wind_farms", "share")
        profiles = [series["wind_profiles"][farm.profile] for farm in case.wind_farms]
        full_mw = case.peak_load_mw * case.wind_penetration_percent / 100
        peak_mw = full_mw * (shares @ profiles).max() / shares.sum() if profiles else 0
    return f"it peaks at {peak_mw:,.0f} MW."


def _put_own(
    series: dict[str, Any], system: RtsGmlc, first: date, offsets: Ints, per_h: int
) -> set[str]:
    """What the user has added to the case keeps its made-up series. Returns those that are real."""
    own = system.fields(first, 24 * (int(offsets[-1]) + 1))[0]

    def chosen(values: list[float]) -> Floats:
        return np.repeat(np.reshape(values, (-1, 24))[offsets], per_h)

    series["load_pu"], real = chosen(own["load_pu"]), {"load"}
    for field, kind in (("wind_profiles", "wind"), ("series_mw", "other")):
        known = series[field].keys() & own[field].keys()
        if known == series[field].keys() and (kind != "wind" or own.get("wind_farms")):
            real.add(kind)
        if kind != "wind" or own.get("wind_farms"):
            series[field] |= {
                name: chosen(own[field][name]) for name in series[field] if name in known
            }
    return real
