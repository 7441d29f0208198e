"""The public `solve_year`."""

import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from caes_model.case.case import Case
from caes_model.case.changes import prices_the_plants_gas, with_changes
from caes_model.case.fuel import with_paid_gas
from caes_model.case.settings import CavernName
from caes_model.errors import InputError
from caes_model.output import PathLike, check_output, write_output
from caes_model.readers.profiles.taking import Files
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.measures import Kind
from caes_model.readers.series.reading import files_at, paths_in, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.systems.rts_gmlc import open_rts_gmlc
from caes_model.readers.tables.description import Description, Strays
from caes_model.service.background import Runner
from caes_model.service.cluster import Cluster
from caes_model.service.job_queue import JobQueue
from caes_model.service.workers import Processes, Workers
from caes_model.year.calendar import Calendar, make_calendar
from caes_model.year.folder import days_of_an_older_run, locked
from caes_model.year.older import by_its_rules, with_its_gas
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
    keep_strays: bool = False,
    gas_price_per_mwh: float | None = None,
    plant_gas_price_per_mwh: float | None = None,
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
    for the days done. A plant with free gas pays the usual price, with a warning, unless one is
    given: `gas_price_per_mwh` for plants and units, or `plant_gas_price_per_mwh` for plants alone.
    """

    if drop_strays and keep_strays:
        raise InputError("drop_strays: cannot hold beside keep_strays; give one of them")
    strays: Strays | None = "drop" if drop_strays else "keep" if keep_strays else None

    def series(kind: Kind, paths: Paths | None, columns: Sequence[str]) -> Series | None:
        if columns and not paths:
            raise InputError(
                f"{kind}_columns: there is no {kind} file; give one, or leave this out"
            )
        description = Description(columns=tuple(columns), fill_gaps_h=fill_gaps_h, strays=strays)
        return read_series(files_at(paths), Wanted.of(kind, case), description) if paths else None

    files = Files(series("load", load, load_columns), series("wind", wind, wind_columns))
    changes = {"cavern": cavern, "effort": effort, "gap_percent": gap_percent}
    changes |= {
        "gas_price_per_mwh": gas_price_per_mwh,
        "plant_gas_price_per_mwh": plant_gas_price_per_mwh,
    }
    case, settings = with_changes(case, USUAL, changes)
    inputs = [path for paths in (wind, load) if paths for path in paths_in(paths)]
    calendar = calendar_for(
        Path(out), case, files, prices_the_plants_gas(changes), days, weeks=weeks
    )
    with working_in(Path(out), inputs):
        year = Year(calendar, Path(out), settings, look_ahead_h, stretches)
        for note in year.calendar.notes:
            if note.startswith("warning: "):
                warnings.warn(note.removeprefix("warning: "), stacklevel=2)
        return run_year(year, scheduler, cancel)


@contextmanager
def working_in(out: Path, inputs: Sequence[PathLike]) -> Iterator[None]:
    with locked(out):
        for name in ("days.csv", "year.json"):
            check_output(out / name, inputs)
        yield


def calendar_for(
    out: Path,
    case: Case,
    files: Files,
    has_gas_price: bool,
    days: int | None,
    step_minutes: int = 60,
    weeks: int | None = None,
) -> Calendar:
    """With today's defaults, or with those under which the folder was begun."""
    notes: list[str] = []
    if done := days_of_an_older_run(out):
        files = by_its_rules(files)
        case = with_its_gas(case, out, done[0], has_gas_price)
    elif not has_gas_price:
        case, notes = with_paid_gas(case)
    calendar = calendar_on_disk(case, days, files, step_minutes, weeks)
    return replace(calendar, notes=(*calendar.notes, *(f"warning: {note}" for note in notes)))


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
    stretches = len(year.cuts) - 1
    local = Workers() if stretches == 1 else Processes()
    try:
        with closing(JobQueue(Cluster(scheduler) if scheduler else local)) as queue:
            for day in year.solve(Runner(queue, cancel or threading.Event())):
                on_day(day)
    finally:  # What is done is kept, however the run ends.
        write_output(
            year.out / "days.csv",
            (summary := Summary(year)).days.to_csv(index=False, lineterminator="\n"),
        )
    return summary
