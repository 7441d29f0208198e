"""One cell's date, time of day or interval, in any usual spelling."""

import re
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

DAY_S = 86_400
EPOCH_S = date(1970, 1, 1).toordinal() * DAY_S  # Our seconds count from the calendar's first day.
# Hours ahead of UTC.
ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
ZONE_HOURS |= {"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7}
ZONE_HOURS |= {"MDT": -6, "PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ZONE = "|".join([*ZONE_HOURS, "DST"])
_CLOCK = re.compile(
    r"(?:^|[\sT,]+)(?P<h>\d{1,3})"
    r"(?:[:h](?P<m>[0-5]\d)(?::(?P<s>\d\d(?:[.,]\d{1,9})?))?|(?=\s?[ap]\.?m))\s?"
    rf"(?:(?P<half>[ap])\.?m\.?)?\s?\(?(?P<zone>{_ZONE})?\)?\s?"
    r"(?:(?P<sign>[-+])(?P<oh>\d\d?):?(?P<om>\d\d)?)?(?P<mark>[x*])?$",
    re.IGNORECASE,
)
_TRIPLE = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")
_DATE_WORD = (
    r"\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*+"
)
_TIME_LIKE = re.compile(
    r"(?:[\d \u00a0\u202f:/.+()–-]|, "
    rf"|{_DATE_WORD}|(?<=\d)(?:st|nd|rd|th|[thx*])|[ap]\.?m|{_ZONE}|to)++",
    re.IGNORECASE,
)
_HAS_TIME = re.compile(r"\d[:/.-]\w|\d,? \d{4}|\w \d{4}|^\d\d?\s[-–]\s\d\d?$")
_BETWEEN = re.compile(
    r"\s(?:-|to)\s|\s?–\s?|(?<=:\d\d)[-/](?=\d\d?:\d\d|\d{4}-)|(?<=Z)/|(?<=^\d\d)-(?=\d\d$)"
)
_LONGEST = 90


class Stamp(NamedTuple):
    day: str
    clock_s: float | None = None
    offset_s: float | None = None
    is_repeat: bool = False  # Marked as the second of the two hours at a clock change.


def is_time_like(text: str) -> bool:
    return len(text) < _LONGEST and bool(_HAS_TIME.search(text) and _TIME_LIKE.fullmatch(text))


def split_stamp(text: str) -> Stamp:
    if text[10:11] in (" ", "T") and _is_triple(text[:10]):  # Most files; each part repeats often.
        clock = _split(text[11:])
        if not clock.day:
            return Stamp(text[:10], *clock[1:])
    return _split(text)


@lru_cache(maxsize=4096)
def _is_triple(text: str) -> bool:
    return bool(_TRIPLE.fullmatch(text))


@lru_cache(maxsize=4096)
def _split(text: str) -> Stamp:
    if not (found := _CLOCK.search(text) if len(text) < _LONGEST else None):
        return Stamp(text)
    hour, zone = int(found["h"]), (found["zone"] or "").upper()
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    clock_s = hour * 3600 + int(found["m"] or 0) * 60 + float((found["s"] or "0").replace(",", "."))
    offset_s = 3600 * ZONE_HOURS[zone] if zone in ZONE_HOURS else None
    if found["sign"]:
        offset_s = int(found["sign"] + "1") * (int(found["oh"]) * 3600 + int(found["om"] or 0) * 60)
    return Stamp(
        text[: found.start()], round(clock_s), offset_s, zone == "DST" or bool(found["mark"])
    )


def split_intervals(texts: list[str]) -> tuple[list[str], list[str]] | None:
    """The starts and the ends, if these are intervals. In `07:00-05:00` the end may be an offset
    from UTC, which shows in its being the same from row to row."""
    if not _BETWEEN.search(texts[0][:_LONGEST]):
        return None
    pairs = [(*_BETWEEN.split(text, maxsplit=1), "")[:2] for text in texts]
    starts, ends = (
        [f"{side}:00" if side.isdigit() and len(side) < 3 else side for side in sides]
        for sides in zip(*pairs, strict=True)
    )
    is_offset = (
        len(set(ends)) <= 2 and len(set(ends)) < len(set(starts)) and "-" + ends[0] in texts[0]
    )
    if (
        is_offset
        or split_stamp(ends[0]).clock_s is None
        or re.search(r"T\d\d:\d\d(:\d\d)?-\d\d:\d\d$", texts[0])
    ):
        return None
    return starts, ends


@lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool) -> int | None:
    """A date's ordinal."""
    try:
        if found := _TRIPLE.fullmatch(text):
            a, b, c = map(int, found.groups())
            if len(found[1]) == 4:
                return date(a, b, c).toordinal()
            return date(c + 2000 * (c < 100), *((b, a) if day_first else (a, b))).toordinal()
        if re.fullmatch(r"\d{8}", text):
            return date.fromisoformat(text).toordinal()
        if (
            not re.search(_DATE_WORD, re.sub(r"[\d_]", " ", text), re.IGNORECASE)
            or len(text) > _LONGEST
        ):
            return None
        # A day that the text leaves open would differ between two defaults.
        a, b = (
            parser.parse(text, default=datetime(2000, 1, day), ignoretz=True).toordinal()
            for day in (1, 2)
        )
        return a if a == b and re.search(r"\d", text) else None
    except (ValueError, OverflowError):
        return None


def has_year(text: str) -> bool:
    """Of a date that can be read. `Feb 28` has none, and is read as of 2000."""
    return len(re.findall(r"\d+", text)) > 1 or bool(re.search(r"\d{4}", text))


def is_stamp(text: str) -> bool:
    first = split_stamp(_BETWEEN.split(text[:_LONGEST], maxsplit=1)[0])
    return (
        first.clock_s is not None
        or is_date(first.day)
        or bool(re.fullmatch(r"\d\d?\s?[-–]\s?\d\d?", text))
    )


def is_date(text: str) -> bool:
    return any(day_number(text, order) for order in (True, False))
