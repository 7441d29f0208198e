"""The result file: plain JSON that holds its own case and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from caes_model.arrays import Floats
from caes_model.case.case import FORMAT_VERSION, Case, Version
from caes_model.case.record import Record, Text
from caes_model.case.settings import Settings
from caes_model.case.size import check_size
from caes_model.cavern.own import definitions_of
from caes_model.errors import InputError
from caes_model.output import PathLike, write_output
from caes_model.readers.case_files import check_version
from caes_model.readers.decoding import format_json, parse_json, read_bytes
from caes_model.results.result import OwnRules, Progress, Result, Status, Step, verify
from caes_model.results.schedule import ASSETS, Schedule

Values = Annotated[list[float], Field(fail_fast=True)]
Series = dict[str, Values]


class _PlantFile(Record):
    charge_mw: Values
    discharge_mw: Values
    pressure_bar: Values
    temperature_k: Values


class _ScenarioFile(Record):
    name: str
    dispatch_mw: Series
    wind_mw: Series
    load_shed_mw: Series
    caes: dict[str, _PlantFile]
    source_mw: Series = Field(default={})
    store_mw: Series = Field(default={})
    link_mw: Series = Field(default={})


class _ResultFile(Record):
    format_version: Version
    status: Status
    total_cost: float
    lower_bound: float | None
    bound_basis: Text = ""  # For readers of the file, like the warnings.
    solve_time_s: float = 0
    effort: NonNegativeInt | None = None
    borrowed: bool = False
    own_rules: Literal["none", "commitment", "rows"] | None = None  # Empty up to version 3.
    settings: Settings
    notes: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()  # For readers of the file; recomputed when it is opened.
    steps: tuple[Step, ...] = ()
    progress: tuple[Progress, ...] = ()
    commitment: Series
    scenarios: list[_ScenarioFile]
    case: Case


def save_result(result: Result, path: PathLike) -> None:
    """Write JSON, or by the path's ending a workbook (`.xlsx`) for reading."""
    if Path(path).suffix.lower() == ".xlsx":
        from caes_model.results.workbook import result_to_workbook

        write_output(path, result_to_workbook(result))
    else:
        write_output(path, result_to_json(result))


def load_result(path: PathLike) -> Result:
    """Open a saved result. One that does not pass the verifier is refused."""
    return verified_result(read_bytes(path))


def is_result(data: bytes) -> bool:
    return (
        not data.startswith(b"PK")
        and isinstance(plain := parse_json(data), dict)
        and "total_cost" in plain
    )


def verified_result(data: bytes) -> Result:
    result = unverified_result(data)
    if not (verification := verify(result)).ok:
        raise InputError(str(verification))
    return result


def result_to_json(result: Result) -> str:
    case, schedule = result.case, result.schedule

    def named(table: str, values: Floats) -> Series:
        return dict(zip(case.names(table), values.tolist(), strict=True))

    scenarios = [
        {
            "name": scenario.name,
            "dispatch_mw": named("units", schedule.dispatch_mw[j]),
            "wind_mw": named("wind_farms", schedule.wind_mw[j]),
            "load_shed_mw": {
                k: v for k, v in named("buses", schedule.load_shed_mw[j]).items() if any(v)
            },
            "caes": {
                plant.name: {
                    key: getattr(schedule, key)[j, p].tolist() for key in _PlantFile.model_fields
                }
                for p, plant in enumerate(case.plants)
            },
            **{
                key: named(table, getattr(schedule, key)[j])
                for key, table in ASSETS.items()
                if getattr(case, table)
            },
        }
        for j, scenario in enumerate(case.scenarios)
    ]
    data = {
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "total_cost": result.total_cost,
        "lower_bound": result.lower_bound,
        "bound_basis": result.bound_basis,
        "solve_time_s": result.solve_time_s,
        "effort": result.effort,
        "borrowed": result.borrowed,
        "own_rules": result.rules if isinstance(result.rules, str) else "rows",
        "settings": result.settings.model_dump(),
        "warnings": result.warnings,
        "notes": result.notes,
        "steps": [step.model_dump() for step in result.steps],
        "progress": [point.model_dump() for point in result.progress],
        "commitment": named("units", schedule.commitment.round().astype(int)),
        "scenarios": scenarios,
        "case": case.model_dump(),
    }
    return format_json(data) + "\n"


