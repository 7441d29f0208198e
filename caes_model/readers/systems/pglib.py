"""An instance of pglib-uc, the IEEE PES benchmark library for unit commitment."""

import math
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from caes_model.case.case import Case
from caes_model.case.record import Name, Record
from caes_model.errors import InputError
from caes_model.readers.systems.common import cost_fields, wind_fields

_BUS, _FORBIDDEN_PER_MWH = "system", 1e6
_KINDS = {"NUCLEAR": "nuclear", "STEAM": "steam", "CC": "combined cycle", "CT": "turbine"}
_KINDS |= {"HYDRO": "hydro", "PV": "solar", "RTPV": "solar", "CSP": "solar"}


class _Point(Record):
    mw: float = Field(ge=0, le=1e7)
    cost: float = Field(ge=-1e9, le=1e9)


class _Start(Record):
    lag: int
    cost: float


class _Thermal(Record):
    name: str = ""
    must_run: bool
    power_output_minimum: float = Field(ge=0)
    power_output_maximum: float = Field(gt=0)
    ramp_up_limit: float = Field(gt=0)
    ramp_down_limit: float = Field(gt=0)
    ramp_startup_limit: float
    ramp_shutdown_limit: float
    time_up_minimum: int
    time_down_minimum: int
    power_output_t0: float
    unit_on_t0: bool
    time_up_t0: int
    time_down_t0: int
    startup: tuple[_Start, ...] = Field(min_length=1)
    piecewise_production: tuple[_Point, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="after")
    def _check(self) -> Self:
        mw = [point.mw for point in self.piecewise_production]
        ends = self.power_output_minimum, self.power_output_maximum
        if any(b - a < 1e-9 for a, b in pairwise(mw)) or not np.allclose(
            (mw[0], mw[-1]), ends, atol=1e-6
        ):
            raise ValueError(
                "piecewise_production must rise from power_output_minimum to the maximum"
            )
        if self.startup[0].lag > max(1, self.time_down_minimum):
            raise ValueError("startup: its first lag is above time_down_minimum; make them equal")
        if any(a.lag >= b.lag or a.cost > b.cost for a, b in pairwise(self.startup)):
            raise ValueError("startup: its lags and costs must rise; sort them")
        return self


class _Renewable(Record):
    name: str = ""
    power_output_minimum: tuple[float, ...]
    power_output_maximum: tuple[float, ...]


class _Instance(Record):
    time_periods: int = Field(ge=1)
    demand: tuple[float, ...]
    reserves: tuple[float, ...]
    thermal_generators: dict[Name, _Thermal]
    renewable_generators: dict[Name, _Renewable] = Field(default={})

    @model_validator(mode="after")
    def _check(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserves}
        for name, each in self.renewable_generators.items():
            series |= {
                f"renewable_generators.{name}.{key}": values
                for key, values in each
                if key != "name"
            }
        for place, values in series.items():
            if len(values) != self.time_periods or not 0 <= min(values) <= max(values) < 1e7:
                raise ValueError(
                    f"{place}: give {self.time_periods} values, as time_periods says, of 0 MW or "
                    "more"
                )
        return self


def import_pglib(data: Any, name: str) -> tuple[Case, list[str]]:
    """Also returns all that was assumed."""
    instance = _Instance.parse(data)
    if not (peak_mw := max(instance.demand)):
        raise InputError("demand: is zero throughout; give a load")
    farms, sources, series = {}, [], {"reserve": instance.reserves}
    for key, each in instance.renewable_generators.items():
        low, high = each.power_output_minimum, each.power_output_maximum
        if "wind" in key.lower() and not any(low) and any(high):
            farms[key] = _BUS, max(high), np.array(high)
            continue
        lowest = None if not any(low) else f"{key} max" if low == high else f"{key} min"
        series |= {f"{key} max": high} | ({lowest: low} if lowest else {})
        sources.append(
            {
                "name": key,
                "bus": _BUS,
                "kind": _kind(key, "renewable"),
                "max_profile": f"{key} max",
                "min_profile": lowest,
            }
        )
    notes = [
        "Assumed: shedding and reserve shortfall, which the library forbids, cost "
        f"${_FORBIDDEN_PER_MWH:,.0f} a MWh.",
        "Assumed: renewables named wind are wind farms, and curtailing them costs nothing, as in "
        "the library.",
        "Assumed: one bus, and kinds of unit from their names.",
    ]
    prices = dict.fromkeys(
        ("reserve_shortfall_per_mwh", "load_shedding_per_mwh"), _FORBIDDEN_PER_MWH
    )
    case = {
        "name": name,
        "description": "\n".join(["Imported from a pglib-uc instance.", *notes]),
        "step_minutes": 60,
        "peak_load_mw": peak_mw,
        "load_pu": [mw / peak_mw for mw in instance.demand],
        "reserve_profile": "reserve",
        "reserve_rule": "ramp",
        "prices": prices | {"curtailment_per_mwh": 0},
        "buses": [{"name": _BUS, "base_load_mw": peak_mw}],
        "units": [_unit(key, each) for key, each in instance.thermal_generators.items()],
        "sources": sources,
        "series_mw": series,
    }
    return Case.parse(case | wind_fields(farms, peak_mw, instance.time_periods)), notes


def _kind(name: str, otherwise: str) -> str:
    return next((_KINDS[part] for part in name.split("_") if part in _KINDS), otherwise)


def _unit(name: str, unit: _Thermal) -> dict[str, Any]:
    points, (hot, *colder) = unit.piecewise_production, unit.startup
    # The library's model also follows the hull, as it may mix any two points.
    costs, _ = cost_fields([point.mw for point in points], [point.cost for point in points])
    low_mw, high_mw = unit.power_output_minimum, unit.power_output_maximum
    before_mw = unit.power_output_t0 * unit.unit_on_t0
    return costs | {
        "name": name,
        "bus": _BUS,
        "kind": _kind(name, "thermal"),
        "p_min_mw": low_mw,
        "p_max_mw": high_mw,
        "startup_cost": hot.cost,
        "cold_after_h": [each.lag for each in colder],
        "cold_start_cost": [each.cost for each in colder],
        "min_up_h": unit.time_up_minimum,
        "min_down_h": unit.time_down_minimum,
        "must_run": unit.must_run,
        "initially_on": unit.unit_on_t0,
        "initial_hours": unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0,
        "initial_output_mw": next(
            (end for end in (low_mw, high_mw) if math.isclose(before_mw, end) and unit.unit_on_t0),
            before_mw,
        ),
        "ramp_up_mw_per_min": unit.ramp_up_limit / 60,
        "ramp_down_mw_per_min": unit.ramp_down_limit / 60,
        "start_limit_mw": unit.ramp_startup_limit,
        "stop_limit_mw": unit.ramp_shutdown_limit,
    }
