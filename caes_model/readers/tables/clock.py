"""A column of stamps, as seconds."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.stamps import (
    DAY_S,
    day_number,
    has_year,
    split_intervals,
    split_stamp,
)
from caes_model.readers.tables.table import Table
from caes_model.readers.tables.zones import zone_in

_BOTH_ZONES = re.compile(r"\s*\([A-Za-z_]+/[\w/+-]+\)$")  # As in (CET/CEST), or a place.


@dataclass(frozen=True)
class Times:
    """Each row's time on the file's own clock. With dates, seconds count from the calendar's first
    day, as ordinals do. `offset_s` is each row's offset from UTC, where the rows give it."""

    columns: list[int]
    local_s: Floats
    dated: bool = False
    offset_s: Floats | None = None
    zone: str = ""
    is_elapsed: bool = False
    ending: bool | None = None  # Whether they are the ends of steps; None if nothing says.
    length_s: Floats | None = None  # Where each row gives an interval.
    marks_repeat: bool = False
    date_doubt: str = ""  # Set if day-first and month-first fit equally well.
    has_year: bool = True
    notes: list[str] = field(default_factory=list)


def usual_step(times: Floats) -> float:
    """The commonest distance between neighbouring times; 0 if there is only one time."""
    distances, counts = np.unique(np.diff(np.unique(times)).round(6), return_counts=True)
    return float(distances[counts.argmax()]) if len(distances) else 0.0


def read_stamps(
    table: Table, column: int, day_first: bool | None = None, texts: list[str] | None = None
) -> Times:
    """One column of dates, times of day, both, or intervals of them."""
    texts = texts or table.columns[column]
    zone = zone_in(texts[0][-40:]) if texts[0].endswith(")") else ""
    if _BOTH_ZONES.search(texts[0][-60:]):
        texts = [text.rpartition("(")[0].rstrip() or text for text in texts]
    intervals = split_intervals(texts)
    stamps = list(map(split_stamp, intervals[0] if intervals else texts))
    clock_s: Floats = np.array([stamp.clock_s or 0 for stamp in stamps], dtype=float)
    offset_s = np.array([stamp.offset_s for stamp in stamps], dtype=float)
    times = Times(
        [column],
        clock_s,
        offset_s=None if np.isnan(offset_s).any() else offset_s,
        zone=zone,
        marks_repeat=any(stamp.is_repeat for stamp in stamps),
    )
    if intervals:
        ends_s = np.array([split_stamp(text).clock_s for text in intervals[1]], dtype=float)
        for row in np.flatnonzero(np.isnan(ends_s))[:1]:
            raise unreadable(table, row, texts[row])
        times = replace(times, ending=False, length_s=(ends_s - clock_s - 1) % DAY_S + 1)
    elif clock_s.max() == DAY_S and clock_s.all():
        times = replace(times, ending=True)
    # A workbook gives 24:00 as the first midnight of its calendar.
    if stamps[0].day and not stamps[0].day.startswith(("1899", "1900")):
        days, doubt, notes = day_numbers(table, [stamp.day for stamp in stamps], day_first)
        dated = replace(times, local_s=days * DAY_S + clock_s, dated=True, date_doubt=doubt)
        return replace(dated, has_year=has_year(stamps[0].day), notes=notes)
    for row, stamp in enumerate(stamps):
        if stamp.clock_s is None or (stamp.day and not stamp.day.startswith(("1899", "1900"))):
            raise unreadable(table, row, texts[row])
    return times


def run_on(clock_s: Floats) -> Floats:
    """Times of day that wrap around midnight run on into the next day, in either order of rows."""
    steps_s = np.diff(clock_s, prepend=clock_s[0])
    if int(np.count_nonzero(steps_s < 0)) > max(1, int(np.count_nonzero(steps_s > 0))):
        return run_on(clock_s[::-1])[::-1]
    return clock_s + DAY_S * np.cumsum(steps_s < -DAY_S / 2)


def day_numbers(
    table: Table, texts: list[str], day_first: bool | None
) -> tuple[Floats, str, list[str]]:
    orders = (True, False) if day_first is None else (day_first,)
    readings: dict[bool, dict[str, int | None]] = {order: {} for order in orders}
    for order, known in readings.items():
        for text in dict.fromkeys(texts):
            known[text] = day_number(text, order)
            if known[text] is None:
                break
    whole = {
        order: np.array([known[text] for text in texts], dtype=float)
        for order, known in readings.items()
        if all(known.values())
    }
    if not whole:
        row = max(texts.index(list(known)[-1]) for known in readings.values())
        raise unreadable(table, row, texts[row])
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


def unreadable(table: Table, row: int, text: str) -> InputError:
    return InputError(
        f"line {table.lines[row]}: cannot read {text[:40]!r} as a time; "
        "write it like 2024-01-31 07:20, or as a plain number"
    )
