"""Where in its series a run starts, and which wind meets which load."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.series.series import Series, Span, runs_of
from caes_model.readers.tables.stamps import DAY_S, EPOCH_S

_LEAP_DAY = 2 * 32 + 29  # As `_times_of_year` numbers the days.
_HOUR_S = 3600


@dataclass(frozen=True)
class Window:
    """A series from one of its steps on. `note` says how that step was matched to another's."""

    series: Series
    first: int
    note: str = ""

    @property
    def held_s(self) -> float:
        return self.series.held_s(self.first)

    def cut(self, spans: Sequence[Span], step_s: float) -> Floats:
        return self.series.cut(self.first, spans, step_s)

    def steps(self, spans: Sequence[Span]) -> Ints:
        return np.concatenate([self.series.steps_of(self.first, span) for span in spans])

    def filled(self, periods: int, step_s: float) -> Mask:
        """Which periods hold a value that was filled in."""
        spans = (Span(period * step_s, step_s) for period in range(periods))
        return np.array([self.series.is_filled[self.steps([span])].any() for span in spans])

    def provenance(self, spans: Sequence[Span], step_s: float) -> str:
        """What was taken, and what of it was filled in."""
        series, steps = self.series, self.steps(spans)
        hours = sum(span.length_s for span in spans) / 3600
        kept = "" if series.step_s == step_s else f", resampled to {step_s / 60:g} with energy kept"
        if series.kind == "price" and kept:
            kept = f", averaged to {step_s / 60:g}"
        words = (
            f"Took {hours:,g} hours of {series.in_words['Values']} from "
            f"{series.moment(int(steps[0]))} to {series.moment(int(steps[-1]), series.step_s)}, in "
            f"steps of {series.step_s / 60:g} minutes{kept}."
        )
        if not (is_filled := series.is_filled[steps]).any():
            return words
        gaps = len(runs_of(is_filled))
        return (
            f"{words} Filled {gaps:,} {'gap' if gaps == 1 else 'gaps'}, of "
            f"{is_filled.sum() * series.step_s / 3600:.4g} h in all, by straight lines."
        )


def on_its_own(series: Series, day: str | None, least_s: float) -> Window:
    return Window(series, series.first_step(day, least_s))


def on_the_cases_day(series: Series, day: date) -> Window:
    """For a case whose own series have a date."""
    _check_date_order(series)
    if day.isoformat() in series.days:
        first = series.first_step(day.isoformat(), 0)
        return Window(series, first, f"The {series.kind} starts on the case's own day.")
    year_s = day.toordinal() * DAY_S + np.arange(0, 366 * DAY_S, series.step_s)
    if not len(steps := _on_same_days(series.local_s, year_s)):
        raise InputError(
            f"{series.label}: has no {day.day} {day:%B}, which is the day of the case's own "
            "series; give a file that has, or choose another day to stand for it (--day)"
        )
    return Window(series.at(steps), 0, f"The {series.kind} starts on the case's month and day.")


def paired(load: Window, wind: Series, least_s: float, may_move: bool) -> tuple[Window, Window]:
    """At the same instant, or else on the same month and day.

    With `may_move`, the load starts on a later day if the wind does not have its first.
    """
    _check_comparable(load.series, wind)
    firsts = [load.first]
    if may_move:
        later = load.series.midnights()
        later = later[later > load.first]
        held_s = load.held_s - (later - load.first) * load.series.step_s
        firsts += later[held_s >= least_s].tolist()
    too_short = None
    for match in (_at_the_same_instant, _on_the_same_day):
        for first in firsts:
            if pair := match(Window(load.series, first, load.note), wind):
                if pair[1].held_s >= least_s:
                    return pair
                too_short = too_short or pair
    if too_short:
        return too_short
    raise InputError(
        f"{wind.label}: has no row at {load.series.moment(load.first)}, where the load starts, nor "
        "at that time in another year; choose a day that both files cover (--day), or a day of "
        "the wind to stand for it (--wind-day)"
    )


