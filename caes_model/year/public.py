"""The public `solve_year`."""

import threading
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from caes_model.case.case import Case
from caes_model.case.settings import CavernName
from caes_model.errors import InputError
from caes_model.readers.decoding import PathLike
from caes_model.readers.series.described import Kind, Wanted
from caes_model.readers.series.profiles import Files
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.systems.rts_gmlc import open_rts_gmlc
from caes_model.readers.tables.hints import Hints
from caes_model.year import workers
from caes_model.year.calendar import Calendar, make_calendar
from caes_model.year.folder import write_whole
from caes_model.year.run import LOOK_AHEAD_H, USUAL, Year
from caes_model.year.summary import Summary

Paths = PathLike | Sequence[PathLike]


def solve_year(
    case: Case,
    out: PathLike,
    *,
    days: int | None = None,
    weeks: int | None = None,
    wind: Paths | None = None,
    load: Paths | None = None,
    wind_columns: Sequence[str] = (),
    load_columns: Sequence[str] = (),
    fill_gaps_h: float = 0,
    drop_strays: bool = False,
    cavern: CavernName = USUAL.cavern,
    effort: int | None = USUAL.effort,
    gap_percent: float = USUAL.gap_percent,
    look_ahead_h: int = LOOK_AHEAD_H,
    stretches: int = 1,
    scheduler: str | None = None,
    cancel: threading.Event | None = None,
) -> Summary:
    """Solve days in order, with and without the plants, into a folder. A second call resumes.

    The summary has `days`, `table()`, `saving`, `running_saving`, `gaps` and `is_established`,
    for the days done.
    """

    def series(kind: Kind, paths: Paths | None, columns: Sequence[str]) -> Series | None:
        hints = Hints(columns=tuple(columns), fill_gaps_h=fill_gaps_h, drop_strays=drop_strays)
        return read_series(files_at(paths), Wanted.of(kind, case), hints) if paths else None

    files = Files(series("load", load, load_columns), series("wind", wind, wind_columns))
    settings = USUAL.replace(cavern=cavern, effort=effort, gap_percent=gap_percent)
    calendar = calendar_on_disk(case, days, files, weeks=weeks)
    year = Year(calendar, Path(out), settings, look_ahead_h, stretches)
    for note in year.calendar.notes:
        if note.startswith("warning: "):
            warnings.warn(note.removeprefix("warning: "), stacklevel=2)
    return run_year(year, scheduler, cancel)


def calendar_on_disk(
    case: Case, days: int | None, files: Files, step_minutes: int = 60, weeks: int | None = None
) -> Calendar:
    """It follows the case's `series_folder`, and so is not for a case from a server's visitor."""
    if case.series_folder and not Path(case.series_folder).exists():
        raise InputError(
            f"series_folder: {case.series_folder} is gone; import the system again, or empty that "
            "field for a made-up year"
        )
    return make_calendar(
        case,
        days,
        files,
        open_rts_gmlc(case.series_folder) if case.series_folder else None,
        step_minutes,
        weeks,
    )


def run_year(
    year: Year,
    scheduler: str | None,
    cancel: threading.Event | None,
    on_day: Callable[[int], None] = lambda day: None,
) -> Summary:
    try:
        with (
            workers.on_dask(scheduler)
            if scheduler
            else workers.locally(len(year.cuts) - 1) as submit
        ):
            for day in year.solve(submit, cancel):
                on_day(day)
    finally:  # What is done is kept, however the run ends.
        write_whole(
            year.out / "days.csv",
            (summary := Summary(year)).days.to_csv(index=False, lineterminator="\n"),
        )
    return summary
