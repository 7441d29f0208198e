"""The time of day beside a date: a clock, or numbered hours and periods."""

import re
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.clock import (
    Times,
    read_stamps,
    unreadable,
)
from caes_model.readers.tables.hints import Hints
from caes_model.readers.tables.stamps import (
    DAY_S,
)
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.zones import clock_change_h

HOUR_WORDS = {"hour", "hr", "he", "hb", "hourending", "stunde", "hora", "heure", "ora"}
_PERIODS = {
    "period",
    "sp",
    "interval",
    "ptu",
    "isp",
    "quarter",
    "settlementperiod",
    "periode",
    "periodo",
    "tp",
}
END_WORDS = {"end", "ending", "ends", "he", "hourending", "to", "until", "bis", "stop"}
START_WORDS = {"start", "begin", "beginning", "starting", "from", "von", "hb"}
_MARKED = re.compile(r"(\d\d?) ?(?:[xab*]|dst)", re.IGNORECASE)
_USUAL_STEPS_S = (60, 300, 600, 900, 1200, 1800, 3600)


def parts_of_day(table: Table) -> dict[str, int]:
    """The columns of whole numbers that count hours, periods or minutes."""
    found: dict[str, int] = {}
    for part, names in (
        ("hour", HOUR_WORDS),
        ("period", _PERIODS),
        ("minute", {"minute", "minutes"}),
    ):
        for i, name in enumerate(table.names):
            said = words(name) - {"".join(re.findall("[a-z]", name.lower()))} or words(name)
            is_value = said & {
                "mw",
                "mwh",
                "kw",
                "kwh",
                "load",
                "wind",
                "demand",
                "price",
                "per",
                "flow",
                "flag",
            }
            if said & names and not is_value and i not in found.values() and table.is_numeric(i):
                found.setdefault(part, i)
    return found


def with_time_of_day(
    table: Table, days: Times, clocks: list[int], hints: Hints
) -> tuple[Times, list[int]]:
    """Add the time from a column of times of day, or from numbered hours or periods."""
    if clocks:
        clock = read_stamps(table, clocks[0])
        return replace(
            clock,
            columns=days.columns,
            local_s=days.local_s + clock.local_s,
            dated=True,
            date_doubt=days.date_doubt,
            has_year=days.has_year,
            notes=days.notes,
        ), [*days.columns, clocks[0]]
    parts = parts_of_day(table)
    if not parts.keys() & {"hour", "period"}:
        return days, days.columns
    numbers = {part: _numbered(table, column) for part, column in parts.items()}
    for part, values in numbers.items():
        for row in np.flatnonzero((values < 0) | (values > 1500))[:1]:
            raise unreadable(table, row, table.columns[parts[part]][row])
    if "hour" in parts and not ("period" in parts and numbers["period"].max() > 12):
        hour, said = _with_hour_25(numbers["hour"], days.local_s), words(table.names[parts["hour"]])
        from_one = (
            hints.stamps == "end"
            if hints.stamps
            else bool(said & END_WORDS)
            or (
                hour.min() >= 1
                and (
                    hour.max() >= 24
                    or (hour.min() == 1 and hour.max() == 23 and _is_short_day(days))
                )
                and not said & START_WORDS
            )
        )
        clock_s, step_s = (hour - from_one) * 3600, 3600.0
        if "minute" in parts:
            clock_s = hour * 3600 + numbers["minute"] * 60
            return replace(days, local_s=days.local_s + clock_s), [*days.columns, *parts.values()]
        if "period" in parts:
            step_s = 3600 / max(1, numbers["period"].max() + 1 - min(1, numbers["period"].min()))
            clock_s += (numbers["period"] - min(1, numbers["period"].min())) * step_s
    else:
        period = numbers["period"] - min(1, numbers["period"].min())
        step_s = _period_step_s(table.names[parts["period"]], days.local_s, period, hints)
        clock_s = period * step_s
    clock_s = _on_the_clock(days.local_s, clock_s, step_s)
    return replace(
        days,
        local_s=days.local_s + clock_s,
        ending=False,
        is_elapsed=False,
        marks_repeat=any(
            _MARKED.fullmatch(c) for i in parts.values() for c in set(table.columns[i])
        ),
        length_s=np.full(len(clock_s), step_s),
    ), [*days.columns, *parts.values()]


def _numbered(table: Table, column: int) -> Floats:
    """A mark, as in 02X or 2B, tells apart the two hours of one name. Their order does too."""
    cells = table.columns[column]
    if marked := {cell: found[1] for cell in set(cells) if (found := _MARKED.fullmatch(cell))}:
        columns = list(table.columns)
        columns[column] = [marked.get(cell, cell) for cell in cells]
        table = replace(table, columns=columns)
    return table.numbers(column)


def _with_hour_25(hour: Floats, midnight_s: Floats) -> Floats:
    """Where the rows put hour 25 in the night, it is the hour that is lived twice."""
    hour = hour.copy()
    for day_s in np.unique(midnight_s[hour == 25]):
        rows = np.flatnonzero(midnight_s == day_s)
        at = np.flatnonzero(hour[rows] == 25)[0]
        before, later = hour[rows[:at]][-1:], hour[rows[at:]]
        after = later[later != 25][:1]
        if len(before) and len(after) and abs(before[0] - after[0]) == 1 and after[0] <= 4:
            hour[rows[hour[rows] == 25]] = min(before[0], after[0])
    return hour


def _is_short_day(days: Times) -> bool:
    return not np.ptp(days.local_s) and clock_change_h(days.local_s[0] // DAY_S) == 1


def _period_step_s(name: str, midnight_s: Floats, period: Floats, hints: Hints) -> float:
    if hints.step_minutes:
        return 60 * hints.step_minutes
    count = period.max() + 1
    if words(name) & {"settlement", "trading", "sp", "settlementperiod"} and count <= 50:
        return 1800
    day_s = DAY_S - 3600 * clock_change_h(midnight_s[period.argmax()] // DAY_S)
    for step_s in (DAY_S / count, day_s / count):
        if step_s in _USUAL_STEPS_S:
            return float(step_s)
    raise InputError(
        f"column {name}: does not fill a day at a usual step; give the step (--step-minutes)"
    )


def _on_the_clock(midnight_s: Floats, counted_s: Floats, step_s: float) -> Floats:
    """Numbered periods run straight on through a 23-hour or 25-hour day, and a clock does not."""
    clock_s = counted_s.copy()
    for day_s in np.unique(midnight_s):
        if change_h := clock_change_h(day_s // DAY_S):
            rows = midnight_s == day_s
            if (
                counted_s[rows].max() + step_s == DAY_S - 3600 * change_h
                and len(np.unique(counted_s[rows])) * step_s == DAY_S - 3600 * change_h
            ):
                clock_s[rows & (counted_s >= 7200)] += 3600 * change_h
    return clock_s
