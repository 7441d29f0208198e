"""A column of stamps, as seconds; and how long each row lasts."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.readers.tables.stamps import (
    DAY_S,
    EPOCH_S,
    day_number,
    has_year,
    split_intervals,
    split_stamp,
)
from caes_model.readers.tables.table import Table
from caes_model.readers.tables.zones import zone_in

_BOTH_ZONES = re.compile(r"\s*\([A-Za-z_]+/[\w/+-]+\)$")  # As in (CET/CEST), or a place.
_ISO_STAMPS = re.compile(r"(?:\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n?)++", re.ASCII)
# So many equal distances in a row are a new step. A longer one might be holes, and needs more.
_ROWS_OF_A_STEP, _ROWS_OF_A_LONGER_STEP = 3, 12


class DateOrderError(InputError):
    """Another file of the same series may settle it."""


@dataclass(frozen=True)
class Times:
    """Each row's time on the file's own clock. With dates, seconds count from the calendar's first
    day, as ordinals do. `offset_s` is each row's offset from UTC, where the rows give it."""

    local_s: Floats
    dated: bool = False
    offset_s: Floats | None = None
    zone: str = ""
    is_elapsed: bool = False
    ending: bool | None = None  # Whether they are the ends of steps; None if nothing says.
    length_s: Floats | None = None  # Where each row gives an interval.
    marks_repeat: bool = False
    day_first: bool | None = None  # Where the order matters, and is known.
    date_doubt: str = ""  # Set if day-first and month-first fit equally well.
    has_year: bool = True

    def on_days(self, days: "Times") -> "Times":
        known = {name: getattr(days, name) for name in ("day_first", "date_doubt", "has_year")}
        return replace(
            self, local_s=days.local_s + self.local_s, dated=True, is_elapsed=False, **known
        )


def usual_step(times: Floats) -> float:
    """The commonest distance between neighbouring times; 0 if there is only one time."""
    distances, counts = np.unique(np.diff(np.unique(times)).round(3), return_counts=True)
    return float(distances[counts.argmax()]) if len(distances) else 0.0


def lengths_s(times_s: Floats, are_ends: bool, alone_s: float) -> Floats:
    """A row lasts until the next. Where that is far beyond the step of the rows around it, it lasts
    for that step, and the rest is a hole."""
    ordered_s, position = np.unique(-times_s if are_ends else times_s, return_inverse=True)
    if not (usual_s := usual_step(times_s)):
        return np.full(len(times_s), alone_s)
    distances_s = np.diff(ordered_s).round(3)
    firsts = np.flatnonzero(np.diff(distances_s, prepend=-1))
    runs_s, counts = distances_s[firsts], np.diff(firsts, append=len(distances_s))
    needed = np.where(runs_s < usual_s, _ROWS_OF_A_STEP, _ROWS_OF_A_LONGER_STEP)
    needed[[0, -1]] = _ROWS_OF_A_STEP
    is_step = (runs_s == usual_s) | ((counts >= needed) & (3600 % runs_s.clip(1e-3) == 0))
    steps, runs = np.flatnonzero(is_step), np.arange(len(runs_s))
    is_step |= runs_s == runs_s[steps[np.searchsorted(steps, runs).clip(None, len(steps) - 1)]]
    steps = np.flatnonzero(is_step)
    latest = steps[(np.searchsorted(steps, runs, side="right") - 1).clip(0)]
    counts[-1] += 1  # The last row, which no other follows.
    steps_s, until_next_s = np.repeat(runs_s[latest], counts), np.append(distances_s, np.inf)
    return np.array(np.where(until_next_s < 1.5 * steps_s, until_next_s, steps_s)[position])


def read_stamps(table: Table, column: int) -> Times:
    """One column of dates, times of day, both, or intervals of them."""
    texts = table.columns[column]
    if _ISO_STAMPS.fullmatch("\n".join(texts)):
        with suppress(ValueError):
            return Times(np.array(texts, dtype="datetime64[s]").astype(float) + EPOCH_S, True)
    zone = zone_in(texts[0][-40:]) if texts[0].endswith(")") else ""
    if _BOTH_ZONES.search(texts[0][-60:]):
        texts = [text.rpartition("(")[0].rstrip() or text for text in texts]
    intervals = split_intervals(texts)
    stamps = list(map(split_stamp, intervals[0] if intervals else texts))
    clock_s: Floats = np.array([stamp.clock_s or 0 for stamp in stamps], dtype=float)
    offset_s = np.array([stamp.offset_s for stamp in stamps], dtype=float)
    times = Times(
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
        return times.on_days(day_numbers(table, [stamp.day for stamp in stamps]))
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


def day_numbers(table: Table, texts: list[str]) -> Times:
    """The midnights of some dates. pandas would change the order in silence, row by row."""
    chosen, fitting, failing = table.description.day_first, {}, []
    for order in (True, False) if chosen is None else (chosen,):
        known = {text: day_number(text, order) for text in dict.fromkeys(texts)}
        if all(known.values()):
            fitting[order] = np.array([known[text] for text in texts], dtype=float)
        else:
            failing.append(texts.index(next(text for text in known if not known[text])))
    if not fitting:
        raise unreadable(table, max(failing), texts[max(failing)])
    orders, doubt = list(fitting), ""
    is_alike = len(orders) == 2 and np.array_equal(fitting[True], fitting[False])
    if len(orders) == 2 and not is_alike:
        doubt = (
            f"line {table.lines[0]}: {texts[0]} could be day or month first; choose the date order "
            "(--date-order)"
        )
        orders = [order for order, days in fitting.items() if np.ptp(days) + 1 == len(set(days))]
        if not orders:  # In neither do the days follow on.
            raise DateOrderError(doubt)
    day_first, doubt = (orders[0], "") if len(orders) == 1 else (None, doubt)
    return Times(
        fitting[orders[0]] * DAY_S,
        True,
        day_first=day_first,
        date_doubt=doubt,
        has_year=has_year(texts[0]),
    )


def unreadable(table: Table, row: int, text: str) -> InputError:
    return InputError(
        f"line {table.lines[row]}: cannot read {text[:40]!r} as a time; write it like 2024-01-31 "
        "07:20, or end the data before it (--last-line)"
    )
