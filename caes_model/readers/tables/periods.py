"""Numbered hours and periods beside a date."""

import re
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.clock import Times, unreadable
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.zones import clock_change_h

HOUR_WORDS = {"hour", "hr", "he", "hb", "hourending", "stunde", "hora", "heure", "ora"}
END_WORDS = {"end", "ending", "ends", "he", "hourending", "to", "until", "bis", "stop"}
START_WORDS = {"start", "begin", "beginning", "starting", "from", "von", "hb"}
PERIOD_WORDS = {"period", "sp", "interval", "ptu", "isp", "quarter", "periode", "periodo", "tp"}
_MINUTE_WORDS = {"minute", "minutes"}
# A mark, as in 02X or 2B, tells apart the two hours of one name. Their order does too.
_SLOT = re.compile(r"(?:he? ?)?(\d{1,4})(?:[.,]0+)? ?(?P<mark>[xab*]|dst)?", re.IGNORECASE)
_USUAL_STEPS_S = (60, 300, 600, 900, 1200, 1800, 3600)


def _slots(table: Table, column: int) -> Floats:
    found = {cell: _SLOT.fullmatch(cell) for cell in set(table.columns[column])}
    numbers = {cell: int(match[1]) if match else np.nan for cell, match in found.items()}
    return np.array([numbers[cell] for cell in table.columns[column]], dtype=float)


def slot_columns(table: Table, free: list[int]) -> list[int]:
    """Those that number the parts of a day. A name only suggests one; its numbers must fit too."""
    slots = {i: _slots(table, i) for i in free}
    counts = {
        i: np.unique(each[np.isfinite(each)])
        for i, each in slots.items()
        if np.isfinite(each).mean() > 0.9
    }
    hour, period, minute = (
        [i for i in counts if words(table.names[i]) & names and counts[i][-1] <= most]
        for names, most in ((HOUR_WORDS, 300), (PERIOD_WORDS, 1500), (_MINUTE_WORDS, 59))
    )
    within = minute or [i for i in period if i not in hour and counts[i][-1] <= 12]
    if hour and (within or not set(period) - set(hour)):
        return hour[:1] + within[:1]
    unnamed = [
        i
        for i, each in counts.items()
        if each[0] <= 1 and each[-1] <= 300 and len(each) >= max(23, each[-1] - 1)
    ]
    return (period or unnamed)[:1]


def with_slots(table: Table, days: Times, columns: list[int]) -> Times:
    """An hour, perhaps with its minute or its part; or a period."""
    numbers = [_slots(table, column) for column in columns]
    for column, values in zip(columns, numbers, strict=True):
        for row in np.flatnonzero(~(values <= 1500))[:1]:
            raise unreadable(table, row, table.columns[column][row])
    slot, said, midnight_s = numbers[0], words(table.names[columns[0]]), days.local_s
    is_hour = len(columns) > 1 or (bool(said & HOUR_WORDS) and slot.max() <= 25)
    if len(columns) > 1 and (
        words(table.names[columns[1]]) & _MINUTE_WORDS or numbers[1].max() > 12
    ):
        return replace(days, local_s=midnight_s + slot * 3600 + numbers[1] * 60)
    from_one = slot.min() >= 1
    if is_hour:
        is_short_day = not np.ptp(midnight_s) and clock_change_h(midnight_s[0] // DAY_S) == 1
        fills_a_day = slot.max() >= 24 or (is_short_day and (slot.min(), slot.max()) == (1, 23))
        from_one = bool(said & END_WORDS) or (from_one and fills_a_day and not said & START_WORDS)
    if table.description.stamps:
        from_one = table.description.stamps == "end"
    if is_hour:
        clock_s, length_s = (
            (_with_hour_25(slot, midnight_s) - from_one) * 3600,
            np.full(len(slot), 3600.0),
        )
    else:
        length_s = _period_lengths_s(table, columns[0], midnight_s, slot + 1 - from_one)
        clock_s = (slot - from_one) * length_s
    if len(columns) > 1:
        part = numbers[1] - min(1, numbers[1].min())
        length_s = 3600 / _largest_of_each_day(part + 1, midnight_s)
        clock_s += part * length_s
    marks = (_SLOT.fullmatch(cell) for cell in set(table.columns[columns[0]]))
    return replace(
        days,
        local_s=midnight_s + _on_the_clock(midnight_s, clock_s, length_s) + from_one * length_s,
        ending=from_one,
        marks_repeat=any(found and found["mark"] for found in marks),
        length_s=length_s,
    )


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


def _largest_of_each_day(values: Floats, midnight_s: Floats) -> Floats:
    day = np.unique(midnight_s, return_inverse=True)[1]
    largest = np.zeros(day.max() + 1)
    np.maximum.at(largest, day, values)
    return np.array(largest[day])


def _period_lengths_s(table: Table, column: int, midnight_s: Floats, period: Floats) -> Floats:
    """A day's periods fill it. One that breaks off early has the step of the day before."""
    if table.description.step_minutes:
        return np.full(len(period), 60.0 * table.description.step_minutes)
    if words(table.names[column]) & {"settlement", "trading", "sp"} and period.max() <= 50:
        return np.full(len(period), 1800.0)
    days_s, firsts, day = np.unique(midnight_s, return_index=True, return_inverse=True)
    counts, own = _largest_of_each_day(period, midnight_s)[firsts].clip(1).tolist(), []
    for day_s, count in zip(days_s, counts, strict=True):
        lengths_s = DAY_S / count, (DAY_S - 3600 * clock_change_h(day_s // DAY_S)) / count
        own.append(next((s for s in lengths_s if s in _USUAL_STEPS_S), 0))
    steps_s = [next(filter(None, own), 0)]
    for step_s, next_s, count in zip(own, [*own[1:], 0], counts, strict=True):
        is_lone = step_s > steps_s[-1] and step_s != next_s  # Coarser, or cut short?
        steps_s.append(step_s or steps_s[-1])
        if is_lone or not 0 < steps_s[-1] * count <= DAY_S + 3600:
            raise InputError(
                f"column {table.names[column]}: does not fill each day at a usual step; give the "
                "step (--step-minutes)"
            )
    return np.array(steps_s[1:], dtype=float)[day]


def _on_the_clock(midnight_s: Floats, counted_s: Floats, length_s: Floats) -> Floats:
    """Numbered periods run straight on through a 23-hour or 25-hour day, and a clock does not."""
    clock_s = counted_s.copy()
    for day_s in np.unique(midnight_s):
        if change_h := clock_change_h(day_s // DAY_S):
            rows = midnight_s == day_s
            if (counted_s + length_s)[rows].max() == DAY_S - 3600 * change_h:
                clock_s[rows & (counted_s >= 7200)] += 3600 * change_h
    return clock_s
