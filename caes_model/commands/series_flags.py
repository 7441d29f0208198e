"""The flags that say how a user's files are to be read."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.commands.paths import InputFile
from caes_model.errors import InputError
from caes_model.readers.profiles.taking import Files, LoadScale, WindScale
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.measures import Kind
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.tables.description import DELIMITERS, LAYOUTS, STAMPS, Description, Spread

_MANY = {"action": "append", "default": []}
# By flag: the field of a description, and argparse's options.
_PARTS: dict[str, tuple[str, dict[str, Any]]] = {
    "encoding": ("encoding", {"metavar": "NAME", "help": "such as cp1251 or shift-jis"}),
    "delimiter": ("delimiter", {"choices": list(DELIMITERS)}),
    "decimal": ("decimal", {"choices": ["point", "comma"]}),
    "sheet": ("sheets", {"metavar": "NAME", "help": "of a workbook; repeat to join", **_MANY}),
    "header-line": ("header_line", {"type": int, "metavar": "N", "help": "0 for no header"}),
    "first-line": ("first_line", {"type": int, "metavar": "N", "help": "of the data"}),
    "last-line": ("last_line", {"type": int, "metavar": "N", "help": "of the data"}),
    "layout": ("layout", {"choices": list(LAYOUTS)}),
    "where": ("where", {"metavar": "COLUMN=VALUE", "help": "which rows; repeatable", **_MANY}),
    "time-column": (
        "time_columns",
        {"metavar": "NAME", "help": "repeat for date and hour", **_MANY},
    ),
    "date": ("date", {"help": "of a file whose times have none"}),
    "date-order": ("day_first", {"choices": ["day-first", "month-first"]}),
    "stamps": ("stamps", {"choices": list(STAMPS), "help": "which end of its step a time is"}),
    "time-zone": ("time_zone", {"metavar": "ZONE", "help": "such as UTC or Europe/Berlin"}),
}
_MEANINGS = {"point": ".", "comma": ",", "day-first": True, "month-first": False}


def add_description_arguments(parser: argparse.ArgumentParser, *files: str) -> None:
    """Each flag holds for all the files. With a file's name in front, it holds for that one."""
    example = f"--{files[0]}-time-zone"
    group = parser.add_argument_group(
        f"how the files are read (for one of them alone, as {example})"
    )
    for flag, (_, options) in _PARTS.items():
        group.add_argument(f"--{flag}", **options)
        for file in files:
            group.add_argument(f"--{file}-{flag}", **options).help = argparse.SUPPRESS
    strays = group.add_mutually_exclusive_group()
    for choice, meaning in (("keep", "use"), ("drop", "leave out")):
        how: dict[str, Any] = {"dest": "strays", "action": "store_const", "const": choice}
        strays.add_argument(
            f"--{choice}-strays", help=f"{meaning} readings far outside the rest", **how
        )


def add_wind_and_load_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own series, from CSV or XLSX")
    for kind in ("wind", "load"):
        add_file_arguments(group, kind, f"--{kind}", "kW, MWh or pu")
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
    add_description_arguments(parser, "wind", "load")


def add_file_arguments(group: Any, file: str, flag: str, units: str, meaning: str = "") -> None:
    group.add_argument(
        flag,
        dest=file.replace("-", "_"),
        type=InputFile,
        metavar="FILE",
        help=f"{meaning}repeat to join files",
        **_MANY,
    )
    group.add_argument(f"--{file}-column", metavar="NAME", help="repeat for several", **_MANY)
    group.add_argument(f"--{file}-zone", metavar="NAME", help="--where, in any column", **_MANY)
    group.add_argument(f"--{file}-unit", metavar="UNIT", help=f"such as {units}")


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


def description_for(file: str, options: argparse.Namespace, **more: Any) -> Description:
    given: dict[str, Any] = {}
    for flag, (field, _) in _PARTS.items():
        own, shared = (
            getattr(options, name.replace("-", "_")) for name in (f"{file}-{flag}", flag)
        )
        value = shared if own in (None, []) else own
        if field in ("decimal", "day_first"):
            value = _MEANINGS.get(value)
        given[field] = tuple(value) if isinstance(value, list) else value
    given["where"] += tuple(getattr(options, f"{file}_zone", ()))
    columns, unit = tuple(getattr(options, f"{file}_column")), getattr(options, f"{file}_unit")
    return Description(**given, columns=columns, unit=unit, strays=options.strays, **more)


def series_from(options: argparse.Namespace, wanted: Wanted) -> Series | None:
    step_minutes, file = options.series_step_minutes, wanted.role or wanted.kind
    if step_minutes is not None and not 0 < step_minutes <= 1440:
        raise InputError("--step-minutes: give a step above 0 and at most 1440")
    if not (paths := getattr(options, file)):
        for flag in (*_PARTS, "column", "zone", "unit", "spread", "day"):
            if getattr(options, f"{file}_{flag.replace('-', '_')}", None) not in (None, []):
                raise InputError(
                    f"--{file}-{flag}: there is no {file} file; give one, or leave this out"
                )
        return None
    spread = options.wind_spread if wanted.kind == "wind" else None
    description = description_for(
        file, options, step_minutes=step_minutes, spread=spread, fill_gaps_h=options.fill_gaps
    )
    return read_series(files_at(paths), wanted, description)


def files_from(options: argparse.Namespace, case: Case) -> Files:
    kinds: tuple[Kind, Kind] = "load", "wind"
    load, wind = (series_from(options, Wanted.of(kind, case)) for kind in kinds)
    return Files(load, wind, options.day, options.load_scale, options.wind_scale, options.wind_day)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr if note.startswith("warning: ") else sys.stdout)
