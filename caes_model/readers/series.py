"""A table of wind or load: first described, then read by that description."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case
from caes_model.collector import collector_paused
from caes_model.errors import InputError
from caes_model.readers.tables.clock import Times, usual_step
from caes_model.readers.tables.hints import LAYOUTS, STAMPS, Hints, Layout
from caes_model.readers.tables.layouts import hours_down, zone_column
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.table import Table, words
from caes_model.readers.tables.times import find_times
from caes_model.readers.tables.zones import clock_shifts_s, occurrences, time_zone, zone_offset_s

_ID_WORDS = {"index", "id", "no", "row", "ptid", "record", "recnum", "code", "dst", "flag"}


@dataclass(frozen=True)
class Start:
    """Where a window begins: on its file's clock, and in UTC if that is known."""

    local_s: float
    utc_s: float | None
    words: str


@dataclass(frozen=True)
class Series:
    """A table whose layout and time are understood.

    `times.local_s` is the start of each row's step. `steady_s` is the same on a clock that is never
    put forward or back.
    """

    table: Table
    hints: Hints
    layout: Layout
    times: Times
    steady_s: Floats
    step_s: float
    zone_column: int | None
    notes: tuple[str, ...]

    @cached_property
    def value_columns(self) -> list[int]:
        def counts_rows(i: int) -> bool:
            first = (
                i == 0
                and self.table.names[0] == "column 1"
                and i < min(self.times.columns, default=0)
            )
            return first or bool((said := words(self.table.names[i])) and said <= _ID_WORDS)

        taken = {*self.times.columns, self.zone_column}
        return [
            i
            for i in range(len(self.table.names))
            if i not in taken and self.table.is_numeric(i) and not counts_rows(i)
        ]

    @cached_property
    def zones(self) -> dict[str, Ints]:
        """Each zone's rows in order of time. A table with a row for each time has one, unnamed."""
        order = np.argsort(self.steady_s, kind="stable")
        if self.zone_column is None:
            return {"": order}
        rows: dict[str, list[int]] = {}
        for row in order.tolist():
            rows.setdefault(self.table.columns[self.zone_column][row], []).append(row)
        return {name: np.array(each) for name, each in rows.items()}

    @property
    def days(self) -> list[str]:
        """`2020-01-24` and so on; or `1`, `2`, ... where the file has no dates."""
        return [self._day_name(day) for day in np.unique(self.times.local_s // DAY_S)]

    def description(self) -> dict[str, str]:
        names, times = self.table.names, self.times
        zone = "As each row gives it" if times.offset_s is not None else times.zone or "Not given"
        return {
            "Layout": LAYOUTS[self.layout],
            "Time": ", ".join(names[i] for i in times.columns[:4]) or "No column",
            "A time is": STAMPS["end" if times.ending else "start"]
            + f" of {self.step_s / 60:g} minutes",
            "Time zone": zone,
        }

    def _day_name(self, day: float) -> str:
        return date.fromordinal(int(day)).isoformat() if self.times.dated else str(int(day) + 1)

    def _moment(self, row: int) -> str:
        day, minute = divmod(int(self.times.local_s[row]) // 60, 1440)
        return (
            f"{'' if self.times.dated else 'day '}{self._day_name(day)} "
            f"{minute // 60:02d}:{minute % 60:02d}"
        )

    def start_at(self, row: int) -> Start:
        times, local_s = self.times, float(self.times.local_s[row])
        offset_s = None if times.offset_s is None else float(times.offset_s[row])
        if times.zone and offset_s is None and times.dated:
            offset_s = zone_offset_s(time_zone(times.zone), local_s)
        moment = self._moment(row)[-5:] if times.date_doubt else self._moment(row)
        return Start(local_s, None if offset_s is None else local_s - offset_s, moment)

    def first_row(self, rows: Ints, horizon_s: float, day: str | None) -> int:
        """Of a chosen day; or of the first whole day, if the rows go on long enough after it."""
        local_s = self.times.local_s[rows]
        if day is None:
            midnight_s = np.ceil((local_s.min() - self.step_s + 1) / DAY_S) * DAY_S
            if midnight_s + horizon_s > local_s.max() + self.step_s:
                return int(rows[0])
        else:
            midnight_s = self._midnight_s(day)
        first = int(np.argmax(local_s >= midnight_s))
        if local_s[first] < midnight_s:
            raise InputError(f"there are no values for day {day}; choose an earlier one")
        if day is not None and local_s[first] - midnight_s >= self.step_s and first > 0:
            raise InputError(
                f"line {self.table.lines[rows[first]]}: a gap before {self._moment(rows[first])}; "
                "fill it in"
            )
        return int(rows[first])

    def row_at(self, rows: Ints, start: Start) -> int | None:
        """The row that begins at another file's start; None if this file is of another time."""
        apart_s = self.times.local_s[rows] - start.local_s
        if self.times.date_doubt or not self.times.dated or np.abs(apart_s).min() > 14 * DAY_S:
            return None
        for row in rows[np.abs(apart_s) <= DAY_S + 7200].tolist():
            own = self.start_at(row)
            if (
                own.local_s == start.local_s
                if None in (own.utc_s, start.utc_s)
                else own.utc_s == start.utc_s
            ):
                return int(row)
        raise InputError(
            f"it has no row at {start.words}, where the other series starts; choose a day that "
            "both "
            "files cover (--day), or check their time zones"
        )

    def _midnight_s(self, day: str) -> float:
        days, names = np.unique(self.times.local_s // DAY_S), self.days
        if re.fullmatch(r"\d{1,4}", day) and 1 <= int(day) <= len(days):
            return float(days[int(day) - 1] * DAY_S)
        if self.times.date_doubt:
            raise InputError(self.times.date_doubt)
        if day not in names:
            raise InputError(f"there is no day {day!r}; choose from {names[0]} to {names[-1]}")
        return float(days[names.index(day)] * DAY_S)

    def window(self, zone: str, first: int, horizon_s: float) -> Ints:
        """A zone's rows from the time of row `first`, with no step missing or repeated."""
        steady_s, lines, rows = self.steady_s, self.table.lines, self.zones[zone]
        rows = rows[
            (steady_s[rows] >= steady_s[first]) & (steady_s[rows] < steady_s[first] + horizon_s)
        ]
        if not len(rows) or steady_s[rows[0]] != steady_s[first]:
            raise InputError(
                f"{zone} has no row at {self._moment(first)}; add it, or leave that zone out"
            )
        for i in np.flatnonzero(np.abs(np.diff(steady_s[rows]) - self.step_s) > 0.5)[:1]:
            a, b = rows[i], rows[i + 1]
            place, doubt = (
                f"lines {lines[a]} and {lines[b]}",
                "give the date order (--date-order), " * bool(self.times.date_doubt),
            )
            if steady_s[a] == steady_s[b]:
                raise InputError(
                    f"{place}: {self._moment(a)} is repeated, and is not the hour of a clock "
                    "change; "
                    f"{doubt}remove one, add the offset from UTC to the times, or choose another "
                    "day"
                )
            raise InputError(
                f"{place}: a gap or an uneven step from {self._moment(a)} to {self._moment(b)}, "
                f"where the step is {self.step_s / 60:g} minutes; {doubt}fill it in, or choose "
                "another day"
            )
        if len(rows) * self.step_s < horizon_s - 1e-6:
            raise InputError(
                f"line {lines[rows[-1]]}: the series breaks off after "
                f"{len(rows) * self.step_s / 3600:.4g} hours, "
                f"and the case needs {horizon_s / 3600:g}; choose an earlier day, or fewer hours"
            )
        return rows


@collector_paused()
def read_series(table: Table, case: Case, hints: Hints | None = None) -> Series:
    hints, layout = hints or Hints(), "columns"
    if hints.layout in (None, "across") and (down := hours_down(table, hints.layout == "across")):
        table, layout = down, "across"
    notes = list(table.notes)
    times = find_times(table, hints) or _row_times(table, case, hints, notes)
    zoned = (
        zone_column(table, times.local_s, times.columns, hints.layout == "rows")
        if hints.layout != "columns"
        else None
    )
    lengths_s = times.length_s if times.length_s is not None else [60 * (hints.step_minutes or 60)]
    step_s = usual_step(times.local_s - (0 if times.offset_s is None else times.offset_s)) or float(
        lengths_s[0]
    )
    if times.length_s is not None and np.median(times.length_s) < step_s:
        step_s = float(np.median(times.length_s))
    times = _from_starts(times, step_s, hints, notes)
    shifts_s = times.offset_s
    if shifts_s is None:
        shifts_s = _clock_changes_s(times, zoned[1] if zoned else 0 * times.local_s, step_s)
        notes += ["Followed the clock through its changes."] * bool(shifts_s.any())
    kind: Layout = "across" if layout == "across" else "rows" if zoned else "columns"
    return Series(
        table,
        hints,
        kind,
        times,
        times.local_s - shifts_s,
        step_s,
        zoned[0] if zoned else None,
        (*notes, *times.notes),
    )


def _row_times(table: Table, case: Case, hints: Hints, notes: list[str]) -> Times:
    count = len(table.lines)
    if hints.step_minutes is None and count not in (case.periods, case.hours):
        raise InputError(
            f"found no times, and {count} rows fit neither the case's {case.periods} steps nor its "
            f"{case.hours} hours; add a time column, or give the step (--step-minutes)"
        )
    minutes = hints.step_minutes or case.hours * 60 / count
    notes.append(f"The file gives no clock times: took each row as {minutes:g} minutes.")
    plain = Times([], np.arange(count) * minutes * 60.0, is_elapsed=True, ending=False)
    return find_times(table, replace(hints, step_minutes=minutes)) or plain


def _from_starts(times: Times, step_s: float, hints: Hints, notes: list[str]) -> Times:
    """Intervals and numbered periods give their starts whatever is said of stamps."""
    ending = hints.stamps == "end" if hints.stamps else times.ending
    if ending is None:
        ending = bool(times.local_s.min() % DAY_S == step_s and times.local_s.max() % DAY_S == 0)
    if not ending or times.length_s is not None:
        return replace(times, ending=False)
    notes += ["Took each time as the end of its step."] * (not times.is_elapsed)
    return replace(times, local_s=times.local_s - step_s, ending=True)


def _clock_changes_s(times: Times, zone: Floats | Ints, step_s: float) -> Floats:
    local_s = times.local_s
    if not times.dated or (times.zone and time_zone(times.zone).utcoffset(None) is not None):
        return 0 * local_s
    forward = slice(None, None, -1 if np.sign(np.diff(local_s)).sum() < 0 else 1)
    repeats = occurrences(local_s[forward], zone[forward])[forward]
    return clock_shifts_s(local_s, repeats, step_s, times.marks_repeat)
