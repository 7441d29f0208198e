"""From the files' clocks to one that is never put forward or back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.series.rows import FileRows
from caes_model.readers.tables.stamps import DAY_S
from caes_model.readers.tables.zones import (
    USUAL_ZONES,
    occurrences,
    time_zone,
    zone_change_s,
    zone_offset_s,
)

_HOUR_S, _NIGHT_S = 3600, 4 * 3600  # Clocks change before this time of day.


@dataclass(frozen=True)
class Clock:
    """`steady_s` has each file's rows. It is UTC if `is_utc`, and else has an offset of its own."""

    steady_s: list[Floats]
    is_utc: bool
    has_changes: bool


class _Change(NamedTuple):
    """From `at_s` on the clock is `by_s` ahead. `evidence` is 1 where the rows show just that, 0
    where a longer gap hides it, and −1 where they run straight through."""

    at_s: float
    by_s: float
    evidence: int


def steady_clock(files: Sequence[FileRows]) -> Clock:
    if len(files) > 1:
        _check_can_join(files)
    if all(file.times.offset_s is not None for file in files):
        steady = [file.times.local_s - file.times.offset_s for file in files]  # type: ignore[operator]
        return Clock(steady, files[0].times.dated, False)
    if any(file.times.offset_s is not None for file in files) or (
        len({file.times.zone for file in files}) > 1
    ):
        clocks = [steady_clock([file]) for file in files]
        for file, clock in zip(files, clocks, strict=True):
            if not clock.is_utc:
                raise InputError(
                    f"{file.name}: gives no time zone, and the other files do; give the zone "
                    "(--time-zone)"
                )
        return Clock([clock.steady_s[0] for clock in clocks], True, False)
    return _local_clock(files)


def _check_can_join(files: Sequence[FileRows]) -> None:
    for file in files:
        if not file.times.dated:
            raise InputError(f"{file.name}: has no dates, so it cannot be joined to other files")
        if file.times.date_doubt:
            raise InputError(f"{file.name}: {file.times.date_doubt}")


