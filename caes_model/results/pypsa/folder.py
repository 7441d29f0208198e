"""What both exports share: the grid, the units, and how tables become files."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Unit
from caes_model.errors import InputError

Row = dict[str, Any]
_READ_AS_OTHER = {"na", "n/a", "#n/a", "#na", "<na>", "null", "none", "true", "false"}
_VERSION = "1.0.0"  # Of PyPSA, whose layout this is.
# For a row that lacks a column that others have.
_DEFAULTS: Row = {"committable": False, "efficiency_dispatch": 1, "efficiency": 1, "sign": 1}
_DEFAULTS |= dict.fromkeys(
    ("min_up_time", "min_down_time", "up_time_before", "down_time_before"), 0
)


class Folder:
    """Rows from several of our tables may share a name, so a later one gets its carrier added."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._tables: dict[str, dict[str, Row]] = {}
        self._series: dict[str, dict[str, Floats]] = {}
        self.add("network", {"name": case.name, "pypsa_version": _VERSION})
        for bus in case.buses:
            self.add("buses", {"name": bus.name, "carrier": "AC"})
        for line in case.lines:
            # PyPSA's per unit is on 1 MVA, and ours is taken to be on 100.
            rating = {"x": line.reactance_pu / 100, "s_nom": line.limit_mw or math.inf}
            self.add("lines", ends_of(line) | rating | {"carrier": "AC"})

    def add(self, table: str, row: Row, **series: Floats) -> str:
        rows, name = self._tables.setdefault(table, {}), row["name"]
        while name in rows:
            name += f" ({row.get('carrier', table)})"
        rows[name] = row | {"name": name}
        if carrier := row.get("carrier"):
            self._tables.setdefault("carriers", {})[carrier] = {"name": carrier}
        for attribute, values in series.items():
            self._series.setdefault(f"{table}-{attribute}", {})[name] = values
        return str(name)

    def files(self) -> dict[str, str]:
        case, files = self._case, {}
        for table, rows in self._tables.items():
            keys = list(dict.fromkeys(key for row in rows.values() for key in row))
            cells = (
                [row.get(key, _DEFAULTS.get(key, "")) for key in keys] for row in rows.values()
            )
            files[table] = _csv([keys, *cells])
        times = (
            datetime(2001, 1, 1) + timedelta(seconds=case.step_s * t) for t in range(case.periods)
        )
        header = ["", "snapshot", "objective", "stores", "generators"]
        files["snapshots"] = _csv(
            [header, *([t, time, *[case.step_h] * 3] for t, time in enumerate(times))]
        )
        for name, series in self._series.items():
            by_time = np.transpose(list(series.values())).tolist()
            files[name] = _csv([["", *series], *([t, *row] for t, row in enumerate(by_time))])
        return {f"{name}.csv": text for name, text in files.items()}


def scenario_position(case: Case, name: str | None) -> int:
    names = case.names("scenarios")
    if name not in (None, *names):
        raise InputError(f"scenario: there is no {name!r}; choose from {', '.join(names)}")
    return names.index(name) if name else len(names) // 2


def ends_of(branch: Any) -> Row:
    return {"name": branch.name, "bus0": branch.from_bus, "bus1": branch.to_bus}


def add_ranged(folder: Folder, row: Row, low_mw: Floats, high_mw: Floats, **series: Floats) -> None:
    """A generator whose output lies between two series."""
    rating_mw = max(float(high_mw.max()), 1e-9)
    ranges = {"p_min_pu": low_mw / rating_mw, "p_max_pu": high_mw / rating_mw}
    folder.add("generators", row | {"p_nom": rating_mw}, **ranges, **series)


def zipped(files: dict[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def unit_row(unit: Unit, step_minutes: int) -> Row:
    """PyPSA has one marginal cost, so a curve becomes its chord."""
    knots_mw = np.clip([unit.p_min_mw, *unit.curve_mw, unit.p_max_mw], unit.p_min_mw, unit.p_max_mw)
    span_mw, steps_per_h = unit.p_max_mw - unit.p_min_mw, 60 // step_minutes
    slope = (
        float(np.diff(knots_mw) @ [unit.energy_cost_per_mwh, *unit.curve_cost_per_mwh]) / span_mw
        if span_mw
        else unit.energy_cost_per_mwh
    )
    ramps = {
        way: getattr(unit, f"ramp_{way}_mw_per_min") or unit.ramp_mw_per_min
        for way in ("up", "down")
    }
    before = (
        steps_per_h * max(1, unit.min_up_h, unit.min_down_h)
        if unit.initial_hours is None
        else steps_per_h * max(1, unit.initial_hours)
    )
    return {
        "name": unit.name,
        "bus": unit.bus,
        "carrier": unit.kind,
        "p_nom": unit.p_max_mw,
        "p_min_pu": unit.p_min_mw / unit.p_max_mw,
        "committable": not unit.must_run,
        "marginal_cost": slope,
        "stand_by_cost": unit.no_load_cost_per_h
        + (unit.energy_cost_per_mwh - slope) * unit.p_min_mw,
        "start_up_cost": unit.startup_cost,
        "shut_down_cost": unit.shutdown_cost,
        "min_up_time": unit.min_up_h * steps_per_h,
        "min_down_time": unit.min_down_h * steps_per_h,
        "up_time_before": before * unit.initially_on,
        "down_time_before": before * (not unit.initially_on),
    } | {
        f"ramp_limit_{way}": ramp * step_minutes / unit.p_max_mw
        for way, ramp in ramps.items()
        if ramp
    }


def _is_misread(name: str) -> bool:
    """A spreadsheet would run a name such as =1+1. PyPSA would read NA as missing, and 001 as 1."""
    if name[:1] in tuple("=+-@") or name.lower() in _READ_AS_OTHER:
        return True
    try:
        float(name)
    except ValueError:
        return False
    return not re.fullmatch(r"0|[1-9][0-9]{0,14}", name)


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _is_misread(cell) else cell

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([map(inert, row) for row in rows])
    return buffer.getvalue()
