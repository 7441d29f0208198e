"""Wind and load series from a user's file, cut to the case's horizon and resampled to its step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.table import Table
from caes_model.readers.times import DAY_S, Times, find_times, usual_step, words

_MW_IN = {"kw": 1e-3, "gw": 1e3}
_MWH_IN = {"kwh": 1e-3, "mwh": 1.0, "gwh": 1e3}


@dataclass(frozen=True)
class Series:
    """A table whose time is understood."""

    table: Table
    times: Times
    step_s: float
    notes: tuple[str, ...]

    @property
    def value_columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        for i, name in enumerate(self.table.names):
            counter = (
                i == 0
                and (name == "column 1" or words(name) <= {"index", "id", "no", "row"})
                and i < min(self.times.columns, default=0)
            )
            if i not in self.times.columns and self.table.is_numeric(i) and not counter:
                columns[f"{name} ({i + 1})" if name in columns else name] = i
        return columns

    @property
    def days(self) -> list[str]:
        """`2020-01-24` and so on; or `1`, `2`, ... where the file has no dates."""
        return [self._day_name(day) for day in np.unique(self.times.local_s // DAY_S)]

    def _day_name(self, day: float) -> str:
        return date.fromordinal(int(day)).isoformat() if self.times.dated else str(int(day) + 1)

    def _moment(self, local_s: float) -> str:
        day, minute = divmod(int(local_s) // 60, 1440)
        return (
            f"{'' if self.times.dated else 'day '}{self._day_name(day)} "
            f"{minute // 60:02d}:{minute % 60:02d}"
        )

    def for_case(
        self, case: Case, columns: Sequence[str], day: str | None
    ) -> tuple[Floats, list[str]]:
        """The chosen columns by [column, period], with energy kept, and what was understood."""
        rows = self._window(case.hours * 3600, day)
        edges_s = np.arange(len(rows) + 1) * self.step_s
        wanted_s = np.arange(case.periods + 1) * case.step_s
        notes, resampled = list(self.notes), []
        for name in columns:
            values = self.table.numbers(self.value_columns[name], rows)
            for unit in words(name) & {*_MW_IN, *_MWH_IN}:
                values = values * (_MW_IN.get(unit) or _MWH_IN[unit] * 3600 / self.step_s)
                notes.append(f"Converted {name} to MW.")
            energy = np.interp(wanted_s, edges_s, np.append(0, np.cumsum(values)))
            same_step = self.step_s == case.step_s
            resampled.append(values if same_step else np.diff(energy) * self.step_s / case.step_s)
        start = self._moment(self.times.local_s[rows[0]])
        notes.append(
            f"Took {case.hours} hours of {', '.join(columns)} from "
            f"{start[-5:] if self.times.date_doubt else start}, "
            f"in steps of {self.step_s / 60:g} minutes"
            + (
                "."
                if self.step_s == case.step_s
                else f", resampled to {case.step_minutes} with energy kept."
            )
        )
        return np.array(resampled), notes

    def choose(self, columns: Sequence[str], likely: set[str]) -> list[str]:
        """Match the user's column names in any letter case; with none, take the only candidate."""
        known = self.value_columns
        if not known:
            raise InputError("found no column of values beside the time; add one")
        if not columns:
            named = [name for name in known if words(name) & likely]
            if len(known) > 1 and len(named) != 1:
                raise InputError(
                    f"there are several value columns: {', '.join(known)}; choose one or more"
                )
            return named or list(known)
        spelled = {name.lower(): name for name in known} | {name: name for name in known}
        for name in columns:
            if name not in spelled and name.lower() not in spelled:
                raise InputError(f"there is no column {name!r}; choose from {', '.join(known)}")
        return [spelled.get(name) or spelled[name.lower()] for name in columns]

    def _window(self, horizon_s: float, day: str | None) -> Ints:
        """The rows that cover the horizon, in order of time."""
        local_s, lines = self.times.local_s, self.table.lines
        real_s = local_s - self.times.utc_offset_s
        order = np.argsort(real_s, kind="stable")
        midnight_s = self._midnight_s(horizon_s, day)
        first = int(np.argmax(local_s[order] >= midnight_s))
        count = int(np.ceil(horizon_s / self.step_s - 1e-9))
        rows = order[first:][real_s[order[first:]] < real_s[order[first]] + horizon_s]
        if day is not None and local_s[rows[0]] - midnight_s >= self.step_s and first > 0:
            raise InputError(
                f"line {lines[rows[0]]}: a gap before {self._moment(local_s[rows[0]])}; fill it in"
            )
        for i in np.flatnonzero(np.abs(np.diff(real_s[rows]) - self.step_s) > 0.5)[:1]:
            a, b = rows[i], rows[i + 1]
            place = f"lines {lines[a]} and {lines[b]}"
            if real_s[a] == real_s[b]:
                raise InputError(
                    f"{place}: {self._moment(local_s[a])} is repeated, as at a clock change; "
                    "remove one, add the offset from UTC to the times, or choose another day"
                )
            raise InputError(
                f"{place}: a gap or an uneven step from {self._moment(local_s[a])} to "
                f"{self._moment(local_s[b])}, "
                f"where the step is {self.step_s / 60:g} minutes; fill it in, or choose another day"
            )
        if len(rows) < count:
            raise InputError(
                f"line {lines[rows[-1]]}: the series breaks off after "
                f"{len(rows) * self.step_s / 3600:.4g} hours, "
                f"and the case needs {horizon_s / 3600:g}; choose an earlier day, or fewer hours"
            )
        return rows

    def _midnight_s(self, horizon_s: float, day: str | None) -> float:
        local_s = self.times.local_s
        if day is None:
            # The first whole day, if the file starts in the middle of one and has enough after it.
            next_s = np.ceil((local_s.min() - self.step_s + 1) / DAY_S) * DAY_S
            return next_s if next_s + horizon_s <= local_s.max() + self.step_s else local_s.min()
        days, names = np.unique(local_s // DAY_S), self.days
        if re.fullmatch(r"\d{1,4}", day) and 1 <= int(day) <= len(days):
            return days[int(day) - 1] * DAY_S
        if self.times.date_doubt:
            raise InputError(self.times.date_doubt)
        if day not in names:
            raise InputError(f"there is no day {day!r}; choose from {names[0]} to {names[-1]}")
        return days[names.index(day)] * DAY_S


def read_series(
    table: Table, case: Case, day_first: bool | None = None, step_minutes: float | None = None
) -> Series:
    count, notes = len(table.lines), list(table.notes)
    times = find_times(table, day_first, step_minutes)
    if times is None:
        if step_minutes is None and count not in (case.periods, case.hours):
            raise InputError(
                f"found no times, and {count} rows fit neither the case's {case.periods} steps nor "
                "its "
                f"{case.hours} hours; add a time column, or give the step (--step-minutes)"
            )
        step_minutes = step_minutes or case.hours * 60 / count
        times = find_times(table, day_first, step_minutes) or Times(
            [], np.arange(count) * step_minutes * 60
        )
        notes.append(f"The file gives no clock times: took each row as {step_minutes:g} minutes.")
    step_s = usual_step(times.local_s - times.utc_offset_s) or 60 * (step_minutes or 60)
    if times.local_s.min() % DAY_S == step_s and times.local_s.max() % DAY_S == 0:
        times = replace(times, local_s=times.local_s - step_s)
        notes.append("The times run up to midnight: took each as the end of its step.")
    return Series(table, times, step_s, (*notes, *times.notes))
