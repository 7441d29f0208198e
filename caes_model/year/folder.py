"""A year's folder: two results and a record for each day. The record is written last."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from caes_model.errors import InputError
from caes_model.output import write_output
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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One run at a time. The system lets go of the lock if that run is killed."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=0):
            yield
    except Timeout:
        raise InputError(
            f"another run is working in {folder}; wait for its end, or name another folder"
        ) from None


def days_of_an_older_run(folder: Path) -> list[int]:
    """Those that are done, if a release with other defaults began it."""
    if not (folder / "year.json").exists() or "defaults" in read_marker(folder):
        return []
    paths = sorted((folder / "records").glob("day-[0-9][0-9][0-9].json"))
    days = (int(path.stem[4:]) - 1 for path in paths)
    return [day for day in days if load_record(folder, day)]


def read_marker(folder: Path) -> dict[str, Any]:
    data = read_bytes(folder / "year.json")
    with naming(str(folder / "year.json")):
        about = parse_json(data)
        if not isinstance(about, dict):
            raise InputError("this is not a year's marker; name a new folder")
    return about


def claim(folder: Path, about: dict[str, Any], is_older: bool) -> None:
    """Begin a run in the folder, or make sure that the one in it is the same.

    An older run's inputs are still to be compared with its days.
    """
    stated = json.loads(json.dumps(about))
    if (folder / "year.json").exists():
        found = read_marker(folder)
        apart = {"format_version"} | (set() if "defaults" in found else {"defaults", "inputs"})
        if any(found.get(key) != stated[key] for key in stated.keys() - apart):
            raise other_inputs(folder)
    elif any(folder.glob("day-*.json")):
        raise InputError(f"{folder} holds days from elsewhere; name a new folder")
    for part in (WITHOUT, "records"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    if not is_older:
        write_output(folder / "year.json", json.dumps(about, indent=2) + "\n")


def other_inputs(folder: Path) -> InputError:
    return InputError(f"{folder} holds a year with other inputs or settings; name a new folder")


def save_day(folder: Path, number: int, day: Day) -> DayRecord:
    texts = list(map(result_to_json, day.results))
    for part, text in zip(RUNS, texts, strict=True):
        write_output(day_path(folder, number, part), text)
    record = record_of(day).replace(checksums=[zlib.crc32(text.encode()) for text in texts])
    write_output(day_path(folder, number, "records"), record.model_dump_json())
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
