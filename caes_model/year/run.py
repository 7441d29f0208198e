"""A year: its days in order, each from the state that the last one left."""

import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from caes_model.case.case import FORMAT_VERSION, MOST_HOURS, Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.results.joins import join_violations
from caes_model.results.result import Result
from caes_model.service.background import POLL_S, Runner
from caes_model.service.job_queue import Ticket
from caes_model.solvers.process import WORKERS
from caes_model.year import folder
from caes_model.year.calendar import Calendar
from caes_model.year.day import Day, DayTask, carried_state, kept_day, with_year_end
from caes_model.year.older import as_in_folder
from caes_model.year.records import DayRecord

LOOK_AHEAD_H, WARM_UP_DAYS = 12, 2
USUAL = Settings(cavern="analytical", effort=1, gap_percent=0.5)
_DEFAULTS = 2  # Of scale, pairing and gas. A folder that names none has the first; see `older.py`.


@dataclass
class _Stretch:
    """The days from `first` up to `end` are kept. Those before them only warm it up."""

    first: int
    end: int
    day: int
    last: tuple[Result, ...] | None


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
            "format_version": FORMAT_VERSION,
            "defaults": _DEFAULTS,
            "case": opening.name,
            "days": calendar.days,
            "look_ahead_h": look_ahead_h,
            "stretches_from_day": [cut + 1 for cut in self.cuts[:-1]],
            "settings": settings.model_dump(),
            "inputs": calendar.digest(),
        }
        is_older = bool(folder.days_of_an_older_run(out))
        folder.claim(out, about, is_older)
        self._mends_joins = "format_version" in folder.read_marker(out)  # Version 2 did not.
        self.records: dict[int, DayRecord] = {}
        self.look_again()
        if is_older:
            first_day = kept_day(self._windows(0, None)[0])
            self.calendar = as_in_folder(calendar, first_day, out, self.records)
        self._since, self._done_before = time.monotonic(), len(self.records)

    def look_again(self) -> None:
        """Take up the days that are in the folder, and not yet known."""
        for day in range(self.calendar.days):
            if day not in self.records and (record := folder.load_record(self.out, day)):
                self.records[day] = record

    @property
    def is_whole(self) -> bool:
        return len(self.records) == self.calendar.days and self._first_bad_join() is None

    def _first_bad_join(self) -> int | None:
        """A stretch starts from a guess. That may be wrong by as much as its day's gaps."""
        for day in range(1, self.calendar.days) if self._mends_joins else ():
            record = self.records[day]
            noise = (record.with_caes.gap or 0) + (record.without_caes.gap or 0)
            if record.join_error(self.records[day - 1]) > noise:
                return day
        return None

    @property
    def seconds_left(self) -> float | None:
        """At the pace of this sitting."""
        done = len(self.records) - self._done_before
        return (
            (time.monotonic() - self._since) / done * (self.calendar.days - len(self.records))
            if done > 0
            else None
        )

    def solve(self, runner: Runner) -> Generator[int, None, None]:
        """Yield each day's number as it is saved. A day with no schedule stops the year."""
        self._since, self._done_before = time.monotonic(), len(self.records)
        stretches = [self._stretch(first, end) for first, end in pairwise(self.cuts)]
        yield from self._side_by_side(stretches, runner)
        while not runner.cancel.is_set() and (day := self._first_bad_join()) is not None:
            again = _Stretch(day, day + 1, day, folder.load_day(self.out, day - 1))
            yield from self._side_by_side([again], runner)

    def _side_by_side(self, stretches: list[_Stretch], runner: Runner) -> Iterator[int]:
        tickets: dict[Ticket, _Stretch] = {}
        # A day leaves its second core idle for much of the time, which another stretch can use.
        cores = WORKERS if len(stretches) == 1 else 1

        def go_on(stretch: _Stretch) -> None:
            if stretch.day < stretch.end:
                windows = self._windows(stretch.day, stretch.last)
                tickets[runner.queue.submit(DayTask(windows, self.settings, cores))] = stretch

        try:
            for stretch in stretches:
                go_on(stretch)
            while tickets and not runner.cancel.is_set():
                wait(tickets, POLL_S, FIRST_COMPLETED)
                for ticket in [each for each in tickets if each.done()]:
                    stretch = tickets.pop(ticket)
                    yield from self._take(ticket, stretch)
                    if not runner.cancel.is_set():
                        go_on(stretch)
        finally:
            for ticket in reversed(tickets):
                ticket.cancel()

    def _take(self, ticket: Ticket, stretch: _Stretch) -> Iterator[int]:
        number = stretch.day
        try:
            day: Day = ticket.result()
            _check_join(stretch.last, day.results)
        except SolveError as error:
            raise SolveError(f"day {number + 1}: {error}") from None
        stretch.day, stretch.last = number + 1, day.results
        if number >= stretch.first:
            self._keep(number, day, stretch)
            yield number

    def _keep(self, number: int, day: Day, stretch: _Stretch) -> None:
        """The days after one that was damaged stay, if they still follow on from it."""
        has_next = stretch.day < stretch.end and stretch.day in self.records
        if has_next:
            pairs = zip(day.results, folder.load_day(self.out, stretch.day), strict=True)
            if any(join_violations(*pair) for pair in pairs):
                folder.day_path(self.out, stretch.day, "records").unlink()
                del self.records[stretch.day]
        self.records[number] = folder.save_day(self.out, number, day)
        if has_next and stretch.day in self.records:
            rest = self._stretch(stretch.first, stretch.end)
            stretch.day, stretch.last = rest.day, rest.last

    def _stretch(self, first: int, end: int) -> _Stretch:
        day = next((day for day in range(first, end) if day not in self.records), end)
        if day == first:
            return _Stretch(first, end, max(0, first - WARM_UP_DAYS), None)
        return _Stretch(first, end, day, folder.load_day(self.out, day - 1) if day < end else None)

    def _windows(self, day: int, last: tuple[Result, ...] | None) -> tuple[Case, ...]:
        series = self.calendar.series(day, 24 + self.look_ahead_h)
        series["name"] = f"{self.calendar.case.name[:85]}, day {day + 1}"
        states = (
            [carried_state(*pair) for pair in zip(last, self._openings, strict=True)]
            if last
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
