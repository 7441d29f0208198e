"""Time zones, and the days on which clocks change."""

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import InputError
from caes_model.readers.tables.stamps import DAY_S, ZONE_HOURS

# In a header, these stand for a region's clock all year round.
_REGIONS = {"CET": "Europe/Brussels", "CEST": "Europe/Brussels", "EET": "Europe/Helsinki"}
_REGIONS |= {"WET": "Europe/Lisbon", "BST": "Europe/London", "EPT": "America/New_York"}
_REGIONS |= {"CPT": "America/Chicago", "MPT": "America/Denver", "PPT": "America/Los_Angeles"}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)
_NAMED = re.compile(r"\b(?:Africa|America|Asia|Australia|Europe|Pacific)/\w+")
# By month: the days that the Sunday of a change can be, and the hours by which clocks then move.
# These are the rules of North America, Europe, Australia and New Zealand.
_CHANGES = {3: ([*range(8, 15), *range(25, 32)], 1), 4: (range(1, 8), -1), 9: (range(24, 31), 1)}
_CHANGES |= {10: (range(25, 32), -1), 11: (range(1, 8), -1)}
_LATEST_CHANGE_S = 4 * 3600


def zone_in(text: str) -> str:
    """The zone that a header names, if any."""
    if found := _NAMED.search(text) or re.search(r"(?i:UTC|GMT)\s?[-+]\d\d?(:?\d\d)?", text):
        return found[0]
    names = re.findall("[A-Z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).upper())
    known = [name for name in names if name in _REGIONS] + [
        name for name in names if name in ZONE_HOURS and name not in ("Z", "WEST")
    ]
    return known[0] if known else ""


def time_zone(name: str) -> tzinfo:
    try:
        if found := _OFFSET.fullmatch(name):
            ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return timezone(ahead if found[1] == "+" else -ahead)
        if name.upper() in ZONE_HOURS and name.upper() not in _REGIONS:
            return timezone(timedelta(hours=ZONE_HOURS[name.upper()]))
        return ZoneInfo(_REGIONS.get(name.upper(), name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"there is no time zone {name[:40]!r}; write one like UTC, +01:00 or Europe/Berlin"
        ) from None


def zone_offset_s(zone: tzinfo, local_s: float) -> float:
    moment = datetime.fromordinal(max(2, int(local_s // DAY_S))) + timedelta(
        seconds=local_s % DAY_S
    )
    return (moment.replace(tzinfo=zone).utcoffset() or timedelta()).total_seconds()


def clock_change_h(day: float) -> int:
    """By how many hours clocks move on this day, somewhere."""
    when = date.fromordinal(int(day))
    if when.weekday() != 6:
        return 0
    days, hours = _CHANGES.get(when.month, ((), 0))
    return hours if when.day in days else int(when.month == 10 and when.day < 8)


def occurrences(*keys: Floats | Ints) -> Ints:
    """For each row, how many earlier rows have the same keys."""
    order = np.lexsort(keys)
    is_new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    counts = np.empty(len(order), dtype=int)
    counts[order] = np.arange(len(order)) - np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
    return counts


def clock_shifts_s(local_s: Floats, repeats: Ints, step_s: float, marked: bool) -> Floats:
    """How far each row's clock has been moved since the first.

    A change is one hour missing, or given twice, early on a day when clocks change. With `marked`,
    the file itself says that an hour is given twice.
    """
    shifts_s, times_s = np.zeros(len(local_s)), np.unique(local_s)
    if not 0 < step_s <= 3600:
        return shifts_s
    for before_s in times_s[:-1][np.diff(times_s) == 3600 + step_s]:
        if (before_s + step_s) % DAY_S < _LATEST_CHANGE_S and clock_change_h(
            (before_s + step_s) // DAY_S
        ) == 1:
            shifts_s[local_s > before_s] += 3600
    twice_s = np.unique(local_s[repeats == 1])
    for day, count in zip(*np.unique(twice_s // DAY_S, return_counts=True), strict=True):
        if count * step_s == 3600 and (marked or clock_change_h(day) == -1):
            hour_s = twice_s[twice_s // DAY_S == day]
            if np.ptp(hour_s) < 3600 and hour_s[0] % DAY_S < _LATEST_CHANGE_S:
                shifts_s[(local_s > hour_s[-1]) | (np.isin(local_s, hour_s) & (repeats == 1))] -= (
                    3600
                )
    return shifts_s
