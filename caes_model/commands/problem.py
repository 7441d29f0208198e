"""The flags that `solve`, `sweep` and `export` share, and the problem that they describe."""

import argparse
from functools import partial
from typing import Any, get_args

from caes_model.case.case import Case
from caes_model.case.settings import CavernName, MethodName, Settings, SolverName
from caes_model.case.what_if import PlantKind, WhatIf, with_changes
from caes_model.commands.paths import InputFile
from caes_model.commands.series_flags import add_wind_and_load_arguments, files_from
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.profiles.taking import with_files


def _add_number(
    group: Any, flag: str, field: str, unit: str, meaning: str, kind: type = float
) -> None:
    group.add_argument(flag, dest=field, type=kind, metavar=unit, help=meaning)


def _add_switch(group: Any, flag: str, field: str, meaning: str, to: bool = False) -> None:
    action = "store_true" if to else "store_false"
    group.add_argument(flag, dest=field, action=action, default=None, help=meaning)


def add_plant_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", type=InputFile, metavar="CASE", help="a sample's name, or a case file"
    )
    group = parser.add_argument_group("changes to every plant")
    number = partial(_add_number, group)
    number("--p-min", "pressure_min_bar", "BAR", "lower pressure limit")
    number("--p-max", "pressure_max_bar", "BAR", "upper pressure limit")
    number("--switch-minutes", "switch_minutes", "MINUTES", "idle time between the two modes")
    number("--plant-size", "plant_size_percent", "PERCENT", "scale the cavern and the machines")
    number("--compressor-mw", "compressor_mw", "MW", "the compressor's rating")
    number("--turbine-mw", "turbine_mw", "MW", "the turbine's rating")
    number("--storage-hours", "storage_hours", "HOURS", "at full load, from limit to limit")
    number("--initial-pressure", "initial_pressure_bar", "BAR", "default: the middle of the limits")
    number("--fuel-cost", "fuel_cost_per_mwh", "DOLLARS", "fuel cost per MWh discharged")
    number(
        "--gas-price",
        "gas_price_per_mwh",
        "DOLLARS",
        "per MWh of gas; also for units with a heat rate",
    )
    group.add_argument("--plant-kind", choices=get_args(PlantKind), help="make the plant this kind")
    number(
        "--start-cost", "start_cost", "DOLLARS", "of each start of the compressor or the turbine"
    )
    number("--no-load", "no_load_pu", "SHARE", "of the rated air and gas, used at any load")
    number("--max-pressure-fall", "max_pressure_fall_bar_per_h", "BAR_PER_H", "0 for no limit")
    _add_switch(group, "--no-final-mass", "keep_final_mass", "let the cavern end emptier")


def add_cavern_arguments(group: Any, usual: str) -> None:
    group.add_argument("--cavern", choices=get_args(CavernName), help=f"default: {usual}")
    _add_number(group, "--segments", "segments", "N", "chords for each parabola (default: 4)", int)


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    group = parser.add_argument_group("changes to the system")
    number = partial(_add_number, group)
    number(
        "--wind-penetration", "wind_penetration_percent", "PERCENT", "wind as a share of peak load"
    )
    number("--curtailment-price", "curtailment_per_mwh", "DOLLARS", "the penalty for each MWh")
    number("--line-limits", "line_limits_percent", "PERCENT", "scale every line's limits")
    number("--plant-bus", "bus", "BUS", "move the plant", str)
    number("--hours", "hours", "N", "keep only the first N hours", int)
    _add_switch(
        group, "--n-1", "n_minus_1", "keep the emergency limits after the loss of any line", True
    )
    _add_switch(group, "--no-stores", "stores", "leave batteries and the like out")
    _add_switch(group, "--no-caes", "caes", "leave the plants out")

    group = parser.add_argument_group("model and method")
    number = partial(_add_number, group)
    add_cavern_arguments(group, "bilinear (Model II)")
    group.add_argument("--method", choices=get_args(MethodName), help="default: fast")
    group.add_argument("--solver", choices=get_args(SolverName), help="default: cbc")
    number("--effort", "effort", "N", "rounds of the fast method; repeats exactly", int)
    number("--time-limit", "time_limit_s", "SECONDS", "default: 20, or none with --effort")
    number("--gap", "gap_percent", "PERCENT", "stop at this gap (default: 0.1)")
    add_wind_and_load_arguments(parser)


def read_problem(options: argparse.Namespace) -> tuple[Case, Settings, list[str]]:
    """Also returns what was understood of any series."""
    case, changes, notes = read_case_and_changes(options)
    return *with_changes(case, Settings(), changes), notes


def changes_from(options: argparse.Namespace) -> dict[str, Any]:
    """By the fields of `WhatIf` and `Settings`."""
    fields = [*WhatIf.model_fields, *Settings.model_fields]
    changes = {field: v for field in fields if (v := getattr(options, field, None)) is not None}
    if "wind_scale" not in options:
        return changes
    if options.wind_as_mw and options.wind_scale not in (None, "mw"):
        raise InputError("--wind-as-mw is --wind-scale mw; give only one of them")
    options.wind_scale = "mw" if options.wind_as_mw else options.wind_scale
    if options.wind_scale == "mw" and "wind_penetration_percent" in changes:
        raise InputError("--wind-as-mw sets the penetration itself; leave out --wind-penetration")
    return changes


def read_case_and_changes(options: argparse.Namespace) -> tuple[Case, dict[str, Any], list[str]]:
    """The case with its horizon and its series, and the changes that are still to be made."""
    changes = changes_from(options)
    first = {
        key: changes.pop(key) for key in ("hours", "wind_penetration_percent") if key in changes
    }
    case = WhatIf.parse(first).apply(load_case(options.case))
    case, said = with_files(case, files_from(options, case))
    notes = [note for each in said.values() for note in each]
    if notes:
        notes += [case.peak_in_words(kind) for kind in ("load", "wind")]
    return case, changes, notes
