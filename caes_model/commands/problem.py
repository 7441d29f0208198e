"""The flags that `solve`, `sweep` and `export` share, and the problem that they describe."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.case.settings import CavernName, MethodName, Settings, SolverName
from caes_model.case.what_if import PlantKind, WhatIf, with_changes
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.decoding import read_bytes
from caes_model.readers.profiles import LoadScale, Spread, WindScale, with_load, with_wind
from caes_model.readers.series import read_series
from caes_model.readers.tables.hints import Hints, Layout, Stamps
from caes_model.readers.tables.table import Table, read_table


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a sample's name, or a case file")
    group = parser.add_argument_group(
        "changes to the case (a plant setting applies to every plant)"
    )

    def number(flag: str, field: str, unit: str, meaning: str, kind: type = float) -> None:
        group.add_argument(flag, dest=field, type=kind, metavar=unit, help=meaning)

    number(
        "--wind-penetration", "wind_penetration_percent", "PERCENT", "wind as a share of peak load"
    )
    number("--p-min", "pressure_min_bar", "BAR", "lower pressure limit")
    number("--p-max", "pressure_max_bar", "BAR", "upper pressure limit")
    number("--switch-minutes", "switch_minutes", "MINUTES", "idle time between the two modes")
    number("--plant-size", "plant_size_percent", "PERCENT", "scale the cavern and the machines")
    number("--plant-bus", "bus", "BUS", "move the plant", str)
    number("--fuel-cost", "fuel_cost_per_mwh", "DOLLARS", "fuel cost per MWh discharged")
    number(
        "--gas-price", "gas_price_per_mwh", "DOLLARS", "per MWh of gas, at the plant's heat rate"
    )
    group.add_argument("--plant-kind", choices=get_args(PlantKind), help="make the plant this kind")
    number("--max-pressure-fall", "max_pressure_fall_bar_per_h", "BAR_PER_H", "0 for no limit")
    number("--hours", "hours", "N", "keep only the first N hours", int)
    off: dict[str, Any] = {"action": "store_false", "default": None}
    group.add_argument(
        "--no-final-mass", dest="keep_final_mass", help="let the cavern end emptier", **off
    )
    group.add_argument(
        "--n-1",
        dest="n_minus_1",
        action="store_true",
        default=None,
        help="keep the lines' emergency limits after the loss of any one",
    )
    group.add_argument("--no-stores", dest="stores", help="leave batteries and the like out", **off)
    group.add_argument("--no-caes", dest="caes", help="leave the plants out", **off)

    group = parser.add_argument_group("model and method")
    group.add_argument(
        "--cavern", choices=get_args(CavernName), help="default: bilinear (Model II)"
    )
    number("--segments", "segments", "N", "chords for each parabola (default: 4)", int)
    group.add_argument("--method", choices=get_args(MethodName), help="default: fast")
    group.add_argument("--solver", choices=get_args(SolverName), help="default: cbc")
    number("--effort", "effort", "N", "rounds of the fast method; repeats exactly", int)
    number("--time-limit", "time_limit_s", "SECONDS", "default: 20, or none with --effort")
    number("--gap", "gap_percent", "PERCENT", "stop at this gap (default: 0.1)")

    group = parser.add_argument_group("your own series, from CSV or XLSX")
    for series in ("wind", "load"):
        group.add_argument(f"--{series}", metavar="FILE")
        group.add_argument(
            f"--{series}-column",
            action="append",
            default=[],
            metavar="NAME",
            help="repeat for several",
        )
        group.add_argument(
            f"--{series}-zone",
            action="append",
            default=[],
            metavar="NAME",
            help="of a file with a row for each; repeat for several",
        )
        group.add_argument(f"--{series}-unit", metavar="UNIT", help="such as kW, MWh or pu")
        group.add_argument(f"--{series}-layout", choices=get_args(Layout))
        add_time_arguments(group, series)
    group.add_argument(
        "--wind-spread", choices=get_args(Spread), help="what several columns are (default: sum)"
    )
    group.add_argument(
        "--wind-scale",
        choices=get_args(WindScale),
        help=(
            "full wind is the peak of these hours (the default), that of the file, or 1; or keep "
            "its MW"
        ),
    )
    group.add_argument("--wind-as-mw", action="store_true", help="the same as --wind-scale mw")
    group.add_argument("--load-scale", choices=get_args(LoadScale), default="auto")
    group.add_argument(
        "--day", help="first day: a date such as 2020-01-25, or its number in the file"
    )
    number("--step-minutes", "series_step_minutes", "MINUTES", "of a series that has no times")
    add_table_arguments(group)


def add_time_arguments(group: Any, file: str) -> None:
    group.add_argument(f"--{file}-time-column", metavar="NAME")
    group.add_argument(f"--{file}-time-zone", metavar="ZONE", help="such as UTC or Europe/Berlin")
    group.add_argument(f"--{file}-stamps", choices=get_args(Stamps), help="of each step")


def hints_for(file: str, options: argparse.Namespace, **more: Any) -> Hints:
    """From the flags that start with the file's name, and those for all files."""
    given = {
        name: getattr(options, f"{file}_{name}", None)
        for name in ("layout", "time_column", "time_zone", "stamps", "unit")
    }
    columns, zones = (tuple(getattr(options, f"{file}_{name}", ())) for name in ("column", "zone"))
    day_first = options.date_order and options.date_order == "day-first"
    return Hints(**given, columns=columns, zones=zones, day_first=day_first, **more)


