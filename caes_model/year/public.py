"""The public `solve_year`."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from caes_model.case.case import Case
from caes_model.case.settings import CavernName
from caes_model.errors import InputError
from caes_model.readers.decoding import PathLike, read_bytes
from caes_model.readers.series import Series, read_series
from caes_model.readers.systems.rts_gmlc import open_rts_gmlc
from caes_model.readers.tables.hints import Hints
from caes_model.readers.tables.table import read_table
from caes_model.year import workers
from caes_model.year.calendar import Calendar, Files, make_calendar
from caes_model.year.folder import write_whole
from caes_model.year.run import LOOK_AHEAD_H, USUAL, Year
from caes_model.year.summary import Summary


def solve_year(
    case: Case,
    out: PathLike,
    *,
    days: int | None = None,
    wind: PathLike | None = None,
    load: PathLike | None = None,
    wind_columns: Sequence[str] = (),
    load_columns: Sequence[str] = (),
    cavern: CavernName = USUAL.cavern,
    effort: int | None = USUAL.effort,
    gap_percent: float = USUAL.gap_percent,
    look_ahead_h: int = LOOK_AHEAD_H,
    stretches: int = 1,
    scheduler: str | None = None,
    cancel: threading.Event | None = None,
) -> Summary:
    """Solve days in order, with and without the plants, into a folder. A second call resumes.

    The summary has `days`, `table()`, `saving`, `gaps` and `is_established`, for the days done.
    """

    def series(path: PathLike | None, columns: Sequence[str]) -> Series | None:
        return (
            read_series(read_table(read_bytes(path)), case, Hints(columns=tuple(columns)))
            if path
            else None
        )

    calendar = calendar_on_disk(
        case, days, Files(series(wind, wind_columns), series(load, load_columns))
    )
    settings = USUAL.replace(cavern=cavern, effort=effort, gap_percent=gap_percent)
    return run_year(Year(calendar, Path(out), settings, look_ahead_h, stretches), scheduler, cancel)


def calendar_on_disk(
    case: Case, days: int | None, files: Files, step_minutes: int = 60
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
