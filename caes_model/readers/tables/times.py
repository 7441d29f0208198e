"""Which columns of a table hold its time, and what they say."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.clock import (
    Times,
    day_numbers,
    read_stamps,
    run_on,
    usual_step,
)
from caes_model.readers.tables.hints import Hints
from caes_model.readers.tables.periods import (
    END_WORDS,
    HOUR_WORDS,
    START_WORDS,
    parts_of_day,
    with_time_of_day,
)
from caes_model.readers.tables.stamps import (
    DAY_S,
    ZONE_HOURS,
    is_stamp,
    split_stamp,
)
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import column_units
from caes_model.readers.tables.zones import time_zone, zone_in

_COUNTERS = {"period", "step", "interval", "index", "t", "time", "timestep", "zeit", "elapsed"}
_STAMPS = {"date", "datetime", "timestamp", "time", "datum", "epoch"}
_NOT_THE_TIME = {
    "publish",
    "published",
    "created",
    "updated",
    "issued",
    "run",
    "modified",
    "revision",
}
_ENDING_REMARK = re.compile(r"(?:hour|interval|period)[ -]end|end of (?:the|each) ", re.IGNORECASE)
_LAST_S = date(9000, 1, 1).toordinal() * DAY_S


def find_times(table: Table, hints: Hints) -> Times | None:
    """None if there is no time column, or only a row count whose step is not known."""
    keys = [name.lower().strip() for name in table.names]
    stamped = [i for i in range(len(keys)) if _is_stamped(table, i)]
    chosen = None if hints.time_column is None else table.find(hints.time_column)
    if {"year", "month", "day"} <= set(keys) and chosen not in stamped:
        times: Times | None = _calendar_times(table, keys, stamped, hints)
    elif chosen in stamped or (stamped and chosen is None):
        times = _stamped_times(table, stamped, chosen, hints)
    else:
        times = (
            _counted_times(table, chosen or 0, chosen is not None, hints) if len(keys) > 1 else None
        )
    if times is None:
        return None
    if not np.all(np.abs(times.local_s) < _LAST_S) or (
        times.dated and times.local_s.min() < 2 * DAY_S
    ):
        raise InputError(
            f"column {table.names[times.columns[0]]}: holds a time out of range; check it"
        )
    return _with_zone(table, times, hints)


def _is_stamped(table: Table, column: int) -> bool:
    first = next(filter(None, table.columns[column]), "")
    if table.is_numeric(column):
        return bool(
            words(table.names[column]) & _STAMPS
            and re.fullmatch(r"(19|20)\d{6}", first)
            and is_stamp(first)
        )
    return 2 * sum(map(is_stamp, cells := table.columns[column][:20])) >= len(cells) or is_stamp(
        first
    )


def _with_zone(table: Table, times: Times, hints: Hints) -> Times:
    if hints.time_zone:
        time_zone(hints.time_zone)
        return replace(times, zone=hints.time_zone, offset_s=None)
    if times.offset_s is not None or times.zone:
        return times
    for i, name in enumerate(table.names):
        if words(name) & {"zone", "tz", "timezone"} and set(table.columns[i]) <= ZONE_HOURS.keys():
            return replace(
                times, offset_s=np.array([3600.0 * ZONE_HOURS[cell] for cell in table.columns[i]])
            )
    name = table.names[times.columns[0]]
    said = rf"(?i:\b{re.escape(name)}(?: is)? in |times (?:are )?in |time ?zone\W+)([\w/+:-]+)"
    found = [zone_in(table.names[i]) for i in times.columns[:2]] + [
        zone_in(text) for line in table.preamble for text in re.findall(said, line)
    ]
    return replace(times, zone=next(filter(None, found), ""))


def _stamped_times(table: Table, stamped: list[int], chosen: int | None, hints: Hints) -> Times:
    """Local time is preferred to UTC, and a start to an end."""

    def rank(i: int) -> tuple[bool, ...]:
        said = words(table.names[i])
        return (
            i != chosen,
            bool(said & _NOT_THE_TIME),
            _is_utc(table, i),
            bool(said & END_WORDS),
            "local" not in said,
        )

    ranked = sorted(stamped, key=rank)
    is_dated = {
        i: bool(split_stamp(table.columns[i][0].split(" - ")[0]).day)
        and not re.fullmatch(r"[\d:]+\s?[-–]\s?[\d:]+", table.columns[i][0])
        for i in ranked
    }
    main = next((i for i in ranked if is_dated[i]), ranked[0])
    times, used = read_stamps(table, main, hints.day_first), [main]
    clocks = [i for i in ranked if not is_dated[i]]
    if not times.dated:
        times = replace(times, local_s=run_on(times.local_s))
    elif not (times.local_s % DAY_S).any():
        times, used = with_time_of_day(table, times, clocks, hints)
    elif later := [
        i
        for i in ranked
        if is_dated[i] and i != main and (table.columns[i][0] != table.columns[main][0])
    ] * (len(np.unique(times.local_s % DAY_S)) == 1):
        main = later[0]
        times, used = read_stamps(table, main, hints.day_first), [main]
    said = set().union(*(words(table.names[i]) for i in used))
    if times.ending is None and said & (END_WORDS | START_WORDS):
        times = replace(times, ending=not said & START_WORDS)
    if times.ending is None and any(map(_ENDING_REMARK.search, table.preamble)):
        times = replace(times, ending=True)
    twins = [
        i
        for i in ranked
        if is_dated[i]
        and _is_utc(table, i) != _is_utc(table, main)
        and not words(table.names[i]) & _NOT_THE_TIME
    ]
    if twins and times.dated:
        times = _beside_utc(table, times, twins[0], hints)
    # Every column of time is the time's, and none of them a value.
    return replace(
        times, columns=list(dict.fromkeys([*used, *stamped, *parts_of_day(table).values()]))
    )


def _is_utc(table: Table, column: int) -> bool:
    name = table.names[column]
    said = any(re.search(rf"(?i)\b{re.escape(name)} in utc\b", line) for line in table.preamble)
    return said or zone_in(name) in ("UTC", "GMT") or table.columns[column][0].endswith("Z")


def _beside_utc(table: Table, times: Times, twin: int, hints: Hints) -> Times:
    """A column in UTC settles the order of the rows, and whether a time starts or ends a step."""
    main = times.columns[0]
    notes = [
        *times.notes,
        f"Took the time from {table.names[main]}, and not from {table.names[twin]}.",
    ]
    if _is_utc(table, main):
        return replace(times, zone="UTC", notes=notes)
    utc_s = read_stamps(table, twin, hints.day_first).local_s
    if len(np.unique(utc_s)) < len(np.unique(times.local_s)):  # A date alone.
        return replace(times, notes=notes)
    said, step_s = words(table.names[twin]), usual_step(utc_s)
    ending, local_s = times.ending, times.local_s
    if said & (END_WORDS | START_WORDS):
        utc_ending = not said & START_WORDS
        if ending is None:  # Zones lie whole hours apart, or now and then half ones.
            apart_s = np.median(local_s - utc_s) % (3600 if step_s == 1800 else 1800)
            ending = utc_ending if apart_s == 0 or apart_s == 900 != step_s else not utc_ending
        utc_s = utc_s + step_s * (int(ending) - int(utc_ending))
    if np.ptp(local_s - utc_s) > 3600:  # The local hours are numbered out of their order.
        local_s = np.sort(local_s)[np.argsort(np.argsort(utc_s, kind="stable"))]
    offset_s = local_s - utc_s
    if np.ptp(offset_s) > 3600:
        offset_s = np.full(len(utc_s), offset_s[utc_s.argmin()])
    if np.abs(offset_s).max() > 14 * 3600:
        return replace(times, notes=notes)
    return replace(times, local_s=utc_s + offset_s, offset_s=offset_s, ending=ending, notes=notes)


def _calendar_times(table: Table, keys: list[str], stamped: list[int], hints: Hints) -> Times:
    columns = [keys.index(key) for key in ("year", "month", "day")]
    triples = list(zip(*(table.numbers(column).tolist() for column in columns), strict=True))
    texts = {triple: "{:04.0f}-{:.0f}-{:.0f}".format(*triple) for triple in set(triples)}
    days, _, _ = day_numbers(table, [texts[triple] for triple in triples], True)
    clocks = [
        i for i in stamped if not split_stamp(table.columns[i][0]).day or table.names[i] == "time"
    ]
    if clocks and read_stamps(table, clocks[0]).dated:
        return _stamped_times(table, stamped, clocks[0], hints)
    times, used = with_time_of_day(table, Times(columns, days * DAY_S, True), clocks, hints)
    if used == columns:
        raise InputError(
            "Year, Month and Day need a Period, Hour or Time column beside them; add one"
        )
    ending = (
        times.ending
        if times.ending is not None
        else bool(words(table.names[used[-1]]) & END_WORDS) or None
    )
    return replace(times, columns=[*used, *stamped], ending=ending)


def _counted_times(table: Table, column: int, is_chosen: bool, hints: Hints) -> Times | None:
    """A column of plain numbers: elapsed time, a row count, or dates as serial numbers."""
    name, said = table.names[column], words(table.names[column])
    unnamed = name == "column 1"
    is_time = (
        is_chosen
        or unnamed
        or said
        & (
            _COUNTERS
            | _STAMPS
            | HOUR_WORDS
            | {
                "h",
                "s",
                "min",
                "hours",
                "hrs",
                "mins",
                "minute",
                "minutes",
                "sec",
                "second",
                "seconds",
            }
        )
    )
    if not (is_time and table.is_numeric(column)):
        return None
    values = table.numbers(column)
    if unnamed and not is_chosen and np.any(np.diff(values) <= 0):
        return None
    step = usual_step(values)
    if values.min() > 1e8:
        seconds: Floats = (
            values / (1000 if values.min() > 1e11 else 1) + date(1970, 1, 1).toordinal() * DAY_S
        )
        return Times([column], seconds, True, zone="UTC", notes=["Read times as Unix time."])
    is_serial = values.min() > 20_000 and step < 1  # Days, as a spreadsheet counts them.
    said -= HOUR_WORDS if is_serial else set()
    units = column_units(
        table, column, ("time",), hints.time_unit or ("h" if said & HOUR_WORDS else None)
    )
    if is_serial and not (units and hints.time_unit):
        return Times(
            [column], np.round(values * 1440) * 60 + date(1899, 12, 30).toordinal() * DAY_S, True
        )
    if units:
        seconds = values * units[0].factor
        seconds = np.round(seconds / 30) * 30 if units[0].factor >= 3600 else seconds
        # Hours 1 to 24 are the day's 24 hours.
        return Times(
            [column],
            seconds,
            is_elapsed=True,
            ending=bool(said & END_WORDS or values.min() == step),
        )
    if hints.step_minutes and step:
        return Times(
            [column],
            np.round((values - values.min()) / step) * hints.step_minutes * 60,
            is_elapsed=True,
            ending=False,
        )
    return None
