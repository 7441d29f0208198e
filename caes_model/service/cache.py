"""Finished results on disk, keyed by their inputs and the code that made them."""

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.methods.identity import problem_key
from caes_model.methods.logbook import SOLVER_LOST
from caes_model.output import write_output
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.result import Result, within_gap

MOST_BYTES = 200_000_000


def cache_folder(part: str) -> Path:
    return Path(os.environ.get("CAES_CACHE_DIR") or user_cache_path("caes-workbench")) / part


def private_folder(part: str) -> Path:
    """Made so that no other account can read it, since it may hold visitors' own cases."""
    folder = cache_folder(part)
    folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o700)
    return folder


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


def is_lasting(result: Result) -> bool:
    """Whether it is what the same request would find again."""
    cut_short = result.settings.effort is not None and result.status == "time_limit"
    is_lost = result.status == "cancelled" or SOLVER_LOST in result.notes
    return not (cut_short or is_lost or result.borrowed)


def store(result: Result) -> None:
    """A cache that fails is only slower."""
    entry = _path(result.case, result.settings)
    if not is_lasting(result) or ((old := _entry(entry)) and _is_worse(result, old)):
        return
    with contextlib.suppress(OSError, InputError):
        private_folder("results")
        write_output(entry, result_to_json(result))
        files = (path for path in _folder().iterdir() if path.suffix in (".json", ".partial"))
        for path in oldest_beyond(MOST_BYTES, files, lambda path: path.stat().st_size):
            path.unlink()


def oldest_beyond(
    most_bytes: float, paths: Iterable[Path], size_bytes: Callable[[Path], int]
) -> Iterator[Path]:
    """Those that do not fit, when the newest are taken first."""
    for path in sorted(paths, key=lambda path: -path.stat().st_mtime):
        most_bytes -= size_bytes(path)
        if most_bytes < 0:
            yield path
