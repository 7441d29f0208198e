"""Which columns of a table hold its time, and what they say."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.clock import (
    Times,
    day_numbers,
    lengths_s,
    read_stamps,
    run_on,
    usual_step,
)
from caes_model.readers.tables.periods import (
    END_WORDS,
    HOUR_WORDS,
    START_WORDS,
    slot_columns,
    with_slots,
)
from caes_model.readers.tables.stamps import (
    DAY_S,
    EPOCH_S,
    ZONE_HOURS,
    has_year,
    is_date,
    is_stamp,
    split_stamp,
)
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.units import row_units
from caes_model.readers.tables.zones import time_zone, zone_in

_STAMPS = {"date", "datetime", "timestamp", "time", "datum", "epoch"}
_COUNTERS = {"period", "step", "interval", "index", "t", "timestep", "zeit", "elapsed", "h", "s"}
_COUNTERS |= {"hours", "hrs", "min", "mins", "minute", "minutes", "sec", "second", "seconds"}
_NOT_THE_TIME = re.compile("publish|created|updated|issued|(?<![a-z])run|modified|revision")
_CALENDAR = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31)}
_ENDING_REMARK = re.compile(r"(?:hour|interval|period)[ -]end|end of (?:the|each) ", re.IGNORECASE)
_LAST_S = date(9000, 1, 1).toordinal() * DAY_S


def with_time_columns(table: Table, reserved: Collection[int] = ()) -> Table:
    """One that the user names leads, and is completed. Local time is preferred to UTC."""
    chosen = [table.find(name) for name in table.description.time_columns]
    if len(chosen) > 1:
        return table

    def rank(i: int) -> tuple[bool, ...]:
        name = table.names[i]
        is_aside = bool(_NOT_THE_TIME.search(name.lower()))
        is_end, is_local = bool(words(name) & END_WORDS), "local" in words(name)
        return (
            i not in chosen,
            is_aside,
            _is_utc(table, i),
            not _has_clock(table, i),
            is_end,
            not is_local,
        )

    free = [i for i in range(len(table.names)) if i not in reserved]
    stamped = sorted((i for i in free if _is_stamped(table, i)), key=rank)
    dated = [i for i in stamped if _has_date(table, i)]
    clocks = [i for i in stamped if i not in dated]
    columns = dated[:1]
    if not columns or not (_has_clock(table, dated[0]) or dated[0] in chosen):
        columns = _calendar_columns(table, free) or columns
    if columns and not _has_clock(table, columns[0]):
        days = set(zip(*(table.columns[i] for i in columns), strict=True))
        rest = [i for i in free if i not in (*stamped, *columns)]
        slots = slot_columns(table, rest) if len(days) < len(table.lines) else []
        columns += [i for i in chosen if i not in (*columns, *slots)] or clocks[:1] or slots
    elif not columns or not set(chosen) <= set(dated):
        columns = chosen or clocks[:1] or _counting_column(table, free)
    if dated and columns[0] == dated[0] and not _is_utc(table, dated[0]):
        columns += [i for i in dated if _is_utc(table, i) and not rank(i)[1]][:1]
    return table.described(time_columns=table.labels(columns))


def _is_stamped(table: Table, column: int) -> bool:
    cells = table.columns[column][:20]
    first = next(filter(None, cells), "")
    if table.is_numeric(column):
        is_compact = re.fullmatch(r"(19|20)\d{6}", first) and is_stamp(first)
        return bool(is_compact and words(table.names[column]) & {*_STAMPS, "day", "column"})
    return is_stamp(first) or 2 * sum(map(is_stamp, cells)) >= len(cells)


def _has_date(table: Table, column: int) -> bool:
    first = next(filter(None, table.columns[column]))
    is_span = re.fullmatch(r"[\d:]+\s?[-–]\s?[\d:]+", first)
    return bool(split_stamp(first.split(" - ")[0]).day) and not is_span


def _has_clock(table: Table, column: int) -> bool:
    """Whether its time of day differs from row to row."""
    cells = table.columns[column]
    sample = {*cells[:50], *cells[:: 1 + len(cells) // 47]}
    return len({split_stamp(cell).clock_s for cell in sample} - {None}) > 1


def _is_utc(table: Table, column: int) -> bool:
    name = table.names[column]
    said = any(re.search(rf"(?i)\b{re.escape(name)} in utc\b", line) for line in table.preamble)
    return said or zone_in(name) in ("UTC", "GMT") or table.columns[column][0].endswith("Z")


def _calendar_columns(table: Table, free: list[int]) -> list[int]:
    """Year, month and day: by their names, or else as the first three, by their values."""
    keys = [name.lower() for name in table.names]
    if _CALENDAR.keys() <= set(keys):
        return [keys.index(key) for key in _CALENDAR]
    firsts = [i for i in free if table.is_numeric(i)][:4]
    ranges = zip(firsts, _CALENDAR.values(), strict=False)
    fits = (
        np.isin(table.numbers_or_nan(i), range(low, high + 1)).all() for i, (low, high) in ranges
    )
    return firsts[:3] if len(firsts) == 4 and all(fits) else []


def _counting_column(table: Table, free: list[int]) -> list[int]:
    if len(table.names) < 2:
        return []
    if table.description.layout == "across":
        return [len(table.names) - 2]
    is_named = words(table.names[0]) & (_COUNTERS | _STAMPS | HOUR_WORDS)
    rises = table.names[0] == "column 1" and (np.diff(table.numbers_or_nan(0)) > 0).all()
    return [0] if 0 in free and table.is_numeric(0) and (is_named or rises) else []


def with_title_date(table: Table) -> Table:
    """For times that have no date, one that stands alone above the header."""
    dates = {line for line in table.preamble if is_date(line) and has_year(line)}
    columns = [table.find(name) for name in table.description.time_columns]
    is_hourly = len(columns) == 1 and (
        not _has_date(table, columns[0])
        or bool(words(table.names[columns[0]]) & HOUR_WORDS and table.is_numeric(columns[0]))
    )
    is_sure = len(dates) == 1 and is_hourly and not table.description.date
    return table.described(date=dates.pop()) if is_sure else table


def read_times(table: Table) -> Times | None:
    """By the description. None if it has no time column, or only a count whose step is open."""
    description = table.description
    columns = [table.find(name) for name in description.time_columns]
    counted = [i for i in columns if not _is_stamped(table, i)]
    dated = [i for i in columns if i not in counted and _has_date(table, i)]
    clocks = [i for i in columns if i not in (*counted, *dated)]
    times: Times | None = None
    if dated:
        times = read_stamps(table, dated[0])
    elif len(counted) >= len(_CALENDAR):
        times, counted = _calendar_days(table, counted[:3]), counted[3:]
    if times and clocks:
        clock = read_stamps(table, clocks[0])
        times = clock.on_days(times)
    elif times and counted:
        times = with_slots(table, times, counted[:2])
    elif clocks:
        times = read_stamps(table, clocks[0])
        times = replace(times, local_s=run_on(times.local_s))
    elif counted and not times:
        times = _counted_times(table, counted[0])
    if times is None:
        return None
    if description.date and not times.dated:
        times = times.on_days(day_numbers(table, [description.date]))
    if not np.all(np.abs(times.local_s) < _LAST_S) or (
        times.dated and times.local_s.min() < 2 * DAY_S
    ):
        raise InputError(f"column {table.names[columns[0]]}: holds a time out of range; check it")
    said = set().union(*(words(table.names[i]) for i in columns if i not in dated[1:]))
    if times.ending is None and said & (END_WORDS | START_WORDS):
        times = replace(times, ending=not said & START_WORDS)
    if times.ending is None and any(map(_ENDING_REMARK.search, table.preamble)):
        times = replace(times, ending=True)
    if description.stamps and times.length_s is None:
        times = replace(times, ending=description.stamps == "end")
    if len(dated) > 1 and times.dated:
        times = _beside_utc(table, times, dated[1])
    return _with_zone(table, times, columns)


def _with_zone(table: Table, times: Times, columns: list[int]) -> Times:
    if zone := table.description.time_zone:
        time_zone(zone)
        return replace(times, zone=zone, offset_s=None)
    if times.offset_s is not None or times.zone:
        return times
    for name, cells in zip(table.names, table.columns, strict=True):
        if words(name) & {"zone", "tz", "timezone"} and set(cells) <= ZONE_HOURS.keys():
            return replace(times, offset_s=np.array([3600.0 * ZONE_HOURS[cell] for cell in cells]))
    name = re.escape(table.names[columns[0]])
    said = rf"(?i:\b{name}(?: is)? in |times (?:are )?in |time ?zone\W+)([\w/+:-]+)"
    places = [
        table.names[i]
        for i in columns
        if i == columns[0] or not _has_date(table, i) or table.is_numeric(i)
    ]
    places += [text for line in table.preamble for text in re.findall(said, line)]
    return replace(times, zone=next(filter(None, map(zone_in, places)), ""))


def _beside_utc(table: Table, times: Times, twin: int) -> Times:
    """A column in UTC settles the order of the rows, and whether a time starts or ends a step."""
    utc_s = read_stamps(table, twin).local_s
    if len(np.unique(utc_s)) < len(np.unique(times.local_s)):  # A date alone.
        return times
    said, step_s = words(table.names[twin]), usual_step(utc_s)
    ending, local_s = times.ending, times.local_s
    if ending is None and said & (END_WORDS | START_WORDS):
        # Zones lie whole hours apart, or now and then half ones.
        apart_s = np.median(local_s - utc_s) % (3600 if step_s == 1800 else 1800)
        is_alike = apart_s == 0 or (apart_s == 900 and step_s != 900)
        ending = is_alike != bool(said & START_WORDS)
    utc_ending = (
        not said & START_WORDS
        if said & (END_WORDS | START_WORDS)
        else bool(ending) and times.length_s is None
    )
    utc_s = utc_s + (int(bool(ending)) - int(utc_ending)) * lengths_s(utc_s, utc_ending, step_s)
    if np.ptp(local_s - utc_s) > 3600:  # The local hours are numbered out of their order.
        local_s = np.sort(local_s)[np.argsort(np.argsort(utc_s, kind="stable"))]
    offset_s = local_s - utc_s
    if np.ptp(offset_s) > 3600:
        offset_s = np.full(len(utc_s), offset_s[utc_s.argmin()])
    if np.abs(offset_s).max() > 14 * 3600:
        return times
    return replace(times, local_s=utc_s + offset_s, offset_s=offset_s, ending=ending)


def _calendar_days(table: Table, columns: list[int]) -> Times:
    triples = list(zip(*(table.numbers(column).tolist() for column in columns), strict=True))
    texts = {triple: "{:04.0f}-{:.0f}-{:.0f}".format(*triple) for triple in set(triples)}
    return day_numbers(table, [texts[triple] for triple in triples])


def _counted_times(table: Table, column: int) -> Times | None:
    """A column of plain numbers: elapsed time, a row count, or dates as serial numbers."""
    values, said, description = table.numbers(column), words(table.names[column]), table.description
    step = usual_step(values)
    if values.min() > 1e8:  # Unix time, in seconds or in milliseconds.
        since_1970_s: Floats = values / (1000 if values.min() > 1e11 else 1)
        return Times(since_1970_s + EPOCH_S, True, zone="UTC")
    if values.min() > 20_000 and step < 1 and not description.time_unit:  # A spreadsheet's days.
        return Times(np.round(values * 1440) * 60 + date(1899, 12, 30).toordinal() * DAY_S, True)
    unit = description.time_unit or ("h" if said & HOUR_WORDS else None)
    if units := row_units(table, column, ("time",), unit):
        seconds = values * units[0].factor
        seconds = np.round(seconds / 30) * 30 if units[0].factor >= 3600 else seconds
        # Hours 1 to 24 are the day's 24 hours.
        return Times(
            seconds, is_elapsed=True, ending=bool(said & END_WORDS or values.min() == step)
        )
    if description.step_minutes and step:
        counts = np.round((values - values.min()) / step)
        return Times(counts * description.step_minutes * 60, is_elapsed=True, ending=False)
    return None
