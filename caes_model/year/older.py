"""Taking up a folder of format version 2, whose digest of the inputs can no longer be made."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from caes_model.case.case import SERIES, Case
from caes_model.readers.decoding import parse_json, read_bytes
from caes_model.year.calendar import Calendar
from caes_model.year.folder import day_path, other_inputs

_OF_NO_COST = {"format_version", "name", "description", *SERIES}


def as_in_folder(calendar: Calendar, first_day: Case, out: Path, days: Iterable[int]) -> Calendar:
    """Refuse other inputs, by the days themselves. Series that were ours to make may differ."""
    differing = set[str]()
    for day in days:
        saved = parse_json(read_bytes(day_path(out, day)))["case"]
        if day == 0 and not _holds(first_day.model_dump(mode="json"), saved, _ignored(first_day)):
            raise other_inputs(out)
        own = calendar.series(day, 24)
        for field, kind in zip(SERIES, ("load", "wind", "other"), strict=True):
            if not _holds(own[field], saved[field], set()):
                differing.add(kind)
    if differing & set(calendar.from_files):
        raise other_inputs(out)
    if not differing:
        return calendar
    note = (
        f"warning: an earlier release began {out} on other series than these inputs now give. The "
        "days that it solved are kept as they are."
    )
    return replace(
        calendar,
        dates=() if not calendar.from_files else calendar.dates,
        notes=(*calendar.notes, note),
    )


def _ignored(case: Case) -> set[str]:
    """The samples have since been given rates that change no cost."""
    ignored = set(_OF_NO_COST)
    if not case.prices.co2_per_t:
        ignored.add("co2_kg_per_mwh")
        if not case.column("plants", "gas_price_per_mwh").any():
            ignored.add("heat_rate")
    return ignored


def _holds(new: Any, old: Any, ignored: set[str]) -> bool:
    if isinstance(old, dict):
        keys = old.keys() - ignored
        return all(key in new and _holds(new[key], old[key], ignored) for key in keys)
    if isinstance(old, list):
        return len(new) == len(old) and all(
            _holds(a, b, ignored) for a, b in zip(new, old, strict=True)
        )
    if isinstance(old, float) and isinstance(new, int | float):
        return math.isclose(new, old, abs_tol=1e-9)
    return bool(new == old)
