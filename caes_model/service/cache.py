"""Finished results on disk, keyed by their inputs and the code that made them."""

import contextlib
import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.methods.identity import problem_key
from caes_model.methods.logbook import SOLVER_LOST
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.result import Result, within_gap

MOST_BYTES = 200_000_000


def cache_folder(part: str) -> Path:
    return Path(os.environ.get("CAES_CACHE_DIR") or user_cache_path("caes-workbench")) / part


def _folder() -> Path:
    return cache_folder("results")


def _path(case: Case, settings: Settings) -> Path:
    """Each effort has its own entry, so that it always gives the same result."""
    counted = settings.effort is not None and settings.method == "fast"
    ending = f"-{settings.effort}-{settings.gap_percent!r}" if counted else ""
    return _folder() / f"{problem_key(case, settings)}{ending}.json"


def _entry(path: Path) -> Result | None:
    try:
        result = verified_result(path.read_bytes())
        os.utime(path)
    except (OSError, InputError):
        return None
    return replace(result, from_file=False) if _path(result.case, result.settings) == path else None


def _answers(result: Result, asked: Settings) -> bool:
    """A short run never stands in for a longer one, unless it already meets the gap."""
    if within_gap(result.total_cost, result.lower_bound, asked):
        return True
    if result.status == "time_limit":
        return (result.settings.time_limit_s or 0) >= (asked.limit_s or math.inf)
    return result.settings.gap_percent <= asked.gap_percent


def _is_worse(new: Result, old: Result) -> bool:
    lower = old.lower_bound is not None and (
        new.lower_bound is None or new.lower_bound < old.lower_bound
    )
    return lower or new.total_cost > old.total_cost


def look_up(case: Case, settings: Settings) -> Result | None:
    result = _entry(_path(case, settings))
    return result if result and _answers(result, settings) else None


def store(result: Result) -> None:
    """Write atomically, then drop the least recently used. A cache that fails is only slower."""
    cut_short = result.settings.effort is not None and result.status == "time_limit"
    if cut_short or result.status == "cancelled" or result.borrowed or SOLVER_LOST in result.notes:
        return
    entry = _path(result.case, result.settings)
    if (old := _entry(entry)) and _is_worse(result, old):
        return
    with contextlib.suppress(OSError):
        _folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=_folder(), suffix=".partial", delete=False) as file:
            file.write(result_to_json(result).encode())
        Path(file.name).replace(entry)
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
