"""Where in its series a run starts, and what it takes from there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.errors import InputError
from caes_model.readers.series.series import Series, Span, runs_of
from caes_model.readers.tables.stamps import DAY_S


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
            f"Took {hours:,g} hours of {series.description['Values']} from "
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


def windows(
    load: Series | None,
    wind: Series | None,
    day: str | None,
    least_s: float,
    wind_day: str | None = None,
) -> tuple[Window | None, Window | None]:
    """Series whose dates overlap start at one instant, on the first day that both hold."""
    if load and wind and not wind_day and load.has_sure_dates and wind.has_sure_dates:
        in_utc = load.utc_s is not None and wind.utc_s is not None
        load_s, wind_s = (_times_s(each, in_utc) for each in (load, wind))
        if load_s[0] // DAY_S <= wind_s[-1] // DAY_S and wind_s[0] // DAY_S <= load_s[-1] // DAY_S:
            return _together(load, wind, day, least_s, in_utc)
    note = "The two series are of different dates, so each starts on its own day." if load else ""
    return (
        Window(load, load.first_step(day, least_s)) if load else None,
        Window(wind, wind.first_step(wind_day or day, least_s), note) if wind else None,
    )


def _times_s(series: Series, in_utc: bool) -> Floats:
    return series.utc_s if in_utc and series.utc_s is not None else series.local_s


def _together(
    load: Series, wind: Series, day: str | None, least_s: float, in_utc: bool
) -> tuple[Window, Window]:
    for skipped in set(load.skipped_days) ^ set(wind.skipped_days):
        load, wind = load.without_day(skipped), wind.without_day(skipped)
    load_s, wind_s = _times_s(load, in_utc), _times_s(wind, in_utc)
    own = load.first_step(day, least_s)
    firsts = [own] if day else [own, *(s for s in load.midnights().tolist() if s > own)]
    how = "instant" if in_utc else "clock time, since a file gives no time zone"
    for first in firsts:
        for match in np.flatnonzero(wind_s == load_s[first])[:1].tolist():
            if first == own or load.held_s(first) >= least_s:
                return Window(load, first), Window(
                    wind, match, f"The two series start at the same {how}."
                )
    raise InputError(
        f"{wind.label}: it has no row at {load.moment(own)}, where the other series starts; choose "
        "a day that both files cover (--day), or check their time zones"
    )
