"""Finding a table's time columns, and reading them in any usual spelling."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import lru_cache

import numpy as np
from dateutil import parser

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.table import Table

DAY_S = 86_400
SECONDS_IN = {"h": 3600.0, "min": 60.0, "s": 1.0}
_CLOCK = re.compile(
    r"(?:^|[\sT,]+)(?P<h>\d{1,3})(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:(?P<sign>[-+])(?P<oh>\d\d):?(?P<om>\d\d)?)?$",
    re.IGNORECASE,
)
_TRIPLE = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")
_COUNTERS = {"period", "step", "interval", "index", "t", "time", "timestep", "zeit"}
_STAMPS = {"date", "datetime", "timestamp", "time", "datum", "epoch"}
_UNIT_WORDS = {
    "h": {"h", "hr", "hrs", "hour", "hours", "stunde"},
    "min": {"min", "mins", "minute", "minutes"},
    "s": {"s", "sec", "second", "seconds"},
}


@dataclass(frozen=True)
class Times:
    """Each row's time. With dates, seconds count from the calendar's first day, as ordinals do."""

    columns: list[int]
    local_s: Floats
    dated: bool = False
    utc_offset_s: Floats | float = 0.0
    date_doubt: str = ""  # Set if day-first and month-first fit equally well.
    notes: list[str] = field(default_factory=list)


def words(name: str) -> set[str]:
    return set(re.findall("[a-z]+", name.lower()))


def time_unit(name: str) -> str | None:
    """`h`, `min` or `s`, if a header says so."""
    return next((unit for unit, spellings in _UNIT_WORDS.items() if words(name) & spellings), None)


def find_times(table: Table, day_first: bool | None, step_minutes: float | None) -> Times | None:
    """None if there is no time column, or only a row count whose step is not known."""
    keys = [name.lower().strip() for name in table.names]
    if {"year", "month", "day"} <= set(keys):
        return _calendar_times(table, keys, step_minutes)
    stamped = [
        i
        for i in range(len(keys))
        if not table.is_numeric(i) and _looks_timely(table.columns[i][0])
    ]
    if stamped:
        return _stamped_times(table, stamped, keys, day_first, step_minutes)
    if len(keys) > 1 and table.is_numeric(0):
        return _counted_times(table, step_minutes)
    return None


def _looks_timely(text: str) -> bool:
    day, seconds, _ = _split(text)
    return seconds is not None or any(_ordinal(day, order) for order in (True, False))


def _split(text: str) -> tuple[str, float | None, float]:
    """The date part, the seconds since midnight if given, and the offset from UTC."""
    found = _CLOCK.search(text)
    if not found or int(found["m"] or 0) > 59:
        return text, None, 0
    hour = int(found["h"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = hour * 3600 + int(found["m"] or 0) * 60 + float((found["s"] or "0").replace(",", "."))
    offset = int(found["oh"] or 0) * 3600 + int(found["om"] or 0) * 60
    return text[: found.start()], round(seconds), -offset if found["sign"] == "-" else offset


@lru_cache(maxsize=4096)
def _ordinal(text: str, day_first: bool) -> int | None:
    try:
        if found := _TRIPLE.fullmatch(text):
            a, b, c = map(int, found.groups())
            if len(found[1]) == 4:
                return date(a, b, c).toordinal()
            return date(c + 2000 * (c < 100), *((b, a) if day_first else (a, b))).toordinal()
        if not re.search(r"[A-Za-z]{3}|^\d{8}$", text) or not re.search(r"\d", text):
            return None
        return parser.parse(text, default=datetime(2000, 1, 1)).toordinal()
    except (ValueError, OverflowError):
        return None


def clock_seconds(table: Table, column: int) -> Floats:
    """A column of times such as `07:20`, or of dates with times, in seconds from its first day."""
    times = _stamped_times(table, [column], [], None, None)
    return times.local_s - times.local_s.min() // DAY_S * DAY_S


def _stamped_times(
    table: Table,
    stamped: list[int],
    keys: list[str],
    day_first: bool | None,
    step_minutes: float | None,
) -> Times:
    texts = table.columns[stamped[0]]
    day, seconds, _ = _split(texts[0])
    # A date column, perhaps with a workbook's 00:00 on it, beside a column of times of day.
    for other in stamped[1:2]:
        if bool(day) != bool(_split(table.columns[other][0])[0]):
            dates, clocks = (texts, table.columns[other]) if day else (table.columns[other], texts)
            texts = [f"{_split(d)[0]} {c}" for d, c in zip(dates, clocks, strict=True)]
    parts = [_split(text) for text in texts]
    clock_s = np.array([seconds or 0 for _, seconds, _ in parts], dtype=float)
    offset_s = np.array([offset for *_, offset in parts], dtype=float)
    if not parts[0][0]:
        for row, (day, seconds, _) in enumerate(parts):
            # A workbook gives 24:00 as the first midnight of its calendar.
            if seconds is None or (day and not day.startswith(("1899", "1900"))):
                raise _unreadable(table, row, texts[row])
        # Times of day that wrap around midnight run on into the next day.
        wraps = np.diff(clock_s, prepend=clock_s[0]) < -DAY_S / 2
        return Times(stamped, clock_s + DAY_S * np.cumsum(wraps), False, offset_s)
    columns = list(stamped)
    if not clock_s.any() and (within := _within_day(table, keys, step_minutes)):
        clock_s, columns = within[0], columns + within[1]
    days, doubt, notes = _days(table, [day for day, *_ in parts], day_first)
    return Times(columns, days * DAY_S + clock_s, True, offset_s, doubt, notes)


def _days(table: Table, texts: list[str], day_first: bool | None) -> tuple[Floats, str, list[str]]:
    orders = (True, False) if day_first is None else (day_first,)
    readings = {order: [_ordinal(text, order) for text in texts] for order in orders}
    whole = {order: np.array(days, dtype=float) for order, days in readings.items() if all(days)}
    if not whole:
        row = max(days.index(None) for days in readings.values())
        raise _unreadable(table, row, texts[row])
    if len(whole) == 1 or np.array_equal(whole[True], whole[False]):
        return next(iter(whole.values())), "", []
    doubt = (
        f"line {table.lines[0]}: {texts[0]} could be day or month first; choose the date order "
        "(--date-order)"
    )
    unbroken = [order for order, days in whole.items() if np.ptp(days) + 1 == len(set(days))]
    if not unbroken:
        raise InputError(doubt)
    if len(unbroken) == 2:
        return whole[True], doubt, []
    note = f"Read dates {'day' if unbroken[0] else 'month'} first: only then do the days follow on."
    return whole[unbroken[0]], "", [note]


def _unreadable(table: Table, row: int, text: str) -> InputError:
    return InputError(
        f"line {table.lines[row]}: cannot read {text[:40]!r} as a time; "
        "write it like 2024-01-31 07:20, or as a plain number"
    )


def _within_day(
    table: Table, keys: list[str], step_minutes: float | None
) -> tuple[Floats, list[int]] | None:
    """Seconds since midnight, from a Period column or from Hour and Minute columns."""
    if "period" in keys:
        period = table.numbers(keys.index("period"))
        period -= min(1, period.min())
        step_s = 60 * step_minutes if step_minutes else DAY_S / (period.max() + 1)
        if not step_minutes and step_s not in (60, 300, 600, 900, 1200, 1800, 3600):
            raise InputError(
                "column Period: does not fill a day at a usual step; give the step (--step-minutes)"
            )
        return period * step_s, [keys.index("period")]
    if "hour" not in keys:
        return None
    hour = table.numbers(keys.index("hour"))
    if "minute" in keys:
        return hour * 3600 + table.numbers(keys.index("minute")) * 60, [
            keys.index("hour"),
            keys.index("minute"),
        ]
    return (hour - (hour.min() == 1 and hour.max() >= 24)) * 3600, [keys.index("hour")]


def _calendar_times(table: Table, keys: list[str], step_minutes: float | None) -> Times:
    columns = [keys.index(key) for key in ("year", "month", "day")]
    triples = zip(*(table.numbers(column).tolist() for column in columns), strict=True)
    days, _, _ = _days(table, [f"{y:04.0f}-{m:.0f}-{d:.0f}" for y, m, d in triples], True)
    within = _within_day(table, keys, step_minutes)
    if within is None and "time" in keys:
        within = clock_seconds(table, keys.index("time")) % DAY_S, [keys.index("time")]
    if within is None:
        raise InputError(
            "Year, Month and Day need a Period, Hour or Time column beside them; add one"
        )
    return Times(columns + within[1], days * DAY_S + within[0], True)


def _counted_times(table: Table, step_minutes: float | None) -> Times | None:
    """A first column of plain numbers: elapsed time, a row count, or dates as serial numbers."""
    name, unit = table.names[0], time_unit(table.names[0])
    unnamed = name == "column 1"
    if not (unit or unnamed or words(name) & (_COUNTERS | _STAMPS)):
        return None
    values = table.numbers(0)
    if unnamed and np.any(np.diff(values) <= 0):
        return None
    step = usual_step(values)
    if values.min() > 1e8:
        return Times(
            [0],
            values + date(1970, 1, 1).toordinal() * DAY_S,
            True,
            notes=["Read times as Unix seconds, UTC."],
        )
    if not unit and values.min() > 20_000 and step < 1:
        return Times(
            [0], np.round(values * 1440) * 60 + date(1899, 12, 30).toordinal() * DAY_S, True
        )
    if unit:
        start = values.min() if values.min() == step else 0  # Hours 1 to 24 are the day's 24 hours.
        return Times(
            [0],
            np.round((values - start) * SECONDS_IN[unit] / 30) * 30
            if unit == "h"
            else (values - start) * SECONDS_IN[unit],
        )
    if step_minutes:
        return Times([0], np.round((values - values.min()) / step) * step_minutes * 60)
    return None


def usual_step(times: Floats) -> float:
    """The commonest distance between neighbouring times; 0 if there is only one time."""
    distances = Counter(np.diff(np.unique(times)).round(6).tolist())
    return min(distances, key=lambda distance: (-distances[distance], distance), default=0.0)
