"""A year: its days in order, each from the state that the last one left."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from caes_model.case.case import MOST_HOURS, Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.results.joins import join_violations
from caes_model.results.result import Result
from caes_model.year import folder
from caes_model.year.calendar import Calendar
from caes_model.year.day import Day, carried_state, with_year_end
from caes_model.year.folder import DayRecord
from caes_model.year.workers import Submit

LOOK_AHEAD_H, WARM_UP_DAYS = 12, 2
USUAL = Settings(cavern="analytical", effort=1, gap_percent=0.5)
_POLL_S = 0.01


@dataclass
class _Stretch:
    """The days from `first` up to `end` are kept. Those before them only warm it up."""

    first: int
    end: int
    day: int
    last: tuple[Result, ...] | None
    poll: Callable[[], Day | None] | None = None


class Year:
    """It takes up what its folder holds already. `records` has the days that are done."""

    def __init__(
        self,
        calendar: Calendar,
        out: Path,
        settings: Settings = USUAL,
        look_ahead_h: int = LOOK_AHEAD_H,
        stretches: int = 1,
    ) -> None:
        if not calendar.case.plants:
            raise InputError("plants: the case has none, so there is nothing to value; add one")
        if not 0 <= look_ahead_h <= MOST_HOURS - 24:
            raise InputError(f"look-ahead: is {look_ahead_h} h; choose from 0 to {MOST_HOURS - 24}")
        if not 1 <= stretches <= calendar.days:
            raise InputError(
                f"stretches: is {stretches}; choose from 1 to the {calendar.days} days"
            )
        if (
            settings.method != "fast"
            or settings.time_limit_s is not None
            or settings.effort is None
        ):
            raise InputError(
                "a year must repeat exactly, so it takes the fast method and an effort, with no "
                "time limit"
            )
        self.calendar, self.out, self.settings, self.look_ahead_h = (
            calendar,
            out,
            settings,
            look_ahead_h,
        )
        self.cuts = [calendar.days * n // stretches for n in range(stretches + 1)]
        opening = with_year_end(calendar.case, settings)
        self._openings = opening, opening.without_caes()
        about = {
            "days": calendar.days,
            "look_ahead_h": look_ahead_h,
            "stretches_from_day": [cut + 1 for cut in self.cuts[:-1]],
        }
        folder.claim(
            out,
            {
                "case": opening.name,
                **about,
                "settings": settings.model_dump(),
                "inputs": calendar.digest(),
            },
        )
        self.records: dict[int, DayRecord] = {}
        for first, end in pairwise(self.cuts):
            for day in range(first, end):
                if (record := folder.load_record(out, day)) is None:
                    break
                self.records[day] = record
        self._since, self._done_before = time.monotonic(), len(self.records)

    @property
    def is_whole(self) -> bool:
        return len(self.records) == self.calendar.days

    @property
    def seconds_left(self) -> float | None:
        """At the pace of this sitting."""
        done = len(self.records) - self._done_before
        return (
            (time.monotonic() - self._since) / done * (self.calendar.days - len(self.records))
            if done
            else None
        )

    def solve(self, submit: Submit, cancel: threading.Event | None = None) -> Iterator[int]:
        """Yield each day's number as it is saved. A day with no schedule stops the year."""
        self._since, self._done_before = time.monotonic(), len(self.records)
        stretches = [self._stretch(first, end) for first, end in pairwise(self.cuts)]
        while (stretches := [each for each in stretches if each.day < each.end]) and not (
            cancel and cancel.is_set()
        ):
            for each in stretches:
                each.poll = each.poll or submit(self._windows(each), self.settings)
                try:
                    if (day := each.poll()) is None:
                        continue
                    _check_join(each.last, day.results)
                except SolveError as error:
                    raise SolveError(f"day {each.day + 1}: {error}") from None
                if each.day >= each.first:
                    self.records[each.day] = folder.save_day(self.out, each.day, day)
                    yield each.day
                each.day, each.last, each.poll = each.day + 1, day.results, None
            time.sleep(_POLL_S)

    def _stretch(self, first: int, end: int) -> _Stretch:
        day = next((day for day in range(first, end) if day not in self.records), end)
        if day == first:
            return _Stretch(first, end, max(0, first - WARM_UP_DAYS), None)
        return _Stretch(first, end, day, folder.load_day(self.out, day - 1) if day < end else None)

    def _windows(self, stretch: _Stretch) -> tuple[Case, ...]:
        series = self.calendar.series(stretch.day, 24 + self.look_ahead_h) | {
            "name": f"{self.calendar.case.name[:85]}, day {stretch.day + 1}"
        }
        states = (
            [carried_state(*pair) for pair in zip(stretch.last, self._openings, strict=True)]
            if stretch.last
            else [{}, {}]
        )
        return tuple(
            case.replace(**series, **state)
            for case, state in zip(self._openings, states, strict=True)
        )


def _check_join(before: tuple[Result, ...] | None, after: tuple[Result, ...]) -> None:
    for pair in zip(before or (), after, strict=False):
        if broken := join_violations(*pair):
            raise SolveError(f"it does not follow on from the day before: {broken[0]}")
