"""One scenario of a result as a PyPSA network, in that program's folder of CSV files."""

import csv
import io
import math
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant, Unit
from caes_model.cavern import cavern_model
from caes_model.errors import InputError
from caes_model.results.result import Result

_READ_AS_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None"}
# For a row that lacks a column that others have.
_DEFAULTS = {"committable": False, "efficiency_dispatch": 1}
_DEFAULTS |= dict.fromkeys(
    ("min_up_time", "min_down_time", "up_time_before", "down_time_before"), 0
)
_VERSION = "1.0.0"  # Of PyPSA, whose layout this is.


def pypsa_files(result: Result, scenario: str | None = None) -> dict[str, str]:
    """Set points hold the schedule, so that a linear power flow gives its flows."""
    case, schedule, scenarios = result.case, result.schedule, result.case.names("scenarios")
    if scenario not in (None, *scenarios):
        raise InputError(f"scenario: there is no {scenario!r}; choose from {', '.join(scenarios)}")
    j = scenarios.index(scenario) if scenario else len(scenarios) // 2
    times = [
        datetime(2001, 1, 1) + timedelta(minutes=case.step_minutes * t) for t in range(case.periods)
    ]
    low_mw, high_mw = case.source_range_mw()
    low_mw, high_mw = (
        np.vstack([0 * schedule.wind_mw[j], low_mw]),
        np.vstack([case.wind_available_mw()[j], high_mw]),
    )
    ratings_mw = high_mw.max(axis=1, keepdims=True).clip(1e-9)
    free: list[dict[str, Any]] = [
        {"name": farm.name, "bus": farm.bus, "carrier": "wind"} for farm in case.wind_farms
    ]
    free += [
        {"name": s.name, "bus": s.bus, "carrier": s.kind, "marginal_cost": s.energy_cost_per_mwh}
        for s in case.sources
    ]
    generators = [
        *(_unit(unit, case.step_minutes) for unit in case.units),
        *(row | {"p_nom": mw} for row, mw in zip(free, ratings_mw[:, 0].tolist(), strict=True)),
    ]
    stores = [_plant(plant) for plant in case.plants]
    for s in case.stores:
        ways = dict.fromkeys(("efficiency_store", "efficiency_dispatch"), s.efficiency_pu**0.5)
        stores.append(
            {
                "name": s.name,
                "bus": s.bus,
                "carrier": "store",
                "p_nom": s.power_mw,
                "max_hours": s.energy_mwh / s.power_mw,
                "marginal_cost": s.discharge_cost_per_mwh,
                "state_of_charge_initial": s.energy_mwh * s.initial_fill_pu,
                **ways,
            }
        )
    tables: dict[str, list[dict[str, Any]]] = {
        "network": [{"name": case.name, "pypsa_version": _VERSION}],
        "buses": [{"name": bus.name} for bus in case.buses],
        "loads": [{"name": bus.name, "bus": bus.name} for bus in case.buses],
        # PyPSA's per unit is on 1 MVA, and ours is taken to be on 100.
        "lines": [
            {
                "name": e.name,
                "bus0": e.from_bus,
                "bus1": e.to_bus,
                "x": e.reactance_pu / 100,
                "s_nom": e.limit_mw or math.inf,
            }
            for e in case.lines
        ],
        "links": [
            {
                "name": e.name,
                "bus0": e.from_bus,
                "bus1": e.to_bus,
                "p_nom": e.limit_mw,
                "p_min_pu": -1,
            }
            for e in case.links
        ],
        "generators": _apart(generators),
        "storage_units": _apart(stores),
    }
    fields = {
        name: list(dict.fromkeys(key for row in rows for key in row))
        for name, rows in tables.items()
        if rows
    }
    files = {
        name: _csv(
            [
                keys,
                *([row.get(key, _DEFAULTS.get(key, "")) for key in keys] for row in tables[name]),
            ]
        )
        for name, keys in fields.items()
    }
    files["snapshots"] = _csv(
        [
            ["", "snapshot", "objective", "stores", "generators"],
            *([t, time, *[case.step_h] * 3] for t, time in enumerate(times)),
        ]
    )
    series: dict[str, Floats] = {
        "loads-p_set": case.bus_load_mw() - schedule.load_shed_mw[j],
        "links-p_set": schedule.link_mw[j],
        "generators-p_set": np.vstack(
            [schedule.dispatch_mw[j], schedule.wind_mw[j], schedule.source_mw[j]]
        ),
        "generators-p_min_pu": low_mw / ratings_mw,
        "generators-p_max_pu": high_mw / ratings_mw,
        "storage_units-p_set": np.vstack(
            [schedule.discharge_mw[j] - schedule.charge_mw[j], schedule.store_mw[j]]
        ),
    }
    for name, values in series.items():
        if len(values):
            names = [row["name"] for row in tables[name.split("-")[0]][-len(values) :]]
            files[name] = _csv(
                [["", *names], *([t, *row] for t, row in enumerate(values.T.tolist()))]
            )
    return {f"{name}.csv": text for name, text in files.items()}


def pypsa_zip(result: Result) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in pypsa_files(result).items():
            archive.writestr(name, text)
    return buffer.getvalue()


def _unit(unit: Unit, step_minutes: int) -> dict[str, Any]:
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


def _plant(plant: Plant) -> dict[str, Any]:
    """A store of the output that its air gives between the limits, at constant temperature."""
    cavern, kg_per_mwh = cavern_model("constant", plant), 3600 * plant.air_out_kg_s_per_mw
    return {
        "name": plant.name,
        "bus": plant.bus,
        "carrier": "CAES",
        "p_nom": plant.discharge_max_mw,
        "p_min_pu": -plant.charge_max_mw / plant.discharge_max_mw,
        "max_hours": cavern.mass_range_kg.width / kg_per_mwh / plant.discharge_max_mw,
        "state_of_charge_initial": (cavern.initial_kg - cavern.mass_range_kg.low) / kg_per_mwh,
        "efficiency_store": plant.air_in_kg_s_per_mw / plant.air_out_kg_s_per_mw,
        "marginal_cost": plant.discharge_cost_per_mwh + plant.gas_cost_per_mwh,
    }


def _apart(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rows from several of our tables may share a name."""
    taken: set[str] = set()
    for row in rows:
        while row["name"] in taken:
            row["name"] += f" ({row['carrier']})"
        taken.add(row["name"])
    return rows


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    def inert(cell: Any) -> Any:
        """A spreadsheet would run a name such as =1+1, and PyPSA would read NA as missing."""
        return (
            f"'{cell}"
            if isinstance(cell, str) and (cell[:1] in tuple("=+-@") or cell in _READ_AS_MISSING)
            else cell
        )

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([map(inert, row) for row in rows])
    return buffer.getvalue()
