"""The flags that say how a user's files are to be read."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.commands.paths import InputFile
from caes_model.errors import InputError
from caes_model.readers.series.described import Kind, Wanted
from caes_model.readers.series.profiles import Files, LoadScale, WindScale
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.tables.hints import Hints, Layout, Spread, Stamps


def add_wind_and_load_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own series, from CSV or XLSX")
    for kind in ("wind", "load"):
        add_file_arguments(group, kind, f"--{kind}")
    group.add_argument(
        "--wind-spread", choices=get_args(Spread), help="what several columns are (default: sum)"
    )
    group.add_argument(
        "--wind-scale",
        choices=get_args(WindScale),
        help="full wind is the peak of these hours, that of the file, or 1; or keep its MW "
        "(default: pu where its unit says so, and otherwise file)",
    )
    group.add_argument("--wind-as-mw", action="store_true", help="the same as --wind-scale mw")
    group.add_argument(
        "--wind-day", metavar="DAY", help="first day of the wind (default: the load's)"
    )
    group.add_argument("--load-scale", choices=get_args(LoadScale), default="auto")
    add_series_arguments(group)


def add_file_arguments(group: Any, kind: str, flag: str) -> None:
    repeated: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument(
        flag, dest=kind, type=InputFile, metavar="FILE", help="repeat to join files", **repeated
    )
    group.add_argument(f"--{kind}-column", metavar="NAME", help="repeat for several", **repeated)
    group.add_argument(
        f"--{kind}-zone", metavar="NAME", help="of a file with a row for each", **repeated
    )
    example = "EUR/MWh or ct/kWh" if kind == "price" else "kW, MWh or pu"
    group.add_argument(f"--{kind}-unit", metavar="UNIT", help=f"such as {example}")
    group.add_argument(f"--{kind}-layout", choices=get_args(Layout))
    add_time_arguments(group, kind)


def add_series_arguments(group: Any) -> None:
    """Those that hold for every series of a command."""
    group.add_argument(
        "--day", help="first day: a date such as 2020-01-25, or its number in the file"
    )
    group.add_argument(
        "--step-minutes",
        dest="series_step_minutes",
        type=float,
        metavar="MINUTES",
        help="of a series that has no times",
    )
    group.add_argument(
        "--fill-gaps",
        type=float,
        default=0,
        metavar="HOURS",
        help="fill holes up to this long by straight lines (default: none)",
    )
    for choice, meaning in (("keep", "use"), ("drop", "put a straight line in place of")):
        group.add_argument(
            f"--{choice}-strays",
            dest="strays",
            action="store_const",
            const=choice,
            help=f"{meaning} readings far outside the rest",
        )
    add_table_arguments(group)


def add_time_arguments(group: Any, file: str) -> None:
    group.add_argument(f"--{file}-time-column", metavar="NAME")
    group.add_argument(f"--{file}-time-zone", metavar="ZONE", help="such as UTC or Europe/Berlin")
    group.add_argument(f"--{file}-stamps", choices=get_args(Stamps), help="of each step")


def add_table_arguments(group: Any) -> None:
    group.add_argument("--date-order", choices=["day-first", "month-first"])
    group.add_argument("--decimal", choices=["point", "comma"], help="where a file leaves it open")
    group.add_argument("--sheet", help="of a workbook with several")


def hints_for(file: str, options: argparse.Namespace, **more: Any) -> Hints:
    """From the flags that start with the file's name, and those for all files."""
    given: dict[str, Any] = {
        name: getattr(options, f"{file}_{name}", None)
        for name in ("layout", "time_column", "time_zone", "stamps", "unit")
    }
    columns, zones = (tuple(getattr(options, f"{file}_{name}", ())) for name in ("column", "zone"))
    day_first = options.date_order and options.date_order == "day-first"
    decimal = options.decimal and ("," if options.decimal == "comma" else ".")
    given |= {"decimal": decimal, "sheet": options.sheet}
    return Hints(**given, columns=columns, zones=zones, day_first=day_first, **more)


def series_from(options: argparse.Namespace, wanted: Wanted) -> Series | None:
    step_minutes = options.series_step_minutes
    if step_minutes is not None and not 0 < step_minutes <= 1440:
        raise InputError("--step-minutes: give a step above 0 and at most 1440")
    if not (paths := getattr(options, wanted.kind)):
        return None
    hints = hints_for(
        wanted.kind,
        options,
        step_minutes=step_minutes,
        spread=options.wind_spread if wanted.kind == "wind" else None,
        fill_gaps_h=options.fill_gaps,
        strays=options.strays,
    )
    return read_series(files_at(paths), wanted, hints)


def files_from(options: argparse.Namespace, case: Case) -> Files:
    kinds: tuple[Kind, Kind] = "load", "wind"
    load, wind = (series_from(options, Wanted.of(kind, case)) for kind in kinds)
    return Files(load, wind, options.day, options.load_scale, options.wind_scale, options.wind_day)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr if note.startswith("warning: ") else sys.stdout)
