"""A year's folder: two results and a record for each day. The record is written last."""

import json
from pathlib import Path

from caes_model.case.record import Record
from caes_model.errors import InputError
from caes_model.readers.decoding import parse_json, read_bytes
from caes_model.results import accounting
from caes_model.results.energy import plant_energy
from caes_model.results.files import load_result, result_to_json
from caes_model.results.result import Result
from caes_model.year.day import Day

WITHOUT = "without-caes"


class Run(Record):
    """One day of one of the two runs. A gap is empty where the solve gave no bound."""

    cost: float
    penalty: float  # For curtailment; part of the cost.
    gap: float | None
    gap_percent: float | None
    curtailment_mwh: float
    co2_t: float
    starts: int
    lacking_mwh: float  # Load shed and reserve short.


class DayRecord(Record):
    with_caes: Run
    without_caes: Run
    load_mwh: float
    in_mwh: float
    out_mwh: float
    plant_cost: float
    output_mw: tuple[tuple[float, ...], ...]  # By plant and step; negative while charging.


def day_path(folder: Path, day: int, part: str = "") -> Path:
    return folder / part / f"day-{day + 1:03d}.json"


def write_whole(path: Path, text: str) -> None:
    """A kill leaves the old file or the new one."""
    (partial := path.with_suffix(".partial")).write_text(text, encoding="utf-8")
    partial.replace(path)


def claim(folder: Path, about: dict[str, object]) -> None:
    """Begin a run in the folder, or make sure that the one in it is the same."""
    marker, stated = folder / "year.json", json.loads(json.dumps(about))
    if marker.exists() and parse_json(read_bytes(marker)) != stated:
        raise InputError(f"{folder} holds a year with other inputs or settings; name a new folder")
    if not marker.exists() and any(folder.glob("day-*.json")):
        raise InputError(f"{folder} holds days from elsewhere; name a new folder")
    for part in (WITHOUT, "records"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    write_whole(marker, json.dumps(about, indent=2) + "\n")


def save_day(folder: Path, number: int, day: Day) -> DayRecord:
    result = day.results[0]
    for part, each in zip(("", WITHOUT), day.results, strict=True):
        write_whole(day_path(folder, number, part), result_to_json(each))
    runs = [_run(*each) for each in zip(day.results, day.gaps, day.gaps_percent, strict=True)]
    costs, energy = accounting.cost_components(result.case, result.schedule), plant_energy(result)
    record = DayRecord(
        with_caes=runs[0],
        without_caes=runs[1],
        load_mwh=float(result.case.bus_load_mw().sum() * result.case.step_h),
        in_mwh=energy.in_mwh,
        out_mwh=energy.out_mwh,
        plant_cost=costs["CAES operation"] + costs["CAES fuel"],
        output_mw=(result.schedule.discharge_mw - result.schedule.charge_mw)[0].tolist(),
    )
    write_whole(day_path(folder, number, "records"), record.model_dump_json())
    return record


def _run(result: Result, gap: float, gap_percent: float) -> Run:
    case, schedule, has_bound = result.case, result.schedule, gap < float("inf")
    return Run(
        cost=result.total_cost,
        penalty=case.prices.curtailment_per_mwh * result.curtailment_mwh,
        gap=gap if has_bound else None,
        gap_percent=gap_percent if has_bound else None,
        curtailment_mwh=result.curtailment_mwh,
        co2_t=accounting.co2_t(case, schedule),
        starts=result.starts,
        lacking_mwh=accounting.expected_mwh(
            case,
            accounting.reserve_shortfall_mw(case, schedule) + schedule.load_shed_mw.sum(axis=1),
        ),
    )


def load_day(folder: Path, number: int) -> tuple[Result, ...]:
    return tuple(load_result(day_path(folder, number, part)) for part in ("", WITHOUT))


def load_record(folder: Path, number: int) -> DayRecord | None:
    """None unless the day is there whole."""
    paths = [day_path(folder, number, part) for part in ("records", "", WITHOUT)]
    try:
        return (
            DayRecord.parse(parse_json(read_bytes(paths[0])))
            if all(map(Path.exists, paths))
            else None
        )
    except InputError:
        return None
