"""The flags that `solve`, `sweep` and `export` share, and the problem that they describe."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.case.settings import CavernName, MethodName, Settings, SolverName
from caes_model.case.what_if import WhatIf, with_changes
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.decoding import read_bytes
from caes_model.readers.profiles import LoadScale, Spread, with_load, with_wind
from caes_model.readers.series import Series, read_series
from caes_model.readers.table import Table, read_table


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
    number("--max-pressure-fall", "max_pressure_fall_bar_per_h", "BAR_PER_H", "0 for no limit")
    number("--hours", "hours", "N", "keep only the first N hours", int)
    off: dict[str, Any] = {"action": "store_false", "default": None}
    group.add_argument(
        "--no-final-mass", dest="keep_final_mass", help="let the cavern end emptier", **off
    )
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
        "--wind-spread", choices=get_args(Spread), help="what several columns are (default: sum)"
    )
    group.add_argument("--wind-as-mw", action="store_true", help="keep its MW; do not scale it")
    group.add_argument("--load-scale", choices=get_args(LoadScale), default="auto")
    group.add_argument(
        "--day", help="first day: a date such as 2020-01-25, or its number in the file"
    )
    group.add_argument("--date-order", choices=["day-first", "month-first"])
    number("--step-minutes", "series_step_minutes", "MINUTES", "of a series that has no times")
    add_table_arguments(group)


def add_table_arguments(group: Any) -> None:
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


def read_case_and_changes(options: argparse.Namespace) -> tuple[Case, dict[str, Any], list[str]]:
    """The case with its horizon and its series, and the changes that are still to be made."""
    fields = [*WhatIf.model_fields, *Settings.model_fields]
    changes = {
        field: getattr(options, field) for field in fields if getattr(options, field) is not None
    }
    if options.wind_as_mw and "wind_penetration_percent" in changes:
        raise InputError("--wind-as-mw sets the penetration itself; leave out --wind-penetration")
    if options.series_step_minutes is not None and not 0 < options.series_step_minutes <= 1440:
        raise InputError("--step-minutes: give a step above 0 and at most 1440")
    first = {
        key: changes.pop(key) for key in ("hours", "wind_penetration_percent") if key in changes
    }
    case = WhatIf.parse(first).apply(load_case(options.case))
    day_first = options.date_order and options.date_order == "day-first"

    def series(table: Table) -> Series:
        return read_series(table, case, day_first, options.series_step_minutes)

    load_notes: list[str] = []
    wind_notes: list[str] = []
    if options.load:
        with table_from(options.load, options) as table:
            case, load_notes = with_load(
                case, series(table), options.load_column, options.day, options.load_scale
            )
    if options.wind:
        with table_from(options.wind, options) as table:
            case, wind_notes = with_wind(
                case,
                series(table),
                options.wind_column,
                options.day,
                options.wind_spread,
                options.wind_as_mw,
            )
    return case, changes, load_notes + wind_notes