def _local_clock(files: Sequence[FileRows]) -> Clock:
    """The files share one clock. If they do not name it, its changes tell which it is."""
    first = files[0].times
    local_s = np.concatenate([file.times.local_s for file in files])
    is_again, has_value = map(np.concatenate, zip(*map(_repeats, files), strict=True))
    length_s, changes = np.concatenate([file.length_s for file in files]), []
    if first.dated and has_value.any() and np.median(length_s) <= _HOUR_S:
        seen = _intervals(local_s, length_s, has_value), _intervals(local_s, length_s, is_again)
        zones = [first.zone] if first.zone else USUAL_ZONES
        changes = _likeliest([_changes(zone, *seen) for zone in zones], is_named="/" in first.zone)
        if not changes and any(file.times.marks_repeat for file in files):
            days = np.unique(seen[1][0] // DAY_S)
            changes = [_back(day * DAY_S, *seen) for day in days.tolist()]
            changes = [change for change in changes if change.evidence == 1]
    ahead_s = np.zeros(len(local_s))
    for at_s, by_s, _ in changes:
        in_the_hour = is_again & (local_s >= at_s - _HOUR_S) & (by_s < 0)
        ahead_s[(local_s >= at_s) | in_the_hour] += by_s
    if first.zone and first.dated:
        ahead_s += zone_offset_s(time_zone(first.zone), float(local_s.min()))
    ends = np.cumsum([len(file.lines) for file in files])[:-1]
    return Clock(np.split(local_s - ahead_s, ends), bool(first.zone and first.dated), bool(changes))


def _intervals(local_s: Floats, length_s: Floats, is_wanted: Mask) -> Floats:
    """The start and the end of each, in order."""
    starts_s, firsts = np.unique(local_s[is_wanted], return_index=True)
    return np.array([starts_s, starts_s + length_s[is_wanted][firsts]])


def _repeats(file: FileRows) -> tuple[Mask, Mask]:
    """By row: whether its time comes for the second time, and whether it has a value."""
    local_s = file.times.local_s
    is_again, has_value = np.zeros((2, len(local_s)), dtype=bool)
    for readings in file.channels.values():
        rows = readings.rows
        has_value[rows] |= np.isfinite(readings.values)
        if np.sign(np.diff(local_s[rows])).sum() < 0:
            rows = rows[::-1]
        is_again[rows] = occurrences(local_s[rows], _downloads(local_s[rows])) > 0
    return is_again, has_value


def _downloads(local_s: Floats) -> Ints:
    """Numbers the parts of a file that was pasted together: each goes back by over an hour."""
    parts = np.cumsum(np.diff(local_s, prepend=local_s[0]) <= -_HOUR_S)
    is_shuffled = parts[-1] > len(local_s) / 10
    return np.where(is_shuffled, 0, parts)


def _changes(zone: str, once_s: Floats, twice_s: Floats) -> list[_Change]:
    """What the rows show on each night, within their span, on which the zone's clocks move."""
    times_s = once_s[0]
    first, last = (int(times_s[end] // DAY_S) for end in (0, -1))
    if last - first > 100 * 365 or last >= date.max.toordinal():
        return []
    found = []
    for day in range(first, last + 1):
        if by_s := zone_change_s(zone, day):
            look = _forward if by_s > 0 else _back
            change = look(day * DAY_S, once_s, twice_s)
            is_within = times_s[0] < day * DAY_S + _HOUR_S and times_s[-1] >= change.at_s
            if is_within or change.evidence == 1:
                found.append(change)
    return found


def _forward(midnight_s: float, once_s: Floats, _: Floats) -> _Change:
    first, last = np.searchsorted(once_s[0], [midnight_s, midnight_s + _NIGHT_S])
    near_s = once_s[:, max(0, first - 1) : last + 1]
    # The part of each gap that lies in the night.
    starts_s, ends_s = near_s[1, :-1], near_s[0, 1:]
    missing_s = ends_s.clip(None, midnight_s + _NIGHT_S) - starts_s.clip(midnight_s)
    gaps = np.flatnonzero(missing_s >= _HOUR_S)
    if not len(gaps):
        return _Change(midnight_s + 3 * _HOUR_S, 0, -1)
    gap = gaps[np.abs(starts_s[gaps] - midnight_s - 2 * _HOUR_S).argmin()]
    return _Change(float(ends_s[gap]), _HOUR_S, int(ends_s[gap] - starts_s[gap] == _HOUR_S))


def _back(midnight_s: float, once_s: Floats, twice_s: Floats) -> _Change:
    night_s, hour_s = (
        each_s[:, (each_s[0] >= midnight_s) & (each_s[0] < midnight_s + _NIGHT_S)]
        for each_s in (once_s, twice_s)
    )
    if hour_s.size and hour_s[0, 0] // _HOUR_S == hour_s[0, -1] // _HOUR_S:
        at_s = (hour_s[0, 0] // _HOUR_S + 1) * _HOUR_S
        return _Change(float(at_s), -_HOUR_S, int(np.diff(hour_s, axis=0).sum() == _HOUR_S))
    is_unbroken = np.diff(night_s, axis=0).sum() == _NIGHT_S
    return _Change(midnight_s + 2 * _HOUR_S, -_HOUR_S, -1 if is_unbroken else 0)


def _likeliest(by_zone: list[list[_Change]], is_named: bool) -> list[_Change]:
    """A clock that shows one change has them all, and an hour that is not given twice is a hole."""
    changes = max(by_zone, key=lambda each: (_support(each), any(c.evidence == 1 for c in each)))
    runs_through_spring = any(not change.by_s for change in changes)
    is_shown = any(change.evidence == 1 for change in changes)
    if not runs_through_spring and (is_named or (is_shown and _support(changes) >= 0)):
        return changes
    return [c for c in changes if c.evidence == 1 and (c.by_s < 0 or _support(changes) > 0)]


def _support(changes: list[_Change]) -> int:
    return sum(change.evidence for change in changes)
