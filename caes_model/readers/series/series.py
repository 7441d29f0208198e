"""A series on a true time axis. A day, a week and a year are slices of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.series.measures import Kind, Measure
from caes_model.readers.tables.account import Account, rows_in_words
from caes_model.readers.tables.description import Description, Spread
from caes_model.readers.tables.stamps import DAY_S

_MOST_LISTED, _MOST_STRAYS_NAMED = 30, 5


class Fault(NamedTuple):
    """Why a step has no value. A conflict cannot be filled."""

    words: str
    is_conflict: bool = False
    is_garbled: bool = False  # It was meant as a number.


class Origins(NamedTuple):
    """Where a series came from. `taken` has, for each file, its rows' lines, first steps and ends.

    `file_of` and `line_of` give the row that each step came from, or the last one before it.
    """

    accounts: dict[str, Account]
    taken: tuple[Ints, ...]
    file_of: Ints
    line_of: Ints


class Span(NamedTuple):
    """A part of a series, counted from a chosen first step."""

    start_s: float
    length_s: float


@dataclass(frozen=True, eq=False)
class Series:
    """`values` is by [channel, step], with NaN in a hole. The steps are equal in true time.

    `local_s` is each step's start on the files' own clock, and `origin_steps` its number in
    `origins`. `description` is that of the earliest file.
    """

    kind: Kind
    spread: Spread
    names: tuple[str, ...]
    values: Floats
    step_s: float
    local_s: Floats
    utc_s: Floats | None
    is_dated: bool
    date_doubt: str
    has_year: bool
    measure: Measure
    origins: Origins
    origin_steps: Ints
    faults: dict[int, Fault]
    is_filled: Mask
    is_stray: Mask  # By [channel, step].
    notes: tuple[str, ...]
    description: Description
    in_words: dict[str, str]
    skipped_days: tuple[float, ...] = ()
    keeps_strays: bool = False

    @property
    def size_bytes(self) -> int:
        return self.values.nbytes + 70 * len(self.local_s) + 300 * len(self.faults)

    @property
    def label(self) -> str:
        first, *others = self.origins.accounts
        return f"{first} and {len(others)} more" if others else first

    @property
    def described(self) -> str:
        return f"{self.label}: " + " ".join(
            f"{part}: {said}." for part, said in self.in_words.items()
        )

    def account(self, steps: Ints) -> str:
        """What became of each row, if these steps are the ones in use."""
        in_use, used, taken = np.unique(self.origin_steps[steps]), 0, 0
        for lines, firsts, ends in self.origins.taken:
            is_used = np.searchsorted(in_use, ends) > np.searchsorted(in_use, firsts)
            used, taken = used + len(np.unique(lines[is_used])), taken + len(np.unique(lines))
        return rows_in_words(self.origins.accounts, used, taken - used)

    @property
    def has_sure_dates(self) -> bool:
        return self.is_dated and self.has_year and not self.date_doubt

    @property
    def days(self) -> list[str]:
        """`2020-01-24` and so on; or `1`, `2`, ... where the file has no dates."""
        return [self._day_name(day) for day in np.unique(self.local_s // DAY_S)]

    def _day_name(self, day: float) -> str:
        if not self.is_dated:
            return str(int(day) + 1)
        return date.fromordinal(int(day)).isoformat()[0 if self.has_year else 5 :]

    def moment(self, step: int, later_s: float = 0) -> str:
        day, minute = divmod(int(self.local_s[step] + later_s) // 60, 1440)
        clock = f"{minute // 60:02d}:{minute % 60:02d}"
        if self.date_doubt:
            return clock
        return f"{'' if self.is_dated else 'day '}{self._day_name(day)} {clock}"

    def place(self, step: int) -> str:
        accounts, _, file_of, line_of = self.origins
        at = self.origin_steps[step]
        return f"{list(accounts)[file_of[at]]}, line {line_of[at]}"

    def at(self, steps: Ints) -> "Series":
        """These steps alone, in this order."""
        faulty = np.flatnonzero(np.isin(steps, list(self.faults))).tolist()
        return replace(
            self,
            values=self.values[:, steps],
            is_stray=self.is_stray[:, steps],
            utc_s=None if self.utc_s is None else self.utc_s[steps],
            faults={new: self.faults[int(steps[new])] for new in faulty},
            **{n: getattr(self, n)[steps] for n in ("local_s", "origin_steps", "is_filled")},
        )

    def without_day(self, day: float) -> "Series":
        rest = self.at(np.flatnonzero(self.local_s // DAY_S != day))
        return replace(rest, skipped_days=(*self.skipped_days, day))

    def midnights(self) -> Ints:
        """The first step of each day that the series holds from its start."""
        firsts = np.unique(self.local_s // DAY_S, return_index=True)[1]
        return firsts[(firsts > 0) | (self.local_s[firsts] % DAY_S < self.step_s)]

    def first_step(self, day: str | None, length_s: float) -> int:
        """Of a chosen day; or of the first whole day, if the series goes on long enough."""
        if day is None:
            fitting = [step for step in self.midnights()[:1] if self.held_s(step) >= length_s]
            return int(fitting[0]) if fitting else 0
        names, firsts = self.days, np.unique(self.local_s // DAY_S, return_index=True)[1]
        if re.fullmatch(r"\d{1,4}", day) and 1 <= int(day) <= len(names):
            return int(firsts[int(day) - 1])
        if self.date_doubt:
            raise InputError(f"{self.label}: {self.date_doubt}")
        if day not in names:
            raise InputError(
                f"{self.label}: there is no day {day!r}; choose from {names[0]} to {names[-1]}"
            )
        return int(firsts[names.index(day)])

    def held_s(self, first: int) -> float:
        """From a step to the end of the last value, even one that cannot be used."""
        lasts = np.flatnonzero(np.isfinite(self.values).any(axis=0))[-1:].tolist()
        lasts += [
            step for step, fault in self.faults.items() if fault.is_conflict or fault.is_garbled
        ]
        return float((max(lasts) + 1 - first) * self.step_s) if lasts else 0.0

    def steps_of(self, first: int, span: Span) -> Ints:
        start, end = span.start_s / self.step_s, (span.start_s + span.length_s) / self.step_s
        return np.arange(first + int(start + 1e-9), first + int(np.ceil(end - 1e-9)))

    def problems(self, first: int, spans: Sequence[Span]) -> list[str]:
        """All that keeps those parts from being used, a line for each."""
        steps = np.concatenate([self.steps_of(first, span) for span in spans])
        if steps[-1] >= len(self.local_s):
            needed_h = (spans[-1].start_s + spans[-1].length_s) / 3600
            return [
                f"{self.place(-1)}: the series breaks off after "
                f"{(len(self.local_s) - first) * self.step_s / 3600:.4g} hours, and "
                f"{needed_h:g} are needed; choose an earlier day, or a shorter run"
            ]
        is_lacking = np.zeros(len(self.local_s), dtype=bool)
        is_lacking[steps] = np.isnan(self.values[:, steps]).any(axis=0)
        runs = runs_of(is_lacking)
        lines = [self._hole(start, end) for start, end in runs[:_MOST_LISTED].tolist()]
        if len(runs) > _MOST_LISTED:
            lines.append(f"{self.label}: and {len(runs) - _MOST_LISTED:,} more gaps")
        is_hole = np.isnan(self.values.sum(axis=0))
        lengths = [
            e - s
            for s, e in runs_of(is_hole).tolist()
            if is_lacking[s:e].any() and not self.conflict(s, e)
        ]
        if lengths:
            longest_h = np.ceil(100 * max(lengths) * self.step_s / 3600) / 100
            lines.append(
                f"Put in the values, choose other days, or fill gaps of up to {longest_h:g} h by "
                f"straight lines (--fill-gaps {longest_h:g})"
            )
        if self.is_stray[:, steps].any() and not self.keeps_strays:
            rest = self.without_strays
            lines.append(
                f"The {self.kind} has {self.strays_in_words(steps)}. The rest lie from "
                f"{np.nanmin(rest):g} to {np.nanmax(rest):g}. Keep what is true (--keep-strays), "
                "or put a straight line in its place (--drop-strays)"
            )
        return lines

    @property
    def without_strays(self) -> Floats:
        return np.where(self.is_stray, np.nan, self.values)

    def strays_in_words(self, steps: Ints) -> str:
        found = np.argwhere(self.is_stray[:, steps]).tolist()
        named = [
            f"{self.values[channel, steps[at]]:g} at {self.moment(steps[at])} "
            f"({self.place(steps[at])})"
            for channel, at in found[:_MOST_STRAYS_NAMED]
        ]
        if len(found) > len(named):
            named.append(f"and {len(found) - len(named):,} more")
        what = "a stray reading" if len(found) == 1 else f"{len(found):,} stray readings"
        return f"{what}: {'; '.join(named)}"

    def conflict(self, start: int, end: int) -> str:
        faults = (self.faults.get(step) for step in range(start, end))
        return next((fault.words for fault in faults if fault and fault.is_conflict), "")

    def _hole(self, start: int, end: int) -> str:
        when = f"from {self.moment(start)} to {self.moment(end - 1, self.step_s)}"
        if words := self.conflict(start, end):
            return f"{words} ({when})"
        if start in self.faults:
            return f"{self.faults[start].words} ({when})"
        lacking = [n for n, v in zip(self.names, self.values[:, start], strict=True) if np.isnan(v)]
        whose = f" in {', '.join(lacking[:3])}" if len(lacking) < len(self.names) else ""
        return f"{self.place(start)}: a gap follows{whose}, {when}"

    def cut(self, first: int, spans: Sequence[Span], step_s: float) -> Floats:
        """By [channel, period], resampled with energy kept."""
        if problems := self.problems(first, spans):
            raise InputError("\n".join(problems))
        return np.hstack([self._resampled(first, span, step_s) for span in spans])

    def _resampled(self, first: int, span: Span, step_s: float) -> Floats:
        values = self.values[:, self.steps_of(first, span)]
        offset_s, periods = span.start_s % self.step_s, round(span.length_s / step_s)
        if self.step_s == step_s and not offset_s:
            return values
        edges = (offset_s + np.arange(periods + 1) * step_s) / self.step_s
        energy = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)
        at_edges = np.array([np.interp(edges, np.arange(len(row)), row) for row in energy])
        return np.diff(at_edges) * self.step_s / step_s


def runs_of(mask: Mask) -> Ints:
    """The start and the end of each run of True, by [run, 2]."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
