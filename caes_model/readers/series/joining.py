"""The rows of any number of files, laid on one grid of equal steps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.numbers import parse_number
from caes_model.readers.series.axis import Clock, steady_clock
from caes_model.readers.series.channels import total_among
from caes_model.readers.series.described import Kind
from caes_model.readers.series.rows import FileRows, Readings, one_measure
from caes_model.readers.series.series import Fault, Series
from caes_model.readers.tables.hints import Spread
from caes_model.readers.tables.stamps import DAY_S

MOST_VALUES = 6_000_000
_MOST_FAULTS = 1000  # Of each kind, in each column of each file. Others are only called holes.


class _Grid:
    def __init__(self, files: Sequence[FileRows], clock: Clock) -> None:
        self.step_s = _common_step_s(files)
        valued_s, told_s = (_times_s(files, clock, with_text) for with_text in (False, True))
        phases_s, counts = np.unique((valued_s % self.step_s).round(3), return_counts=True)
        # Empty rows at the start are holes. Those at the end are for the future.
        early_s = min(steady_s.min() for steady_s in clock.steady_s) - phases_s[counts.argmax()]
        self.first_s = (
            math.ceil(early_s / self.step_s - 1e-6) * self.step_s + phases_s[counts.argmax()]
        )
        self.steps = round((told_s.max() - self.first_s) / self.step_s) + 1
        self.steps += (
            round(max(files, key=lambda f: f.times.local_s.max()).step_s / self.step_s) - 1
        )
        count = len(files[0].channels)
        if self.steps * count > MOST_VALUES:
            raise InputError(
                f"the times span {self.steps:,} steps of {self.step_s / 60:g} minutes, for {count} "
                f"series, and the most is {MOST_VALUES:,} values; check the first and the last "
                "time, or cut the files down"
            )
        self.values = np.full((count, self.steps), np.nan)
        self.file_of, self.line_of = np.zeros((2, self.steps), dtype=np.int32)
        self.ahead_s = np.full(self.steps, np.nan)  # The files' clock, less the steady one.
        self.faults: dict[int, Fault] = {}
        self.repeated_lines = 0

    def lay(self, files: Sequence[FileRows], f: int, steady_s: Floats) -> None:
        file = files[f]
        width = round(file.step_s / self.step_s)
        position = (steady_s - self.first_s) / self.step_s
        is_even = np.abs(position - position.round()) * self.step_s <= 0.5
        steps = np.where(is_even, position.round(), np.floor(position)).astype(int)
        widths = self._widths(file, steps, width)
        repeated = set[int]()
        for channel, readings in enumerate(file.channels.values()):
            rows, has_value = readings.rows, np.isfinite(readings.values)
            self._note_unreadable(file, readings, steps[rows], is_even[rows])
            for row in rows[has_value & ~is_even[rows]].tolist():
                why = f"the time is off the steps of {file.step_s / 60:g} minutes; mend it"
                self._spoil(steps[row], f"{file.name}, line {file.lines[row]}: {why}")
            usable = np.flatnonzero(has_value & is_even[rows])
            usable = np.repeat(usable, widths[rows[usable]])
            within = np.arange(len(usable)) - np.searchsorted(usable, usable)
            at = steps[rows[usable]] + within
            inside = (at >= 0) & (at < self.steps)
            at, usable = at[inside], usable[inside]
            lines = file.lines[rows[usable]]
            repeated.update(
                self._put(files, f, channel, at, readings.values[usable], lines).tolist()
            )
            self.ahead_s[at] = (file.times.local_s - steady_s)[rows[usable]]
        self.repeated_lines += len(repeated)

    def _widths(self, file: FileRows, steps: Ints, width: int) -> Ints:
        """In steps. An interval may be longer than is usual, but ends where the next begins."""
        if file.times.length_s is None:
            return np.full(len(steps), width)
        known = np.append(np.unique(steps), self.steps)
        to_next = known[np.searchsorted(known[:-1], steps, side="right")] - steps
        stated = (file.times.length_s.clip(0, 3600) / self.step_s).round().astype(int)
        return np.minimum(stated, to_next).clip(width)

    def _note_unreadable(
        self, file: FileRows, readings: Readings, steps: Ints, is_even: Mask
    ) -> None:
        unread = np.flatnonzero(np.isnan(readings.values) & is_even)
        for at in [*unread[:_MOST_FAULTS].tolist(), *readings.faults]:
            text = readings.faults.get(at)
            why = "the value is missing"
            if text:
                is_code = parse_number(text, ".") is not None
                why = f"{text} marks a missing value" if is_code else f"{text!r} is not a number"
            place = f"{file.name}, line {file.lines[readings.rows[at]]}, column {readings.column}"
            self.faults.setdefault(int(steps[at]), Fault(f"{place}: {why}"))

    def _spoil(self, step: int, words: str) -> None:
        if not self.faults.get(int(step), Fault("")).is_conflict:
            self.faults[int(step)] = Fault(words, is_conflict=True)

    def _put(
        self, files: Sequence[FileRows], f: int, channel: int, at: Ints, values: Floats, lines: Ints
    ) -> Ints:
        """Returns the lines that only say again what is known."""
        row, file = self.values[channel], files[f]
        is_known = np.isfinite(row[at])
        for i in np.flatnonzero(is_known & ~np.isclose(row[at], values, rtol=1e-9))[:1]:
            other = f"{files[self.file_of[at[i]]].name}, line {self.line_of[at[i]]}"
            raise InputError(
                f"{other} and {file.name}, line {lines[i]} are of the same instant, but give "
                f"{row[at[i]]:g} and {values[i]:g}; take that time out of one of them"
            )
        firsts = np.unique(at, return_index=True)[1]
        row[at[firsts]] = values[firsts]
        self.file_of[at[firsts]], self.line_of[at[firsts]] = f, lines[firsts]
        is_first = np.zeros(len(at), dtype=bool)
        is_first[firsts] = True
        differs = ~np.isclose(row[at], values, rtol=1e-9)
        doubt = "give the date order (--date-order), " if file.times.date_doubt else ""
        for i in np.flatnonzero(differs).tolist():
            self._spoil(
                at[i],
                f"{file.name}, lines {self.line_of[at[i]]} and {lines[i]}: the time is repeated "
                f"with another value, and is not the hour of a clock change; {doubt}remove one, or "
                "add the offset from UTC to the times",
            )
        return lines[(is_known | ~is_first) & ~differs]


def _common_step_s(files: Sequence[FileRows]) -> float:
    steps_s = {file.step_s for file in files}
    if len(steps_s) == 1:
        return steps_s.pop()
    return float(math.gcd(*(max(1, round(step_s)) for step_s in steps_s)))


def _times_s(files: Sequence[FileRows], clock: Clock, with_text: bool) -> Floats:
    """Of the rows that hold a value or, `with_text`, anything at all."""
    found = []
    for file, steady_s in zip(files, clock.steady_s, strict=True):
        for readings in file.channels.values():
            found.append(steady_s[readings.rows[np.isfinite(readings.values)]])
            if with_text:
                found.append(steady_s[readings.rows[list(readings.faults)]])
    return np.concatenate(found)


def join(files: Sequence[FileRows], kind: Kind, spread: Spread) -> Series:
    """Files that disagree about an instant are refused. Other faults count only where they are
    used."""
    files = sorted(files, key=lambda file: float(file.times.local_s.min()))
    first = files[0]
    files = [_in_order_of(first, file) for file in files]
    clock = steady_clock(files)
    if not len(_times_s(files, clock, False)):
        raise InputError(f"{first.name}: holds only marks for missing values; check its column")
    grid = _Grid(files, clock)
    for f, steady_s in enumerate(clock.steady_s):
        grid.lay(files, f, steady_s)
    faults = {step: fault for step, fault in grid.faults.items() if 0 <= step < grid.steps}
    grid.values[:, [step for step, fault in faults.items() if fault.is_conflict]] = np.nan

    notes = [note for file in files for note in file.notes]
    if clock.has_changes:
        notes.append("Followed the clock through its changes.")
    if spread == "sum" and (found := total_among(grid.values[:, :: max(1, grid.steps // 500)])):
        raise InputError(
            f"{first.name}: {list(first.channels)[found[0]]} is the total of others that are "
            "chosen with it; choose either it or them"
        )
    if len(files) > 1:
        notes.append(f"Joined {len(files)} files.")
    if grid.repeated_lines:
        rows = "row" if grid.repeated_lines == 1 else "rows"
        notes.append(f"Dropped {grid.repeated_lines:,} identical {rows}, given twice.")
    steady_s = grid.first_s + np.arange(grid.steps) * grid.step_s
    known = np.flatnonzero(np.isfinite(grid.ahead_s))
    latest = known[(np.searchsorted(known, np.arange(grid.steps), side="right") - 1).clip(0)]
    series = Series(
        kind=kind,
        spread=spread,
        files=tuple(file.name for file in files),
        names=tuple(first.channels),
        values=grid.values,
        step_s=grid.step_s,
        local_s=steady_s + grid.ahead_s[latest],
        utc_s=steady_s if clock.is_utc else None,
        is_dated=first.times.dated,
        date_doubt=first.times.date_doubt,
        has_year=first.times.has_year,
        measure=one_measure([file.measure for file in files]),
        file_of=grid.file_of[latest],
        line_of=grid.line_of[latest],
        faults=faults,
        is_filled=np.zeros(grid.steps, dtype=bool),
        is_stray=np.zeros(grid.values.shape, dtype=bool),
        notes=tuple(dict.fromkeys(notes)),
        description=first.description,
    )
    return _without_missing_leap_days(series)


def _in_order_of(first: FileRows, file: FileRows) -> FileRows:
    """A lone column may have another name in another file, since its header may hold a date."""
    names = {name.lower(): name for name in file.channels}
    if len(first.channels) == len(file.channels) == 1:
        return file
    if names.keys() != {name.lower() for name in first.channels}:
        raise InputError(
            f"{file.name} has {', '.join(list(file.channels)[:12])}, and {first.name} has "
            f"{', '.join(list(first.channels)[:12])}; choose the same columns or zones in both"
        )
    return replace(
        file, channels={name: file.channels[names[name.lower()]] for name in first.channels}
    )


def _without_missing_leap_days(series: Series) -> Series:
    """Many years of data have 365 days, whatever the calendar says."""
    days = series.local_s // DAY_S
    for day in np.unique(days)[1:-1].tolist() if series.is_dated else ():
        when = date.fromordinal(int(day))
        if (when.month, when.day) == (2, 29) and np.isnan(
            series.values[:, series.local_s // DAY_S == day]
        ).all():
            series = series.without_day(day)
            if series.has_year:
                series = replace(
                    series, notes=(*series.notes, f"Passed over {when}, which is not in the data.")
                )
    return series
