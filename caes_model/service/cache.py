"""Finished results on disk, keyed by their inputs and the code that made them."""

import contextlib
import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.methods.identity import problem_key
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.result import Result, within_gap

MOST_BYTES = 200_000_000


def _folder() -> Path:
    return Path(os.environ.get("CAES_CACHE_DIR") or user_cache_path("caes-workbench")) / "results"


def _entry(case: Case, settings: Settings) -> Result | None:
    path = _folder() / f"{problem_key(case, settings)}.json"
    try:
        result = verified_result(path.read_bytes())
        os.utime(path)
    except (OSError, InputError):
        return None
    return result if problem_key(result.case, result.settings) == path.stem else None


def _answers(result: Result, asked: Settings) -> bool:
    """A short run never stands in for a longer one, unless it already meets the gap."""
    if within_gap(result.total_cost, result.lower_bound, asked):
        return True
    as_strict = result.status == "time_limit" or result.settings.gap_percent <= asked.gap_percent
    return as_strict and result.settings.time_limit_s >= asked.time_limit_s


def look_up(case: Case, settings: Settings) -> Result | None:
    result = _entry(case, settings)
    return result if result and _answers(result, settings) else None


def store(result: Result) -> None:
    """Write atomically, then drop the least recently used. A cache that fails is only slower."""
    old = _entry(result.case, result.settings)
    if old and old.total_cost <= result.total_cost and _answers(old, result.settings):
        return
    with contextlib.suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=_folder(), suffix=".partial", delete=False) as file:
            file.write(result_to_json(result).encode())
        Path(file.name).replace(_folder() / f"{problem_key(result.case, result.settings)}.json")
        entries = [
            (path.stat(), path)
            for path in _folder().iterdir()
            if path.suffix in (".json", ".partial")
        ]
        used = 0
        for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            used += stat.st_size
            if used > MOST_BYTES:
                path.unlink()
