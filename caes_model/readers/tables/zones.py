"""Time zones, and the days on which clocks change."""

import re
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import InputError
from caes_model.readers.tables.stamps import DAY_S, ZONE_HOURS

# In a header, these stand for a region's clock all year round.
_REGIONS = {"CET": "Europe/Brussels", "CEST": "Europe/Brussels", "EET": "Europe/Helsinki"}
_REGIONS |= {"WET": "Europe/Lisbon", "BST": "Europe/London", "EPT": "America/New_York"}
_REGIONS |= {"CPT": "America/Chicago", "MPT": "America/Denver", "PPT": "America/Los_Angeles"}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)
_PLACE = re.compile(r"[A-Za-z]+(?:/[\w+-]+)+")
# Between them, these have the days of change of most files that name no zone.
USUAL_ZONES = "America/New_York", "Europe/Brussels", "Australia/Sydney", "Pacific/Auckland"


@cache
def _known_zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def zone_in(text: str) -> str:
    """The zone that a header names, if any."""
    for place in _PLACE.findall(text):
        if place.lower() in _known_zones():
            return _known_zones()[place.lower()]
    if found := re.search(r"(?i:UTC|GMT)\s?[-+]\d\d?(:?\d\d)?", text):
        return found[0]
    apart = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", text)
    names = re.findall("[A-Z]+", apart.upper())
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
        return ZoneInfo(_REGIONS.get(name.upper()) or _known_zones()[name.lower()])
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"there is no time zone {name[:40]!r}; write one like UTC, +01:00 or Europe/Berlin"
        ) from None


def zone_offset_s(zone: tzinfo, local_s: float) -> float:
    moment = datetime.fromordinal(max(2, int(local_s // DAY_S))) + timedelta(
        seconds=local_s % DAY_S
    )
    return (moment.replace(tzinfo=zone).utcoffset() or timedelta()).total_seconds()


@lru_cache(maxsize=16_384)
def zone_change_s(zone: str, day: int) -> float:
    """How far a zone's clocks are put forward in the night that begins a day."""
    before_s, after_s = (
        zone_offset_s(time_zone(zone), (day + noon) * DAY_S) for noon in (-0.5, 0.5)
    )
    return after_s - before_s


def clock_change_h(day: float) -> int:
    """By how many hours clocks move on this day, in one of the usual zones."""
    if date.fromordinal(int(day)).weekday() != 6:
        return 0
    return round(max((zone_change_s(zone, int(day)) for zone in USUAL_ZONES), key=abs) / 3600)


def occurrences(*keys: Floats | Ints) -> Ints:
    """For each row, how many earlier rows have the same keys."""
    order = np.lexsort(keys)
    is_new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    counts = np.empty(len(order), dtype=int)
    counts[order] = np.arange(len(order)) - np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
    return counts