def unverified_result(data: bytes) -> Result:
    if data.startswith(b"PK"):
        raise InputError("this is a workbook; only a result saved as JSON can be opened again")
    plain: Any = parse_json(data)
    check_version(plain, "result")
    if "buses" in plain:
        raise InputError("this is a case file, not a result; open it as a case")
    file = _ResultFile.parse(plain)
    check_size(file.case, solving=False)
    result = Result(
        file.case,
        file.settings,
        _schedule(file),
        file.status,
        file.total_cost,
        file.lower_bound,
        file.solve_time_s,
        file.progress,
        file.steps,
        file.notes,
        file.effort,
        file.borrowed,
        from_file=True,
        rules=file.own_rules or _rules_by_its_notes(file.notes),
    )
    if result.settings.has_own_cavern:
        result = _with_its_definition(result)
    return _under_its_own_rules(result) if plain["format_version"] < 3 else result


def _with_its_definition(result: Result) -> Result:
    """A notebook defines a class many times, and another process counts those otherwise."""
    names = definitions_of(result.settings.cavern)
    tried = [replace(result, settings=result.settings.replace(cavern=name)) for name in names]
    return next(filter(verify, tried), tried[0] if tried else result)


def _rules_by_its_notes(notes: Sequence[str]) -> OwnRules:
    """Up to version 3, only a note said so."""
    if any(note.startswith("It keeps your own rules") for note in notes):
        return "rows"
    is_held = any(note.startswith("The commitment was given") for note in notes)
    return "commitment" if is_held else "none"


def _under_its_own_rules(result: Result) -> Result:
    """Up to version 2, a unit that began off could pass its start limit in the first hour."""
    bound = [unit.output_before_mw != unit.initial_output_mw for unit in result.case.units]
    if not any(bound) or verify(result).ok:
        return result
    units = [
        unit.replace(first_start_is_free=is_bound)
        for unit, is_bound in zip(result.case.units, bound, strict=True)
    ]
    note = (
        "An earlier release made this schedule, and let units pass their start limit in the first "
        "hour. It is checked by that rule; a solve of the original case keeps the limit."
    )
    return replace(result, case=result.case.replace(units=units), notes=(*result.notes, note))


def _schedule(file: _ResultFile) -> Schedule:
    case, periods = file.case, file.case.periods
    if [scenario.name for scenario in file.scenarios] != case.names("scenarios"):
        raise InputError(
            f"scenarios: should be {', '.join(case.names('scenarios'))}, as in the case"
        )
    nothing_shed = dict.fromkeys(case.names("buses"), [0.0] * periods)

    def stacked(field: str, table: str, length: int = periods) -> Floats:
        arrays = []
        for scenario in file.scenarios:
            if table == "plants":
                series = {name: getattr(plant, field) for name, plant in scenario.caes.items()}
            else:
                series = (nothing_shed if table == "buses" else {}) | getattr(scenario, field)
            arrays.append(
                _array(f"scenarios[{scenario.name}].{field}", series, case.names(table), length)
            )
        return np.stack(arrays)

    return Schedule(
        _array("commitment", file.commitment, case.names("units"), case.hours),
        stacked("dispatch_mw", "units"),
        stacked("wind_mw", "wind_farms"),
        stacked("load_shed_mw", "buses"),
        stacked("charge_mw", "plants"),
        stacked("discharge_mw", "plants"),
        stacked("pressure_bar", "plants", periods + 1),
        stacked("temperature_k", "plants", periods + 1),
        *(stacked(*pair) for pair in ASSETS.items()),
    )


def _array(
    place: str, series: Mapping[str, Sequence[float]], names: list[str], length: int
) -> Floats:
    for name in sorted(set(series) ^ set(names)):
        problem = "is missing; add it" if name in names else "is not in the case; remove it"
        raise InputError(f"{place}.{name}: {problem}")
    for name, values in series.items():
        if len(values) != length:
            raise InputError(f"{place}.{name}: has {len(values)} values; give {length}")
    return np.array([series[name] for name in names], dtype=float).reshape(len(names), length)