def add_table_arguments(group: Any) -> None:
    group.add_argument("--date-order", choices=["day-first", "month-first"])
    group.add_argument("--decimal", choices=["point", "comma"], help="where a file leaves it open")
    group.add_argument("--sheet", help="of a workbook with several")


@contextlib.contextmanager
def table_from(path: str, options: argparse.Namespace) -> Iterator[Table]:
    """Read a table; any error while it is in use names its file."""
    data = read_bytes(path)
    try:
        yield read_table(
            data, options.decimal and ("," if options.decimal == "comma" else "."), options.sheet
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_writable(path: str | None) -> None:
    """Before the work, so that its result is not lost."""
    if path is not None and (Path(path).is_dir() or not Path(path).parent.is_dir()):
        raise InputError(f"--out: cannot write {path}; name a file in a folder that exists")


def read_problem(options: argparse.Namespace) -> tuple[Case, Settings, list[str]]:
    """Also returns what was understood of any series."""
    case, changes, notes = read_case_and_changes(options)
    return *with_changes(case, Settings(), changes), notes


def changes_from(options: argparse.Namespace) -> dict[str, Any]:
    """By the fields of `WhatIf` and `Settings`."""
    fields = [*WhatIf.model_fields, *Settings.model_fields]
    changes = {
        field: getattr(options, field) for field in fields if getattr(options, field) is not None
    }
    if options.wind_as_mw and options.wind_scale not in (None, "mw"):
        raise InputError("--wind-as-mw is --wind-scale mw; give only one of them")
    options.wind_scale = "mw" if options.wind_as_mw else options.wind_scale
    if options.wind_scale == "mw" and "wind_penetration_percent" in changes:
        raise InputError("--wind-as-mw sets the penetration itself; leave out --wind-penetration")
    if options.series_step_minutes is not None and not 0 < options.series_step_minutes <= 1440:
        raise InputError("--step-minutes: give a step above 0 and at most 1440")
    return changes


def read_case_and_changes(options: argparse.Namespace) -> tuple[Case, dict[str, Any], list[str]]:
    """The case with its horizon and its series, and the changes that are still to be made."""
    changes = changes_from(options)
    first = {
        key: changes.pop(key) for key in ("hours", "wind_penetration_percent") if key in changes
    }
    case = WhatIf.parse(first).apply(load_case(options.case))
    notes, start = [], None
    for kind in ("load", "wind"):
        if path := getattr(options, kind):
            with table_from(path, options) as table:
                series = read_series(
                    table, case, hints_for(kind, options, step_minutes=options.series_step_minutes)
                )
                if kind == "load":
                    case, reading = with_load(case, series, options.day, options.load_scale)
                else:
                    case, reading = with_wind(
                        case, series, options.day, options.wind_spread, options.wind_scale, start
                    )
            notes += [f"{path}: {described(reading.description)}", *reading.notes]
            start = reading.start
    return case, changes, notes


def described(description: dict[str, str]) -> str:
    return " ".join(f"{part}: {words}." for part, words in description.items())
