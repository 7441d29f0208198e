"""Taking up a folder that a release with other defaults began. It goes on as it was begun.

Its digest of the inputs can no longer be made, so the inputs are compared with its days.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import SERIES, Case
from caes_model.case.fuel import USUAL_GAS_PER_MWH
from caes_model.readers.decoding import parse_json, read_bytes
from caes_model.readers.profiles.taking import Files
from caes_model.readers.series.series import Series
from caes_model.readers.tables.stamps import DAY_S
from caes_model.year.calendar import Calendar
from caes_model.year.folder import day_path, other_inputs

# These change no cost, or are compared as the megawatts that they give.
_IGNORED = {"format_version", "name", "description", "load_source", "wind_source", *SERIES}
_IGNORED |= {"share", "heat_rate", "included_gas_price_per_mwh"}
_MOST_PER_UNIT = 2


def _saved_case(out: Path, day: int) -> dict[str, Any]:
    saved: dict[str, Any] = parse_json(read_bytes(day_path(out, day)))["case"]
    return saved


def with_its_gas(case: Case, out: Path, day: int, has_gas_price: bool) -> Case:
    """Samples' plants that pay for gas today had it free, and a gas price missed some units."""
    saved = _saved_case(out, day)
    missed = {unit["name"] for unit in saved["units"] if not unit.get("heat_rate")}
    if has_gas_price:
        units = [u.at_gas_price(USUAL_GAS_PER_MWH) if u.name in missed else u for u in case.units]
        return case.replace(units=units)
    free = {plant["name"] for plant in saved["plants"] if not plant.get("gas_price_per_mwh")}
    plants = [
        plant.replace(gas_price_per_mwh=0)
        if plant.name in free and plant.gas_price_per_mwh == USUAL_GAS_PER_MWH
        else plant
        for plant in case.plants
    ]
    return case.replace(plants=plants)


def by_its_rules(files: Files) -> Files:
    """Strays counted, wind went by its file's peak, and only dates that overlapped were paired."""
    load, wind = (
        each and replace(each, is_stray=np.zeros_like(each.is_stray))
        for each in (files.load, files.wind)
    )
    if load and wind and (load.utc_s is None or wind.utc_s is None):
        load, wind = replace(load, utc_s=None), replace(wind, utc_s=None)
    load_scale = files.load_scale
    if load and load_scale == "auto" and not load.measure.quantity:
        load_scale = "mw" if np.nansum(load.values, axis=0).max() > _MOST_PER_UNIT else "pu"
    is_paired = bool(load and wind and _overlap(load, wind))
    return Files(
        load,
        wind,
        files.day,
        load_scale,
        files.wind_scale or "file",
        None,
        is_paired,
        meets_case=False,
    )


def _overlap(load: Series, wind: Series) -> bool:
    load_days, wind_days = (each.local_s[[0, -1]] // DAY_S for each in (load, wind))
    are_sure = load.has_sure_dates and wind.has_sure_dates
    return are_sure and bool(load_days[0] <= wind_days[1] and wind_days[0] <= load_days[1])


def as_in_folder(calendar: Calendar, first_day: Case, out: Path, days: Iterable[int]) -> Calendar:
    """Refuse other inputs, by the days themselves. Series that were ours to make may differ."""
    differing = set[str]()
    ignored = _IGNORED if first_day.prices.co2_per_t else {*_IGNORED, "co2_kg_per_mwh"}
    for day in days:
        saved = _saved_case(out, day)
        if day == 0 and not _holds(first_day.model_dump(mode="json"), saved, ignored):
            raise other_inputs(out)
        new, old = (
            _megawatts(first_day.replace(**calendar.series(day, 24))),
            _megawatts(Case.parse(saved)),
        )
        for kind, mw in new.items():
            if mw.shape != old[kind].shape or not np.allclose(mw, old[kind], atol=1e-6):
                differing.add(kind)
    if differing & set(calendar.from_files):
        raise other_inputs(out)
    notes = [f"An earlier release began {out}. It goes on with that one's series and gas price."]
    if differing:
        notes = [
            f"warning: an earlier release began {out} on other series than these inputs now give. "
            "The days that it solved are kept as they are."
        ]
    dates = () if differing and not calendar.from_files else calendar.dates
    return replace(calendar, dates=dates, notes=(*calendar.notes, *notes))


def _megawatts(case: Case) -> dict[str, Floats]:
    others = np.array(list(case.series_mw.values()))
    return {"load": case.bus_load_mw(), "wind": case.wind_available_mw(), "other": others}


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
