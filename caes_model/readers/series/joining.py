"""The intervals of any number of files, laid on one grid of their shortest step."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.numbers import is_number
from caes_model.readers.series.axis import Clock, steady_clock
from caes_model.readers.series.channels import total_among
from caes_model.readers.series.measures import Kind, one_measure
from caes_model.readers.series.rows import FileRows, Readings
from caes_model.readers.series.series import Fault, Origins, Series
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.stamps import DAY_S

MOST_VALUES = 6_000_000
_LEAST_COMMON_STEP_S = 60  # Rows that share no longer one are averaged to their commonest length.
_OVERLAP = "two rows give a value for the same time; take one of them out"
_MOST_FAULTS = 1000  # Of each kind, in each column of each file. Others are only called holes.


class _Grid:
    def __init__(self, files: Sequence[FileRows], clock: Clock, kind: Kind) -> None:
        self._files, self._kind = files, kind
        starts_s = np.concatenate(clock.steady_s)
        length_s = np.concatenate([file.length_s for file in files])
        has_value = np.concatenate([_has_value(file) for file in files])
        if not has_value.any():
            raise InputError(
                f"{files[0].name}: holds only marks for missing values; check its column"
            )
        self.step_s = (
            math.gcd(*np.unique(length_s[has_value] * 1000).round().astype(int).tolist()) / 1000
        )
        if self.step_s < _LEAST_COMMON_STEP_S:
            lengths_s, counts = np.unique(length_s[has_value].round(3), return_counts=True)
            self.step_s = float(lengths_s[counts.argmax()])
        phases_s, counts = np.unique(
            (starts_s[has_value] % self.step_s).round(3), return_counts=True
        )
        # Empty rows at the start are holes. Those at the end are for the future.
        phase_s = phases_s[counts.argmax()]
        self.first_s = (
            math.floor((starts_s.min() - phase_s) / self.step_s + 1e-6) * self.step_s + phase_s
        )
        has_text = np.concatenate([_has_value(file, or_text=True) for file in files])
        self.steps = math.ceil(
            ((starts_s + length_s)[has_text].max() - self.first_s) / self.step_s - 1e-6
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
        # By channel, the rows that are off the grid: each one's end, value and place, by its start.
        self._odd: list[dict[float, tuple[float, float, str]]] = [{} for _ in range(count)]

    def lay(self, f: int, steady_s: Floats) -> tuple[Account, Ints]:
        """Returns the file's account, and each taken row's line, first step and end."""
        file = self._files[f]
        position = (steady_s - self.first_s) / self.step_s
        edges = np.array([position, position + file.length_s / self.step_s])
        is_even = (np.abs(edges - edges.round()) * self.step_s <= 0.5).all(axis=0)
        firsts = np.where(is_even, position.round(), np.floor(position + 1e-9)).astype(int)
        ends = np.where(is_even, edges[1].round(), np.ceil(edges[1] - 1e-9)).astype(int)
        widths = (ends - firsts).clip(1)
        is_taken, has_value = np.zeros(len(firsts), dtype=bool), _has_value(file)
        for channel, readings in enumerate(file.channels.values()):
            self._note_unreadable(file, readings, firsts, widths)
            is_read = np.isfinite(readings.values)
            rows, values = readings.rows[is_read], readings.values[is_read]
            for row, value in zip(rows[~is_even[rows]], values[~is_even[rows]], strict=True):
                own = edges[1, row], value, f"{file.name}, line {file.lines[row]}"
                known = self._odd[channel].setdefault(position[row].round(6), own)
                is_taken[row] |= known is own or known[1] != value
                if known[1] != value:
                    self._spoil(firsts[row], f"{known[2]} and {own[2]}: {_OVERLAP}")
                covered = np.s_[firsts[row] : ends[row]]
                self.file_of[covered], self.line_of[covered] = f, file.lines[row]
                self.ahead_s[covered] = file.times.local_s[row] - steady_s[row]
            each = np.repeat(np.arange(len(rows)), widths[rows] * is_even[rows])
            at = firsts[rows[each]] + np.arange(len(each)) - np.searchsorted(each, each)
            rows, values = rows[each], values[each]
            is_taken[rows[self._put(f, channel, at, values, file.lines[rows])]] = True
            self.ahead_s[at] = (file.times.local_s - steady_s)[rows]
        account = file.account.leaving(file.lines[has_value & ~is_taken], "identical to another")
        account = account.leaving(file.lines[~has_value], "with no value")
        taken = np.array([file.lines, firsts, firsts + widths])[:, is_taken]
        return account.closed(taken[0]), taken

    def weigh_odd_rows(self) -> None:
        """A step that such rows cover takes their mean, each weighted by its time."""
        for values, rows in zip(self.values, self._odd, strict=True):
            sums, shares = np.zeros((2, self.steps + 1))
            for start, (end, value, place) in rows.items():
                for step in range(math.floor(start), math.ceil(end - 1e-6)):
                    share = min(end, step + 1) - max(start, step)
                    sums[step], shares[step] = sums[step] + share * value, shares[step] + share
                    if shares[step] + np.isfinite(values[step]) > 1.05:
                        self._spoil(step, f"{place}: {_OVERLAP}")
            is_covered = shares[:-1] > 0.95
            values[is_covered] = sums[:-1][is_covered] / shares[:-1][is_covered]

    def _note_unreadable(
        self, file: FileRows, readings: Readings, firsts: Ints, widths: Ints
    ) -> None:
        for at in [
            *np.flatnonzero(np.isnan(readings.values))[:_MOST_FAULTS].tolist(),
            *readings.faults,
        ]:
            text, row = readings.faults.get(at, ""), readings.rows[at]
            why = (
                f"{text} marks a missing value" if is_number(text) else f"{text!r} is not a number"
            )
            place = f"{file.name}, line {file.lines[row]}, column {readings.column}"
            is_garbled = bool(re.search(r"\d", text)) and not is_number(text)
            fault = Fault(
                f"{place}: {why if text else 'the value is missing'}", is_garbled=is_garbled
            )
            for step in range(firsts[row], min(firsts[row] + widths[row], self.steps)):
                self.faults.setdefault(step, fault)

    def _spoil(self, step: int, words: str) -> None:
        if not self.faults.get(int(step), Fault("")).is_conflict:
            self.faults[int(step)] = Fault(words, is_conflict=True)

    def _put(self, f: int, channel: int, at: Ints, values: Floats, lines: Ints) -> Ints:
        """Returns the positions that say something new, or something else."""
        row, file = self.values[channel], self._files[f]
        is_known = np.isfinite(row[at])
        for i in np.flatnonzero(is_known & ~np.isclose(row[at], values, rtol=1e-9))[:1]:
            other = f"{self._files[self.file_of[at[i]]].name}, line {self.line_of[at[i]]}"
            raise InputError(
                f"{other} and {file.name}, line {lines[i]} are of the same instant, but give "
                f"{row[at[i]]:g} and {values[i]:g}; take that time out of one of them"
            )
        new = np.unique(at, return_index=True)[1]
        new = new[~is_known[new]]
        row[at[new]], self.file_of[at[new]], self.line_of[at[new]] = values[new], f, lines[new]
        fix = "remove one, or add the offset from UTC to the times"
        if file.telling:
            fix = f"choose among the rows by {' or '.join(file.telling)} (--{self._kind}-where)"
        elif file.times.date_doubt:
            fix = f"give the date order (--date-order), {fix}"
        differing = np.flatnonzero(~np.isclose(row[at], values, rtol=1e-9))
        for i in differing.tolist():
            self._spoil(
                at[i],
                f"{file.name}, lines {self.line_of[at[i]]} and {lines[i]}: the time is repeated "
                f"with another value, and is not the hour of a clock change; {fix}",
            )
        return np.append(new, differing)


def _has_value(file: FileRows, or_text: bool = False) -> Mask:
    """By row, in any channel."""
    found = np.zeros(len(file.lines), dtype=bool)
    for readings in file.channels.values():
        found[readings.rows[np.isfinite(readings.values)]] = True
        found[readings.rows[list(readings.faults)]] |= or_text
    return found


def join(files: Sequence[FileRows], kind: Kind) -> Series:
    """Files that disagree about an instant are refused. Other faults count only where used."""
    files = sorted(files, key=lambda file: float(file.times.local_s.min()))
    first, spread = files[0], files[0].description.spread or "sum"
    files = [_in_order_of(first, file) for file in files]
    clock = steady_clock(files)
    grid = _Grid(files, clock, kind)
    accounts, taken = zip(
        *(grid.lay(f, each) for f, each in enumerate(clock.steady_s)), strict=True
    )
    grid.weigh_odd_rows()
    grid.values[:, [step for step, fault in grid.faults.items() if fault.is_conflict]] = np.nan
    if spread == "sum" and (found := total_among(grid.values[:, :: max(1, grid.steps // 500)])):
        raise InputError(
            f"{first.name}: {list(first.channels)[found[0]]} is the total of others that are "
            "chosen with it; choose either it or them"
        )
    notes = ["Followed the clock through its changes."] if clock.has_changes else []
    if spread == "sum" and len(first.channels) > 1:
        notes.append(f"Took the sum of {', '.join(list(first.channels)[:12])}.")
    steps = np.arange(grid.steps)
    steady_s = grid.first_s + steps * grid.step_s
    known = np.flatnonzero(np.isfinite(grid.ahead_s))
    latest = known[(np.searchsorted(known, steps, side="right") - 1).clip(0)]
    names = [
        f"{file.name} ({f + 1})" if file.name in (e.name for e in files[:f]) else file.name
        for f, file in enumerate(files)
    ]
    series = Series(
        kind=kind,
        spread=spread,
        names=tuple(first.channels),
        values=grid.values,
        step_s=grid.step_s,
        local_s=steady_s + grid.ahead_s[latest],
        utc_s=steady_s if clock.is_utc else None,
        is_dated=first.times.dated,
        date_doubt=first.times.date_doubt,
        has_year=first.times.has_year,
        measure=one_measure([file.measure for file in files]),
        origins=Origins(
            dict(zip(names, accounts, strict=True)),
            taken,
            grid.file_of[latest],
            grid.line_of[latest],
        ),
        origin_steps=steps,
        faults=grid.faults,
        is_filled=np.zeros(grid.steps, dtype=bool),
        is_stray=np.zeros(grid.values.shape, dtype=bool),
        notes=tuple(notes),
        description=first.description,
        in_words=first.in_words,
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