def _check_date_order(series: Series) -> None:
    if series.date_doubt:
        raise InputError(f"{series.label}: {series.date_doubt}")


def _check_comparable(load: Series, wind: Series) -> None:
    # Two files that write their one day alike meet in either order.
    if not (load.date_doubt and wind.date_doubt and load.days == wind.days):
        _check_date_order(load)
        _check_date_order(wind)
    for own, other in ((load, wind), (wind, load)):
        if own.utc_s is None and other.utc_s is not None:
            raise InputError(
                f"{own.label}: gives no time zone, and {other.label} does, so it is open which "
                f"rows meet; give the {own.kind}'s time zone (--{own.kind}-time-zone)"
            )


def _times_s(series: Series) -> Floats:
    return series.local_s if series.utc_s is None else series.utc_s


def _at_the_same_instant(load: Window, wind: Series) -> tuple[Window, Window] | None:
    start_s, own = _times_s(load.series)[load.first], load.series
    if own.has_year != wind.has_year or start_s not in _times_s(wind):
        return None
    for skipped in set(own.skipped_days) ^ set(wind.skipped_days):
        own, wind = own.without_day(skipped), wind.without_day(skipped)
    firsts = [np.flatnonzero(_times_s(each) == start_s) for each in (own, wind)]
    if not all(map(len, firsts)):
        return None
    how = "clock time, as neither gives a time zone" if wind.utc_s is None else "instant"
    return (
        Window(own, int(firsts[0][0]), load.note),
        Window(wind, int(firsts[1][0]), f"The two series start at the same {how}."),
    )


def _on_the_same_day(load: Window, wind: Series) -> tuple[Window, Window] | None:
    load_s = _times_s(load.series)[load.first :]
    ends_s = _times_s(wind)[[0, -1]]
    first_key, (opening_key, closing_key) = _times_of_year(load_s[:1])[0], _times_of_year(ends_s)
    is_within_a_year = np.ptp(ends_s) < 365 * DAY_S and opening_key <= closing_key
    if is_within_a_year and not opening_key <= first_key <= closing_key:
        return None  # Found at a glance, as this is tried for each day of the load.
    step, later_s = np.divmod(np.arange(0, load.held_s, wind.step_s), load.series.step_s)
    if not len(steps := _on_same_days(_times_s(wind), load_s[step.astype(int)] + later_s)):
        return None
    note = "The two series are of different years, and meet on the same month and day."
    return load, Window(wind.at(steps), 0, note)


def _times_of_year(times_s: Floats) -> Floats:
    """In seconds, of a year whose months all have 32 days."""
    days = ((times_s - EPOCH_S) // DAY_S).astype(int).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    numbers = 32 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
    return np.add(numbers * DAY_S, times_s % DAY_S)


def _on_same_days(own_s: Floats, wanted_s: Floats) -> Ints:
    """The steps at those times of the year, from the nearest year on, for as long as there are any.

    28 February stands for a leap day that is not there, and the hour before for one that the
    clocks skip.
    """
    own, wanted = _times_of_year(own_s), _times_of_year(wanted_s)
    if not len(wanted):
        return np.array([], dtype=int)
    wanted -= DAY_S * ((wanted // DAY_S == _LEAP_DAY) & ~np.isin(wanted, own))
    wanted -= _HOUR_S * (~np.isin(wanted, own) & np.isin(wanted + _HOUR_S, own))
    if not len(starts := np.flatnonzero(own == wanted[0])):
        return starts
    order = np.roll(np.arange(len(own)), -starts[np.abs(own_s[starts] - wanted_s[0]).argmin()])
    keys, firsts = np.unique(own[order], return_index=True)
    places = np.searchsorted(keys, wanted).clip(None, len(keys) - 1)
    return order[firsts[places[np.logical_and.accumulate(keys[places] == wanted)]]]
