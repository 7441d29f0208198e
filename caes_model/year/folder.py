"""A year's folder: two results and a record for each day. The record is written last."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

from caes_model.errors import InputError
from caes_model.readers.decoding import parse_json, read_bytes
from caes_model.readers.series.reading import naming
from caes_model.results.files import load_result, result_to_json
from caes_model.results.result import Result
from caes_model.year.day import Day
from caes_model.year.records import DayRecord, record_of

WITHOUT = "without-caes"
RUNS = "", WITHOUT  # The parts of the folder that hold the results.


def day_path(folder: Path, day: int, part: str = "") -> Path:
    return folder / part / f"day-{day + 1:03d}.json"


def write_whole(path: Path, text: str) -> None:
    """A kill, or a loss of power, leaves the old file or the new one."""
    with (partial := path.with_suffix(".partial")).open("wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def read_marker(folder: Path) -> dict[str, Any]:
    data = read_bytes(folder / "year.json")
    with naming(str(folder / "year.json")):
        about = parse_json(data)
        if not isinstance(about, dict):
            raise InputError("this is not a year's marker; name a new folder")
    return about


def claim(folder: Path, about: dict[str, Any]) -> bool:
    """Begin a run in the folder, or make sure that the one in it is the same.

    Returns whether format version 2 wrote it. Its inputs are then still to be compared.
    """
    stated = json.loads(json.dumps(about))
    if (folder / "year.json").exists():
        found = read_marker(folder)
        is_older = "format_version" not in found
        apart = {"format_version", "inputs"} if is_older else set()
        if any(found.get(key) != stated[key] for key in stated.keys() - apart):
            raise other_inputs(folder)
    elif any(folder.glob("day-*.json")):
        raise InputError(f"{folder} holds days from elsewhere; name a new folder")
    else:
        is_older = False
    for part in (WITHOUT, "records"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    if not is_older:
        write_whole(folder / "year.json", json.dumps(about, indent=2) + "\n")
    return is_older


def other_inputs(folder: Path) -> InputError:
    return InputError(f"{folder} holds a year with other inputs or settings; name a new folder")


def save_day(folder: Path, number: int, day: Day) -> DayRecord:
    texts = list(map(result_to_json, day.results))
    for part, text in zip(RUNS, texts, strict=True):
        write_whole(day_path(folder, number, part), text)
    record = record_of(day).replace(checksums=[zlib.crc32(text.encode()) for text in texts])
    write_whole(day_path(folder, number, "records"), record.model_dump_json())
    return record


def load_day(folder: Path, number: int) -> tuple[Result, ...]:
    results = []
    for part in RUNS:
        with naming(str(day_path(folder, number, part))):
            results.append(load_result(day_path(folder, number, part)))
    return tuple(results)


def load_record(folder: Path, number: int) -> DayRecord | None:
    """None unless the day is there whole, so that a damaged one is solved again."""
    try:
        plain = parse_json(read_bytes(day_path(folder, number, "records")))
        if isinstance(plain, dict) and "checksums" not in plain:
            return _from_version_2(plain, load_day(folder, number))
        record = DayRecord.parse(plain)
        found = tuple(zlib.crc32(read_bytes(day_path(folder, number, part))) for part in RUNS)
    except InputError:
        return None
    return record if found == record.checksums else None


def _from_version_2(plain: dict[str, Any], results: tuple[Result, ...]) -> DayRecord | None:
    """Only its gaps cannot be had from the day's results."""
    try:
        gaps, percents = (
            tuple(
                float("inf") if run[key] is None else float(run[key])
                for run in (plain["with_caes"], plain["without_caes"])
            )
            for key in ("gap", "gap_percent")
        )
    except (KeyError, TypeError, ValueError):
        return None
    return record_of(Day(results, gaps, percents))
